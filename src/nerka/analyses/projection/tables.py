"""What each harvest rate would do: projection.csv by population, and projection_fishery.csv in total."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from nerka.analyses.base import Analysis, Inputs, Results, Stage
from nerka.analyses.projection.forward import BENCHMARKS, Futures, project
from nerka.analyses.projection.start import Start, colour_limits, known_broods, old_starts
from nerka.analyses.replacement import withheld_of
from nerka.analyses.stacking import weights_of
from nerka.biology import status
from nerka.biology.life_cycle import generations
from nerka.common.arrays import Floats, Ints
from nerka.common.errors import listing
from nerka.common.outputs import Note, Outputs, one_above_another
from nerka.config.simulate import ProjectionConfig
from nerka.inputs.counts import given_benchmarks
from nerka.inputs.maturity import assumed, maturity
from nerka.models import model_of
from nerka.models.rows import states_of
from nerka.posterior.mixture import apportion
from nerka.results.stored import STACKED


def _notes(start: Start, selected: pd.Index) -> Iterator[Note]:
    if lacking := list(start.names[~start.exists.all(axis=0)]):
        text = (
            "The projection has no run in the years of a line that was never counted, in "
            f"{listing(lacking)}. Yield is a mean over all years, and spawners a mean over the years with a "
            "run."
        )
        yield Note("info", "status", text, code="line_never_counted", fields={"populations": lacking})
    if others := list(selected.difference(start.names)):
        text = f"These populations have no brood data, and are not projected: {listing(others)}."
        yield Note("info", "status", text, code="not_projected", fields={"populations": others})


def prepare(inputs: Inputs) -> tuple[ProjectionConfig, pd.DataFrame] | None:
    """The counts to start from. Say what the projection assumes, and whom it leaves out."""
    dataset = inputs.dataset
    if (options := inputs.config.projection) is None:
        return None
    fitted = {name for problem in inputs.problems.values() for name in problem.populations.index}
    names = pd.Index(sorted(fitted))
    counts = known_broods(dataset)
    start = Start.of(names, counts, maturity(options.ages, dataset, names))
    inputs.outputs.notes += assumed("projection.ages", options.ages, dataset, pd.Index(dataset.fitted))
    inputs.outputs.notes += _notes(start, dataset.populations.index)
    inputs.outputs.notes += old_starts("The projection starts", counts, names)
    return options, counts


def spread(name: str, draws: Floats) -> dict[str, Floats]:
    """The columns NAME_q10, NAME_q50 and NAME_q90, over the first axis."""
    percents = (10, 50, 90)
    quantiles = np.percentile(draws, percents, axis=0, method="inverted_cdf")
    return {f"{name}_q{percent}": values for percent, values in zip(percents, quantiles, strict=True)}


def _chance_above(spawners: Floats, benchmark: Floats, umsy: Floats) -> Floats:
    """A draw with no surplus is above nothing, and so is one with no density dependence."""
    chance = ((spawners >= benchmark) & (umsy > 0)).mean(axis=0)
    return np.where(np.isnan(benchmark).all(axis=0), np.nan, chance)


def _tables(
    futures: Futures, start: Start, years: Ints, withheld: pd.Series, inputs: Inputs
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Where green and amber are withheld, a population has no chances, and counts as red in the fishery."""
    options = inputs.config.projection or ProjectionConfig()
    umsy = futures.benchmarks["umsy"]
    given = given_benchmarks(inputs.dataset).reindex(start.names)
    reasons = withheld.reindex(start.names).mask(given.notna().all(axis=1))
    lower, upper = colour_limits(futures.benchmarks, given, inputs.config.status)
    by_population = []
    fishery = []
    for rate, spawners, catch in zip(options.harvest_rates, futures.spawners, futures.catch, strict=True):
        is_red = spawners < lower
        is_green = spawners >= upper
        zone_chances = np.mean([is_red, ~is_red & ~is_green, is_green], axis=1)
        hidden = reasons.notna().to_numpy() & (zone_chances.argmax(axis=0) > 0)
        chances = {
            f"p_above_{name}": _chance_above(spawners, futures.benchmarks[name], umsy) for name in BENCHMARKS
        }
        chances |= {f"p_{zone}": chance for zone, chance in zip(status.ZONES, zone_chances, strict=True)}
        columns = {"population": start.names, "harvest_rate": rate}
        columns |= {name: np.where(hidden, np.nan, chance) for name, chance in chances.items()}
        columns |= spread("spawners", spawners) | spread("yield", catch)
        columns["start_year"] = start.years[-1]
        columns["start_spawners"] = status.average(np.where(start.exists, start.spawners, np.nan))
        columns["reason"] = reasons.where(hidden).to_numpy()
        by_population.append(pd.DataFrame(columns | {"generations": options.generations, "years": years}))
        red = (is_red | hidden).sum(axis=1)
        fishery.append(
            {"harvest_rate": rate, "populations": len(start.names)}
            | spread("yield", catch.sum(axis=1))
            | {"red_mean": red.mean(), **spread("red", red), "p_any_red": (red > 0).mean()}
            | {"not_assessed": hidden.sum(), "generations": options.generations, "years": years.max()}
        )
    return pd.concat(by_population).sort_index(kind="stable"), pd.DataFrame(fishery)


def _mixed(futures: Mapping[str, Futures], draws: Mapping[str, int]) -> Futures:
    """So many draws of each model. The models share their random numbers, so each gives other futures."""
    ends = np.cumsum(list(draws.values()))
    parts = [(futures[model], slice(end - draws[model], end)) for model, end in zip(draws, ends, strict=True)]
    return Futures(
        np.hstack([part.spawners[:, taken] for part, taken in parts]),
        np.hstack([part.catch[:, taken] for part, taken in parts]),
        {
            name: np.concatenate([part.benchmarks[name][taken] for part, taken in parts])
            for name in parts[0][0].benchmarks
        },
    )


def compute(prepared: tuple[ProjectionConfig, pd.DataFrame], inputs: Inputs, results: Results) -> Outputs:
    """Project each model. `stacked` mixes their futures, so that each keeps its own rho or drift."""
    options, counts = prepared
    run = results.run
    futures: dict[str, Futures] = {}
    tables = {}
    beginnings = {}
    for model, problem in inputs.problems.items():
        results.workspace.progress("Projecting", len(futures), len(inputs.problems))
        posterior = run.posterior(model)
        names = problem.populations.index
        states = None if options.ages else states_of(problem, posterior)
        ages = states.maturity if states else maturity(options.ages, inputs.dataset, names)
        start = Start.of(names, counts, ages)
        futures[model] = project(problem, posterior, start, ages, inputs.config)
        beginnings[model] = start, options.generations * generations(ages)
    results.workspace.progress("Projecting", len(futures), len(futures))
    notes = []
    if STACKED in run.posteriors:
        weights = weights_of(run)
        draws = dict(zip(weights, apportion(np.array([*weights.values()]), options.draws), strict=True))
        futures[STACKED] = _mixed(futures, draws)
        beginnings[STACKED] = beginnings[next(iter(draws))]
        mixed = [inputs.problems[model] for model in draws if draws[model]]
        if peakless := [problem.model for problem in mixed if not model_of(problem).curve.has_peak]:
            futures[STACKED].benchmarks["smax"][:] = np.nan
            text = (
                f"In projection.csv, p_above_smax is empty for {STACKED}, because the curve of "
                f"{listing(peakless)} has no Smax."
            )
            fields = {"models": peakless}
            notes.append(Note("info", "benchmarks", text, STACKED, code="no_stacked_smax", fields=fields))
    for model, projected in futures.items():
        withheld = withheld_of(run, model)
        tables[model] = _tables(projected, *beginnings[model], withheld, inputs)
    by_population = one_above_another({model: pair[0] for model, pair in tables.items()}, "model")
    fishery = one_above_another({model: pair[1] for model, pair in tables.items()}, "model")
    return Outputs({"projection": by_population, "projection_fishery": fishery}, notes)


ANALYSIS = Analysis(Stage.ASSESS, prepare, compute, reads=("projection", "status"))
