"""What each harvest rate would do: projection.csv by population, and projection_fishery.csv in total."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from nerka.analyses.base import Analysis, Inputs, Results, Stage
from nerka.analyses.projection.forward import BENCHMARKS, Futures, project
from nerka.analyses.projection.start import Start
from nerka.analyses.replacement import withheld_of
from nerka.analyses.stacking import weights_of
from nerka.biology import status
from nerka.biology.life_cycle import generations
from nerka.common.arrays import Floats
from nerka.common.errors import count, listing
from nerka.common.outputs import Note, Outputs, one_above_another
from nerka.config import Config
from nerka.config.simulate import ProjectionConfig
from nerka.inputs.counts import every_count
from nerka.inputs.dataset import Dataset
from nerka.inputs.maturity import assumed, maturity
from nerka.models import MODELS
from nerka.posterior.mixture import apportion
from nerka.results.stored import STACKED

_STALE = 10  # years behind the newest count of any population


def _counts(dataset: Dataset) -> pd.DataFrame:
    """Every count of spawners, with ln(R/S) where the brood has returned, if only with no fish."""
    brood = dataset.brood
    rates = dict(
        zip(
            zip(brood["population"], brood["brood_year"], strict=True),
            np.log(brood["recruits"] / brood["spawners"]),
            strict=True,
        )
    )
    rates |= {
        (x.population, x.brood_year): -np.inf for x in dataset.outputs.dropped if x.reason == "zero recruits"
    }
    counts = every_count(dataset)
    return counts.assign(
        y=[rates.get(key, np.nan) for key in zip(counts["population"], counts["year"], strict=True)]
    )


def prepare(inputs: Inputs) -> tuple[ProjectionConfig, pd.DataFrame] | None:
    """The counts to start from. Say what the projection assumes, and whom it leaves out."""
    dataset, notes = inputs.dataset, inputs.outputs.notes
    if (options := inputs.config.projection) is None:
        return None
    names = pd.Index(
        sorted({name for problem in inputs.problems.values() for name in problem.populations.index})
    )
    start = Start.of(names, counts := _counts(dataset), maturity(options.ages, dataset, names))
    notes += assumed("projection.ages", options.ages, dataset, pd.Index(dataset.fitted))
    if len(lacking := names[~start.exists.all(axis=0)]):
        text = (
            "The projection has no run in the years of a line that was never counted, in "
            f"{listing(lacking)}. Yield is a mean over all years, and spawners a mean over the years with a "
            "run."
        )
        notes.append(Note("info", "status", text))
    latest = start.years[-1]
    if len(stale := names[latest < latest.max() - _STALE]):
        text = (
            f"The projection starts {count(len(stale), 'population')} from counts over {_STALE} years "
            f"older than the newest, of {latest.max():.0f}: {listing(stale)}. They may have changed since."
        )
        notes.append(Note("warning", "status", text))
    if len(others := dataset.populations.index.difference(names)):
        notes.append(Note("info", "status", f"Not projected, having no brood data: {listing(others)}."))
    return options, counts


def _spread(name: str, draws: Floats) -> dict[str, Floats]:
    percents = (10, 50, 90)
    values = np.percentile(draws, percents, axis=0, method="inverted_cdf")
    return {f"{name}_q{percent}": x for percent, x in zip(percents, values, strict=True)}


def _tables(
    futures: Futures, start: Start, withheld: pd.Series, rates: Sequence[float], config: Config
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Where green and amber are withheld, a population has no chances, and counts as red in the fishery."""
    marks, umsy, reasons = futures.benchmarks, futures.benchmarks["umsy"], withheld.reindex(start.names)
    limits, each, total = status.limits(marks, config.status), [], []
    for rate, spawners, catch in zip(rates, futures.spawners, futures.catch, strict=True):
        zones = status.zone(spawners, *limits, umsy)
        chances = status.chances(spawners, *limits, umsy)
        hidden = reasons.notna().to_numpy() & (chances.argmax(axis=0) > 0)
        found = {
            f"p_above_{k}": np.where(
                np.isnan(marks[k]).all(axis=0), np.nan, ((spawners >= marks[k]) & (umsy > 0)).mean(axis=0)
            )
            for k in BENCHMARKS
        }
        found |= {f"p_{zone}": chance for zone, chance in zip(status.ZONES, chances, strict=True)}
        row = {"population": start.names, "harvest_rate": rate}
        row |= {name: np.where(hidden, np.nan, chance) for name, chance in found.items()}
        row |= _spread("spawners", spawners) | _spread("yield", catch)
        row["start_year"] = start.years[-1]
        row["start_spawners"] = status.average(np.where(start.exists, start.spawners, np.nan))
        each.append(pd.DataFrame(row | {"reason": reasons.where(hidden).to_numpy()}))
        red = ((zones == 0) | hidden).sum(axis=1)
        total.append(
            {"harvest_rate": rate, "populations": len(start.names)}
            | _spread("yield", catch.sum(axis=1))
            | {"red_mean": red.mean(), **_spread("red", red), "p_any_red": (red > 0).mean()}
            | {"not_assessed": hidden.sum()}
        )
    return pd.concat(each).sort_index(kind="stable"), pd.DataFrame(total)


def _mixed(parts: Sequence[tuple[Futures, slice]]) -> Futures:
    spawners, catch = (
        np.hstack([getattr(x, name)[:, own] for x, own in parts]) for name in ("spawners", "catch")
    )
    marks = {
        name: np.concatenate([x.benchmarks[name][own] for x, own in parts]) for name in parts[0][0].benchmarks
    }
    return Futures(spawners, catch, marks)


def compute(prepared: tuple[ProjectionConfig, pd.DataFrame], inputs: Inputs, results: Results) -> Outputs:
    """Project each model. `stacked` mixes their futures, so that each keeps its own rho or drift."""
    (options, counts), run, config = prepared, results.run, inputs.config
    weights = weights_of(run) if STACKED in run.posteriors else {}
    ends = list(apportion(np.array([*weights.values()]), options.draws).cumsum()) if weights else []
    # Models share their random numbers, so each gives the mixture a different stretch of draws.
    shares = dict(zip(weights, map(slice, [0, *ends], ends), strict=False))
    projected: dict[str, tuple[Futures, Start, Floats]] = {}
    for model, problem in inputs.problems.items():
        results.workspace.progress("Projecting", len(projected), len(inputs.problems))
        posterior, names = run.posterior(model), problem.populations.index
        states = None if options.ages else MODELS[model].states(problem, posterior)
        ages = states.maturity if states else maturity(options.ages, inputs.dataset, names)
        start = Start.of(names, counts, ages)
        projected[model] = project(problem, posterior, start, ages, config), start, ages
    results.workspace.progress("Projecting", len(projected), len(projected))
    if shares:
        mixed = _mixed([(projected[model][0], share) for model, share in shares.items()])
        projected[STACKED] = mixed, *projected[next(iter(shares))][1:]
    each, total = {}, {}
    for model, (futures, start, ages) in projected.items():
        years = pd.Series(options.generations * generations(ages), start.names)
        tables = _tables(futures, start, withheld_of(run, model), options.harvest_rates, config)
        by_population, fishery = (table.assign(generations=options.generations) for table in tables)
        each[model] = by_population.assign(years=by_population["population"].map(years))
        total[model] = fishery.assign(years=years.max())
    return Outputs(
        {
            "projection": one_above_another(each, "model"),
            "projection_fishery": one_above_another(total, "model"),
        }
    )


ANALYSIS = Analysis(Stage.ASSESS, prepare, compute)
