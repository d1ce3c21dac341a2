"""Status of every population under every model: status.csv, and the counts behind it."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from nerka.analyses.base import Analysis, Inputs, Results, Stage
from nerka.biology import status
from nerka.common.arrays import Floats
from nerka.common.errors import count, listing
from nerka.common.outputs import Note, Outputs
from nerka.config.status import StatusConfig
from nerka.inputs.counts import Counts, assessed_counts
from nerka.inputs.dataset import Dataset
from nerka.posterior.draws import flat
from nerka.results.run import Run

NOT_ASSESSED = "not assessed"
_QUANTILES = {"": 0.5, "_q2.5": 0.025, "_q97.5": 0.975}
_YEARS = ["n_years", "n_zero_years", "n_exploitation_years"]
_COLUMNS = [
    *("model", "population", "status", "spawners", "p_red", "p_amber", "p_green"),
    *("exploitation_rate", "p_overexploited", "first_year", "last_year", *_YEARS),
    *(name + end for name in ("s_over_smsy", "lower", "upper", "umsy") for end in _QUANTILES),
    *("basis", "productivity", "reason"),
]


def _unit_notes(counts: Counts, dataset: Dataset) -> list[Note]:
    """Benchmarks are in the brood table's kind of spawner, so the counts must be too."""
    brood = dataset.brood[["population", "brood_year", "spawners"]].rename(columns={"brood_year": "year"})
    if brood.empty or (both := counts.series.merge(brood, on=["population", "year"])).empty:
        return []
    ratio = (both["spawners_x"] / both["spawners_y"]).groupby(both["population"]).median()
    if (unlike := ratio[(ratio > 1.5) | (ratio < 1 / 1.5)]).empty:
        return []
    text = (
        f"In the years that both tables have, the spawners of {listing(unlike.index)} in {counts.label} "
        f"differ from the brood table's ({unlike.iloc[0]:.3g} times as many for {unlike.index[0]}). Status "
        "is right only if both count the same fish in the same units, such as all spawners or effective "
        "females."
    )
    return [Note("warning", "status", text)]


def prepare(inputs: Inputs) -> Counts | None:
    """The counts. Say who cannot be assessed."""
    dataset, config, outputs = inputs.dataset, inputs.config, inputs.outputs
    if (counts := assessed_counts(dataset, config)) is None:
        return None
    recent = counts.means(config.status)["spawners"].dropna().index
    if recent.empty:
        years = counts.series.dropna(subset="spawners")["year"]
        span = f" Its counts run from {years.min()} to {years.max()}: see status.years." if len(years) else ""
        outputs.warn(
            f"{counts.label} has no count in {counts.period} for these populations, so none is "
            f"assessed.{span}",
            "status",
        )
    elif len(uncounted := dataset.populations.index.difference(recent)):
        text = f"Not assessed, with no count in {counts.period}: {count(len(uncounted), 'population')}"
        outputs.notes.append(Note("info", "status", f"{text}, {listing(uncounted)}."))
    if unknown := sorted(set(counts.series["population"]) - set(dataset.populations.index)):
        outputs.warn(
            f"Not assessed, being in {counts.label} but in no other table: {listing(unknown)}. If that is "
            "a difference in spelling, use the table's rename option.",
            "status",
        )
    outputs.notes += _unit_notes(counts, dataset)
    return counts


def _benchmarks(draws: xr.Dataset, options: StatusConfig) -> tuple[str, dict[str, Floats]]:
    """Which productivity the draws can give, and its benchmarks as (sample, population) arrays."""
    names = {name: name for name in ("smsy", "umsy", options.lower)}
    recent = options.productivity == "recent" and all(f"{name}_recent" in draws for name in names)
    if recent:
        names = {name: f"{name}_recent" for name in names}
    chosen = {name: flat(draws[variable]) for name, variable in (names | {"smax": "smax"}).items()}
    return "recent" if recent else "long-run", chosen


def _interval(name: str, draws: Floats) -> dict[str, float]:
    """A NaN draw has no density dependence, so it ranks above all others."""
    values = np.quantile(np.nan_to_num(draws, nan=np.inf), list(_QUANTILES.values()), method="inverted_cdf")
    return {name + end: value for end, value in zip(_QUANTILES, values, strict=True)}


def _assess(
    draws: Mapping[str, Floats], spawners: float, rate: float, predicted: bool, options: StatusConfig
) -> dict[str, Any]:
    """One population's row, from its draws."""
    row: dict[str, Any] = _interval("umsy", draws["umsy"])
    row["p_overexploited"] = float(status.chance_overexploited(rate, draws["umsy"]))
    if predicted:
        informed = ~np.isnan(draws["smax"])
        if not informed.any():
            return row | {"reason": "no brood data, and no habitat prior for its capacity"}
        if not informed.all():
            row["reason"] = f"abundance rests on the {informed.mean():.0%} of draws that predict a capacity"
        draws = {name: values[informed] for name, values in draws.items()}
    lower, upper = status.limits(draws, options)
    row |= _interval("lower", lower) | _interval("upper", upper)
    if np.isnan(spawners):
        return row
    chances = status.chances(spawners, lower, upper, draws["umsy"])
    row |= {f"p_{zone}": chance for zone, chance in zip(status.ZONES, chances, strict=True)}
    smsy = _interval("", draws["smsy"])
    for end, opposite in (("", ""), ("_q2.5", "_q97.5"), ("_q97.5", "_q2.5")):
        row["s_over_smsy" + end] = spawners / smsy[opposite] if smsy[opposite] > 0 else np.nan
    return row | {"status": status.ZONES[chances.argmax()]}  # a tie goes to the worse zone


def _rows(run: Run, model: str, means: pd.DataFrame, options: StatusConfig) -> Iterator[dict[str, Any]]:
    left = dict.fromkeys(means.index)
    spawners, rates = means["spawners"].to_dict(), means["exploitation_rate"].to_dict()
    for basis, draws in (("fitted", run.posterior(model)), ("predicted", run.predictions(model))):
        if draws is None:
            continue
        productivity, benchmarks = _benchmarks(draws, options)
        for position, name in enumerate(map(str, draws["population"].values)):
            if name in left:
                del left[name]
                own = {quantity: values[:, position] for quantity, values in benchmarks.items()}
                row = _assess(own, spawners[name], rates[name], basis == "predicted", options)
                yield row | {"model": model, "population": name, "basis": basis, "productivity": productivity}
    for name in left:
        yield {"model": model, "population": name, "reason": f"no brood data in {model}, and no prediction"}


def compute(counts: Counts, inputs: Inputs, results: Results) -> Outputs:
    """A row for each model and each population that is selected or counted."""
    run, dataset, config = results.run, inputs.dataset, inputs.config
    names = sorted({*dataset.populations.index, *counts.series["population"]})
    means = counts.means(config.status).reindex(names)
    means[_YEARS] = means[_YEARS].fillna(0).astype(int)
    rows = [row for model in run.posteriors for row in _rows(run, model, means, config.status)]
    table = pd.DataFrame(rows).join(means, on="population").reindex(columns=_COLUMNS)
    numbers = table.select_dtypes("floating")
    table[numbers.columns] = numbers.where(np.isfinite(numbers))
    reason = table["reason"].astype(object).mask(table["spawners"].isna(), f"no count in {counts.period}")
    table = table.assign(
        status=table["status"].astype(object).where(table["status"].notna(), NOT_ASSESSED),
        reason=reason.where(table["population"].isin(dataset.populations.index), f"only in {counts.label}"),
        first_year=counts.first,
        last_year=counts.last,
        order=table["model"].map(run.posteriors.index),
    )
    table = table.sort_values(["order", "population"], ignore_index=True)[_COLUMNS]
    outputs = Outputs({"status": table, "status_counts": counts.series.assign(assessed=counts.assessed)})
    fallen = table.loc[table["productivity"] == "long-run", "model"].unique()
    if config.status.productivity == "recent" and len(fallen):
        text = f"Status uses long-run benchmarks where there are no recent ones: in {listing(fallen)}."
        outputs.notes.append(Note("info", "status", text))
    return outputs


ANALYSIS = Analysis(Stage.ASSESS, prepare, compute)
