"""The table by return year that state_space starts from: data.runs, or one made from recruits by age."""

from dataclasses import replace

import numpy as np
import pandas as pd

from nerka.common.errors import MissingInputError, listing
from nerka.common.outputs import Note, Outputs
from nerka.config import Config
from nerka.inputs.dataset import Dataset
from nerka.inputs.females import unknown_shares
from nerka.models.state_space import indices
from nerka.tables.completeness import returned, usual_shares
from nerka.tables.schema import Table

_AGREEMENT = 0.05  # how far the fish by age may be from the table's own totals
_MOST_SHORT = 0.1  # of the years: with more impossible runs, the ages were not kept by return year


def has_returns(dataset: Dataset) -> bool:
    """Whether any table says in which year the fish came back."""
    return "runs" in dataset.tables or ("brood" in dataset.tables and bool(dataset.tables["brood"].spread))


def run_table(model: str, dataset: Dataset, config: Config) -> Table:
    """The runs of every population in the table. Its `outputs` say only what was done here."""
    if not has_returns(dataset):
        raise MissingInputError(
            f"Model {model} needs to know in which year the fish returned, since its counts are uncertain. "
            'Give a table by return year, as runs = "FILE" under [data], or a brood table with a column of '
            "recruits for each age.",
            "runs",
            key="data.runs",
        )
    table = dataset.tables.get("runs") or dataset.tables["brood"]
    _, sign = unknown_shares(dataset, config)
    if config.capacity.brood_counts == "effective_females":
        sign = f"capacity.brood_counts says that the spawners of {table.label} are effective females"
    if sign:
        raise MissingInputError(
            f"Model {model} needs spawners of both sexes, since it takes the run to be the spawners plus "
            f"the catch. {sign}.",
            "total spawners",
            file=table.label,
            key="capacity.brood_counts",
        )
    table = replace(table, frame=table.frame.join(indices.read(table, config.counts.indices)))
    return (
        replace(table, outputs=Outputs()) if "runs" in dataset.tables else _from_broods(model, table, config)
    )


def _from_broods(model: str, table: Table, config: Config) -> Table:
    """A year's run is the sum of the fish that each brood sent back in it."""
    text = (
        f"{model} adds up each year's run from the recruits by age in {table.label}. The catch is that run "
        "less the spawners."
    )
    outputs = Outputs(
        notes=[Note("info", "data", text, code="runs_from_broods", fields={"file": table.label})]
    )
    broods = table.frame.sort_values("brood_year")
    if (uncounted := (broods["spawners"] == 0) & (broods[list(table.spread)].sum(axis=1) > 0)).any():
        cases = [f"{row.population} {row.brood_year}" for row in broods[uncounted].itertuples()]
        text = (
            f"{model} takes 0 spawners to mean that nobody counted in broods that have recruits: "
            f"{listing(cases)}."
        )
        outputs.notes.append(Note("info", "data", text, code="zero_spawners_blank", fields={"broods": cases}))
        broods["spawners"] = broods["spawners"].mask(uncounted)
    parts, refused = [], dict[str, list[str]]()
    for name, population_broods in broods.groupby("population"):
        runs, fault = _population(population_broods, table, config)
        if fault:
            refused.setdefault(fault, []).append(name)
        else:
            parts.append(runs.assign(population=name))
    faults = {f"{listing(names)}: in {table.label}, {fault}.": names for fault, names in refused.items()}
    if not parts:
        text = " ".join([f"Model {model} cannot work out the runs.", *faults])
        raise MissingInputError(text, "runs", file=table.label, key="data.brood")
    for fault, names in faults.items():
        outputs.warn(f"{model} leaves out {fault}", code="runs_unknown", populations=names)
    frame = pd.concat(parts).rename_axis("year").reset_index()
    if (short := _short(frame)).any():
        cases = [f"{row.population} {row.year}" for row in frame[short].itertuples()]
        outputs.warn(
            f"In {table.label}, the fish that returned add up to fewer than the spawners in "
            f"{listing(cases)}. {model} takes those years' runs as unknown.",
            code="returns_below_spawners",
            years=cases,
        )
    frame["run"] = np.maximum(frame["run"], frame["spawners"].fillna(0)).mask(short)
    return Table(frame.drop(columns="place"), table.label, frame["place"].fillna(table.label), {}, outputs)


def _short(runs: pd.DataFrame) -> pd.Series:
    """The years whose run is too far under its spawners to be an unfished one, rounded."""
    return runs["run"] < (1 - _AGREEMENT) * runs["spawners"]


def _population(broods: pd.DataFrame, table: Table, config: Config) -> tuple[pd.DataFrame, str]:
    """One population's spawners and runs by year, and why they cannot be used, if they cannot."""
    by_age, totals = broods[list(table.spread)], broods["recruits"]
    years = broods["brood_year"].to_numpy(int)
    fish = by_age.to_numpy(float)
    ages = np.array(list(table.spread.values()))
    usual = usual_shares(fish)
    indexed = [f"index_{name}{end}" for name in config.counts.indices for end in ("", "_cv")]
    rows = broods[["spawners", *indexed]].assign(place=table.places[broods.index]).set_axis(years)
    if usual is None or abs(by_age[totals.notna()].sum().sum() - totals.sum()) > _AGREEMENT * totals.sum():
        return rows, "the ages do not add up to the recruits"
    last_year = config.data.brood.last_return_year if config.data.brood else None
    returns = returned(years, ages, fish, last_year, usual)
    runs = _runs(years, ages, fish, usual, config.brood.min_returned).loc[: returns.last_year]
    rows = rows.join(runs.drop(returns.uncounted_years, errors="ignore"), how="outer")
    if _short(rows).sum() > max(1, _MOST_SHORT * rows["run"].count()):
        return rows, "the fish that returned often add up to fewer than that year's spawners"
    return rows, ""


def _runs(
    years: np.ndarray, ages: np.ndarray, fish: np.ndarray, usual: np.ndarray, least: float
) -> pd.DataFrame:
    """The run and its age shares, in the years whose counted ages usually make up `least` of a run.

    The other years have the fish of each age that was counted, as returned_4 and so on.
    """
    cells = pd.DataFrame(
        {
            "year": (years[:, None] + ages).ravel(),
            "age": [f"age_{age}" for age in ages] * len(years),
            "fish": fish.ravel(),
            "usual": np.tile(usual, len(years)),
        }
    ).dropna()
    by_age = cells.pivot_table(index="year", columns="age", values="fish", aggfunc="sum", fill_value=0.0)
    whole = cells.groupby("year")["usual"].sum() >= least - 1e-9
    run = by_age.sum(axis=1)
    partial = by_age[~whole].rename(columns=lambda name: name.replace("age", "returned"))
    return by_age.div(run, axis=0).assign(run=run)[whole].join(partial.where(partial > 0), how="outer")
