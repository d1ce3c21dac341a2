"""Status of every population under every model: status.csv, and the counts behind it."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from nerka.analyses.base import Analysis, Inputs, Results, Stage
from nerka.analyses.replacement import withheld_of
from nerka.biology import status
from nerka.common.arrays import Floats
from nerka.common.errors import InputError, count, listing
from nerka.common.outputs import Note, Outputs
from nerka.config.status import StatusConfig
from nerka.inputs.counts import Counts, assessed_counts
from nerka.inputs.dataset import Dataset
from nerka.models import model_of
from nerka.models.capabilities import States
from nerka.models.rows import states_of
from nerka.posterior.draws import as_assessed, flat
from nerka.posterior.summaries import quantiles
from nerka.results.assessment import NOT_ASSESSED
from nerka.results.cautions import OLD
from nerka.results.run import Run
from nerka.results.stored import parameters_of

_QUANTILES = {"": 0.5, "_q2.5": 0.025, "_q97.5": 0.975}
_WITHHELD = ("status", "p_red", "p_amber", "p_green", "s_over_smsy")
_YEARS = ["n_years", "n_zero_years", "n_exploitation_years"]
_COLUMNS = [
    *("model", "population", "status", "spawners", "p_red", "p_amber", "p_green"),
    *("exploitation_rate", "p_overexploited", "first_year", "last_year", *_YEARS),
    *(name + end for name in ("s_over_smsy", "lower", "upper", "umsy") for end in _QUANTILES),
    *("basis", "productivity", "reason", "last_count_year", "withheld"),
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
    for name, problem in inputs.problems.items() if config.status.upper == "smax" else ():
        if not (curve := model_of(problem).curve).has_peak:
            raise InputError(
                f'status.upper is "smax", but the {curve.name} curve of {name} has no peak, and so no Smax. '
                f'Choose "smsy" or "0.8smsy", or take {name} out of fit.models.',
                key="status.upper",
            )
    means = counts.means(config.status).dropna(subset="spawners")
    recent = means.index
    if len(old := means.loc[means["last_count_year"] <= counts.last - OLD, "last_count_year"]):
        outputs.warn(
            f"Status rests on old counts, the last being {OLD} years or more before {counts.last}, for "
            f"{listing(f'{name} ({year:.0f})' for name, year in old.items())}.",
            "status",
        )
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
    if inputs.problems and (
        unknown := sorted(set(counts.series["population"]) - set(dataset.populations.index))
    ):
        outputs.warn(
            f"Not assessed, being in {counts.label} but in no other table: {listing(unknown)}. If that is "
            "a difference in spelling, use the table's rename option.",
            "status",
        )
    outputs.notes += _unit_notes(counts, dataset)
    return counts


def _interval(name: str, draws: Floats) -> dict[str, float]:
    """As in summary.csv, over the draws in which the quantity exists."""
    return {
        name + end: x for end, x in zip(_QUANTILES, quantiles(draws, [*_QUANTILES.values()]), strict=True)
    }


def _estimated(
    states: States, counts: Counts, name: str, options: StatusConfig
) -> tuple[Floats, Floats] | None:
    """Each draw's mean spawners and exploitation rate. Counts stand for the years outside the model's."""
    rows = states.rows
    own = np.flatnonzero((rows["population"] == name) & rows["year"].between(counts.first, counts.last))
    if not own.size:
        return None
    series = counts.series[counts.assessed & (counts.series["population"] == name)]
    others = series[~series["year"].isin(rows["year"].iloc[own])]
    spawners, rates = (
        np.vstack([getattr(states, key)[:, own].T, np.outer(others[key], np.ones(len(states.spawners)))])
        for key in ("spawners", "exploitation_rate")
    )
    return status.average(spawners, options.mean), status.average(rates)


def _assess(
    draws: Mapping[str, Floats], spawners: Floats, rate: Floats, predicted: bool, options: StatusConfig
) -> dict[str, Any]:
    """One population's row, from its draws. Spawners and the rate have one value, or one for each draw."""
    row: dict[str, Any] = _interval("umsy", draws["umsy"])
    row |= {"spawners": np.median(spawners), "exploitation_rate": np.median(rate)}
    row["p_overexploited"] = status.chance_overexploited(rate, draws["umsy"]).item()
    if predicted:
        informed = ~np.isnan(draws["smsy"])
        if not informed.any():
            return row | {"reason": "no brood data, and no habitat prior for its capacity"}
        if not informed.all():
            row["reason"] = f"abundance rests on the {informed.mean():.0%} of draws that predict a capacity"
        draws = {name: values[informed] for name, values in draws.items()}
    lower, upper = status.limits(draws, options)
    row |= _interval("lower", lower) | _interval("upper", upper)
    if np.isnan(spawners).any():
        return row
    chances = status.chances(spawners, lower, upper, draws["umsy"])
    row |= {f"p_{zone}": chance for zone, chance in zip(status.ZONES, chances, strict=True)}
    smsy = _interval("", draws["smsy"] * (row["spawners"] / spawners if spawners.size > 1 else 1))
    for end, opposite in (("", ""), ("_q2.5", "_q97.5"), ("_q97.5", "_q2.5")):
        row["s_over_smsy" + end] = row["spawners"] / smsy[opposite] if smsy[opposite] > 0 else np.nan
    return row | {"status": status.ZONES[chances.argmax()]}  # a tie goes to the worse zone


def _rows(
    run: Run, model: str, counts: Counts, means: pd.DataFrame, inputs: Inputs
) -> Iterator[dict[str, Any]]:
    options, withheld = inputs.config.status, withheld_of(run, model)
    needed = ("smsy", "umsy", "smax", options.lower)
    posterior, predictions = (parameters_of(run, model, x, needed) for x in ("posterior", "predictions"))
    states = states_of(inputs.problems[model], posterior) if model in inputs.problems else None
    left = means[["spawners", "exploitation_rate"]].to_dict("index")
    for basis, draws in (("fitted", posterior), ("predicted", predictions)):
        if not draws:
            continue
        recent = options.productivity == "recent" and "smsy_recent" in draws
        said = {"model": model, "basis": basis, "productivity": "recent" if recent else "long-run"}
        draws = as_assessed(draws, options.productivity)
        benchmarks = {name: flat(draws[name]) for name in needed}
        for position, name in enumerate(map(str, draws["population"].values)):
            spawners, rate = map(np.array, left.pop(name).values())
            if states and not np.isnan(spawners) and (found := _estimated(states, counts, name, options)):
                spawners, rate = found[0], rate if np.isnan(rate) else found[1]
            own = {quantity: values[:, position] for quantity, values in benchmarks.items()}
            row = _assess(own, spawners, rate, basis == "predicted", options)
            if (reason := withheld.get(name)) and row.get("status", "red") != "red":
                row = {k: x for k, x in row.items() if not k.startswith(_WITHHELD)} | {"reason": reason}
            yield row | said | {"population": name, "withheld": reason}
    for name, counted in left.items():
        reason = f"no brood data in {model}, and no prediction"
        yield counted | {"model": model, "population": name, "reason": reason}


def compute(counts: Counts, inputs: Inputs, results: Results) -> Outputs:
    """A row for each model and each population that is selected or counted, also when there is no model."""
    run, dataset, config = results.run, inputs.dataset, inputs.config
    names = sorted({*dataset.populations.index, *counts.series["population"].unique()})
    means = counts.means(config.status).reindex(names).rename_axis("population")
    means[_YEARS] = means[_YEARS].fillna(0).astype(int)
    table = means.reset_index().assign(reason="no spawner-recruit model was fitted")
    if run.posteriors:
        table = pd.DataFrame(
            [row for model in run.posteriors for row in _rows(run, model, counts, means, inputs)]
        )
        table = table.join(means[[*_YEARS, "last_count_year"]], on="population")
        table = table.assign(order=table["model"].map(run.posteriors.index)).sort_values(
            ["order", "population"]
        )
    table = table.reindex(columns=_COLUMNS).reset_index(drop=True)
    numbers = table.select_dtypes("floating")
    table[numbers.columns] = numbers.where(np.isfinite(numbers))
    reason = table["reason"].astype(object).mask(table["spawners"].isna(), f"no count in {counts.period}")
    table = table.assign(
        status=table["status"].astype(object).where(table["status"].notna(), NOT_ASSESSED),
        reason=reason.where(table["population"].isin(dataset.populations.index), f"only in {counts.label}"),
        first_year=counts.first,
        last_year=counts.last,
        last_count_year=table["last_count_year"].astype("Int64"),
    )
    outputs = Outputs({"status": table, "status_counts": counts.series.assign(assessed=counts.assessed)})
    fallen = table.loc[table["productivity"] == "long-run", "model"].unique()
    if config.status.productivity == "recent" and len(fallen):
        text = f"Status uses long-run benchmarks where there are no recent ones: in {listing(fallen)}."
        outputs.notes.append(Note("info" if "m5_drift" in run.models else "warning", "status", text))
    return outputs


ANALYSIS = Analysis(Stage.ASSESS, prepare, compute, needs=("counts",), posterior=False)
