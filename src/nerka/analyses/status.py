"""Status of every population under every model: status.csv, and the counts behind it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from nerka.analyses import verdict
from nerka.analyses.base import Analysis, Inputs, Results, Stage
from nerka.analyses.replacement import withheld_of
from nerka.analyses.verdict import Evidence
from nerka.biology.status import ZONES, average
from nerka.common.arrays import Floats
from nerka.common.errors import InputError, count, listing
from nerka.common.outputs import Note, Outputs
from nerka.inputs.counts import Counts, assessed_counts, given_benchmarks
from nerka.models import model_of
from nerka.models.capabilities import States
from nerka.models.rows import states_of
from nerka.posterior.draws import flat
from nerka.results.assessment import NOT_ASSESSED, long_run_model
from nerka.results.cautions import OLD
from nerka.results.run import Run
from nerka.results.stored import parameters_of

_OF_COUNTS = [
    *("first_year", "last_year", "n_years", "n_zero_years", "n_exploitation_years", "last_count_year"),
    *("mean", "cycle_contrast", "cycle_change"),
]
_LIMITS = [name + end for name in ("lower", "upper") for end in verdict.ENDS]
_CHANCES = [f"p_{zone}" for zone in ZONES]
_NO_BENCHMARKS = dict.fromkeys(("sgen1", "sgen2", "smsy", "smax"), np.full(1, np.nan)) | {"umsy": np.ones(1)}
_COLUMNS = [
    *("model", "population", "status", "spawners", *_CHANCES, "exploitation_rate", "p_overexploited"),
    *_OF_COUNTS[:5],
    *(f"s_over_smsy{end}" for end in verdict.ENDS),
    *_LIMITS,
    *(f"umsy{end}" for end in verdict.ENDS),
    *("basis", "productivity", "reason", "last_count_year", "withheld", "newest_year", *_OF_COUNTS[6:]),
    *("lower_source", "upper_source", "long_run_lower", "long_run_upper", "model_status"),
    *("deciding_year", "status_without"),
]


def _notes(counts: Counts, inputs: Inputs) -> Iterator[Note]:
    populations = inputs.dataset.populations.index
    last_counts = counts.means.dropna(subset="spawners")["last_count_year"].astype(int)
    if len(old := last_counts[last_counts <= counts.last - OLD]):
        text = (
            f"Status rests on old counts, the last being {OLD} years or more before {counts.last}, for "
            f"{listing(f'{name} ({year})' for name, year in old.items())}."
        )
        yield Note("warning", "status", text, code="old_counts", fields={"last_counts": old.to_dict()})
    if last_counts.empty:
        years = counts.series.dropna(subset="spawners")["year"]
        text = f"{counts.label} has no count in {counts.period} for these populations, so none is assessed."
        if len(years):
            text += f" Its counts run from {years.min()} to {years.max()}: see status.years."
        yield Note(
            "warning", "status", text, code="none_assessed", fields={"years": [counts.first, counts.last]}
        )
    elif uncounted := list(populations.difference(last_counts.index)):
        text = f"Not assessed, with no count in {counts.period}: {count(len(uncounted), 'population')}"
        text += f", {listing(uncounted)}."
        yield Note("info", "status", text, code="no_recent_count", fields={"populations": uncounted})
    if inputs.problems and (unknown := list(counts.windows.index.difference(populations))):
        text = (
            f"Not assessed, being in {counts.label} but in no other table: {listing(unknown)}. If that is "
            "a difference in spelling, use the table's rename option."
        )
        yield Note("warning", "status", text, code="only_in_counts", fields={"populations": unknown})
    if len(counts.filled):
        source = inputs.dataset.labels.get("runs") or inputs.dataset.labels["brood"]
        names = list(counts.filled["population"].unique())
        text = (
            f"Where {counts.label} has no count, status takes the spawners of {source}: "
            f"{count(len(counts.filled), 'count')} of {listing(names)}."
        )
        fields = {"file": source, "counts": len(counts.filled), "populations": names}
        yield Note("info", "status", text, code="counts_filled", fields=fields)


def prepare(inputs: Inputs) -> Counts | None:
    """The counts. Say who cannot be assessed."""
    if (counts := assessed_counts(inputs.dataset, inputs.config)) is None:
        return None
    for name, problem in inputs.problems.items() if inputs.config.status.upper == "smax" else ():
        if not (curve := model_of(problem).curve).has_peak:
            raise InputError(
                f'status.upper is "smax", but the {curve.name} curve of {name} has no peak, and so no Smax. '
                f'Choose "smsy" or "0.8smsy", or take {name} out of fit.models.',
                key="status.upper",
            )
    inputs.outputs.notes += _notes(counts, inputs)
    return counts


def _evidence(counts: Counts) -> dict[str, Evidence]:
    """By population, with the counts taken as exact."""
    odd_years: dict[str, dict[int, float]] = {}
    for row in counts.odd.itertuples():
        odd_years.setdefault(row.population, {})[row.year] = row.others / row.mean
    table = counts.means[["spawners", "exploitation_rate"]].join(given_benchmarks(counts.dataset))
    return {
        name: Evidence(np.array(spawners), np.array(rate), lower, upper, odd_years.get(name, {}))
        for name, spawners, rate, lower, upper in table.itertuples()
    }


def _estimated(
    evidence: Evidence, states: States, counts: Counts, name: str, harvested: pd.DataFrame
) -> Evidence:
    """With each draw's mean spawners and harvest rate. Counts stand for the years outside the model's.

    So does a zero in the last generation. The model knows it only as under the smallest count, which may be
    thousands, and a population with no fish could then look healthy.
    """
    window = counts.windows.loc[name]
    series = counts.series[counts.assessed & (counts.series["population"] == name)]
    years = states.rows["year"]
    within = (states.rows["population"] == name) & years.between(window["first_year"], window["last_year"])
    if counts.options.by_generation:
        within &= ~years.isin(series.loc[series["spawners"] == 0, "year"])
    if np.isnan(evidence.spawners) or not within.any():
        return evidence
    outside = series[~series["year"].isin(years[within])]
    spawners, rates = (
        np.vstack([getattr(states, key)[:, within].T, np.outer(outside[key], np.ones(len(states.spawners)))])
        for key in ("spawners", "exploitation_rate")
    )
    observed = harvested.loc[harvested["population"] == name, "year"].isin(years[within]).any()
    rate = average(rates) if observed else evidence.rate
    return replace(evidence, spawners=average(spawners, window["mean"]), rate=rate)


def _row(
    evidence: Evidence, draws: Mapping[str, Floats], inputs: Inputs, withheld: str | None
) -> dict[str, Any]:
    """A population's spawners and colour. With no `draws`, only the user's benchmarks can give a colour."""
    row = {"spawners": float(np.median(evidence.spawners)), "exploitation_rate": np.median(evidence.rate)}
    if not draws and np.isnan(evidence.lower):
        return row | {"reason": withheld}
    return row | verdict.abundance(evidence, draws or _NO_BENCHMARKS, inputs.config.status, withheld)


def _predicted(
    evidence: Evidence, draws: Mapping[str, Floats], inputs: Inputs, withheld: str | None
) -> dict[str, Any]:
    """With no brood data, only the draws that predict a capacity have benchmarks in fish."""
    informed = ~np.isnan(draws["smsy"])
    if not informed.any():
        return _row(evidence, {}, inputs, "no brood data, and no habitat prior for its capacity")
    row = _row(evidence, {name: values[informed] for name, values in draws.items()}, inputs, withheld)
    reason = f"abundance rests on the {informed.mean():.0%} of draws that predict a capacity"
    return row if informed.all() else {"reason": reason} | row


def _rows(
    run: Run, model: str, counts: Counts, evidence: Mapping[str, Evidence], inputs: Inputs
) -> Iterator[dict[str, Any]]:
    options = inputs.config.status
    withheld = withheld_of(run, model)
    needed = ["smsy", "umsy", "smax", options.lower]
    posterior, predictions = (parameters_of(run, model, x, needed) for x in ("posterior", "predictions"))
    states = states_of(inputs.problems[model], posterior) if model in inputs.problems else None
    observed = run.table("states").dropna(subset="observed") if states else pd.DataFrame(columns=["quantity"])
    harvested = observed[observed["quantity"] == "exploitation_rate"]
    left = dict(evidence)
    for basis, draws, assess in (("fitted", posterior, _row), ("predicted", predictions, _predicted)):
        if not draws:
            continue
        recent = options.productivity == "recent" and "smsy_recent" in draws
        endings = ["", "_recent"] if recent else [""]
        benchmarks = {name + x: flat(draws.get(name + x, draws[name])) for name in needed for x in endings}
        labels = {"model": model, "basis": basis, "productivity": "recent" if recent else "long-run"}
        for position, name in enumerate(map(str, draws["population"].values)):
            known = _estimated(left.pop(name), states, counts, name, harvested) if states else left.pop(name)
            population_draws = {quantity: values[:, position] for quantity, values in benchmarks.items()}
            row = assess(known, population_draws, inputs, withheld.get(name))
            row |= verdict.harvest(known, population_draws["umsy" + endings[-1]])
            yield row | labels | {"population": name, "withheld": withheld.get(name)}
    for name, known in left.items():
        row = _row(known, {}, inputs, f"no brood data in {model}, and no prediction")
        yield row | {"model": model, "population": name}


def _no_better_than_long_run(table: pd.DataFrame, run: Run) -> pd.DataFrame:
    """Where recent productivity gives a better colour than `long_run_model`, take that model's."""
    recent = table["productivity"] == "recent"
    if not recent.any() or not (model := long_run_model(run)):
        return table
    long_run = table[table["model"] == model].set_index("population")
    long_run = long_run.reindex(table["population"]).set_axis(table.index)
    rank = {zone: position for position, zone in enumerate(ZONES)}
    worse = recent & (long_run["status"].map(rank) < table["status"].map(rank))
    for end in ("lower", "upper"):
        long_run[f"{end}_source"] = long_run[f"{end}_source"].replace(verdict.MODEL, verdict.LONG_RUN)
        table[f"long_run_{end}"] = np.fmax(table[f"long_run_{end}"], long_run[end]).where(recent)
    columns = ["status", "spawners", *_CHANCES, *_LIMITS, "lower_source", "upper_source", "model_status"]
    columns += ["deciding_year", "status_without"]
    table.loc[worse, columns] = long_run.loc[worse, columns]
    return table


def compute(counts: Counts, inputs: Inputs, results: Results) -> Outputs:
    """A row for each model and each population that is selected or counted, also when there is no model."""
    run = results.run
    evidence = _evidence(counts)
    if run.posteriors:
        rows = []
        for model in run.posteriors:
            rows += sorted(_rows(run, model, counts, evidence, inputs), key=lambda row: row["population"])
    else:
        reason = "no spawner-recruit model was fitted"
        rows = [_row(known, {}, inputs, reason) | {"population": name} for name, known in evidence.items()]
    table = pd.DataFrame(rows).join(counts.means[_OF_COUNTS], on="population").reindex(columns=_COLUMNS)
    numbers = table.select_dtypes("floating")
    table[numbers.columns] = numbers.where(np.isfinite(numbers))
    table = table.astype(dict.fromkeys(["status", "reason", "model_status", "status_without"], object))
    table = _no_better_than_long_run(table, run)
    reason_column = table["reason"].mask(table["spawners"].isna(), f"no count in {counts.period}")
    selected = table["population"].isin(inputs.dataset.populations.index)
    table = table.assign(
        status=table["status"].where(table["status"].notna(), NOT_ASSESSED),
        reason=reason_column.where(selected, f"only in {counts.label}"),
        newest_year=counts.last,
    ).astype({"last_count_year": "Int64", "deciding_year": "Int64"})
    outputs = Outputs({"status": table, "status_counts": counts.series.assign(assessed=counts.assessed)})
    steady = list(table.loc[table["productivity"] == "long-run", "model"].unique())
    if inputs.config.status.productivity == "recent" and steady:
        text = f"Status uses long-run benchmarks where there are no recent ones: in {listing(steady)}."
        level: Literal["info", "warning"] = "info" if "recent" in set(table["productivity"]) else "warning"
        fields = {"models": steady}
        outputs.notes.append(Note(level, "status", text, code="no_recent_benchmarks", fields=fields))
    return outputs


ANALYSIS = Analysis(Stage.ASSESS, prepare, compute, needs=("counts",), posterior=False)
