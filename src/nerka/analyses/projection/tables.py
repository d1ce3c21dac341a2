"""What each harvest rate would do: projection.csv by population, and projection_fishery.csv in total."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from nerka.analyses.base import Analysis, Inputs, Results, Stage
from nerka.analyses.projection.forward import BENCHMARKS, Futures, Start, project
from nerka.analyses.stacking import weights_of
from nerka.biology import status
from nerka.common.arrays import Floats
from nerka.common.errors import count, listing
from nerka.common.outputs import Note, Outputs
from nerka.config import Config
from nerka.config.simulate import ProjectionConfig
from nerka.inputs.counts import assessed_counts
from nerka.inputs.maturity import assumed, generation, maturity
from nerka.models import MODELS
from nerka.posterior.mixture import apportion
from nerka.results.run import STACKED

_STALE = 10  # years behind the newest count of any population


def prepare(inputs: Inputs) -> tuple[ProjectionConfig, Start, Floats] | None:
    """Where each population stands, and its ages. Say what the projection assumes, and whom it leaves out."""
    dataset, names, notes = inputs.dataset, pd.Index(inputs.dataset.fitted), inputs.outputs.notes
    if (options := inputs.config.projection) is None:
        return None
    shares, counts = maturity(options.ages, dataset, names), assessed_counts(dataset, inputs.config)
    start = Start.of(dataset.brood, counts and counts.series, len(shares))
    notes += assumed("projection.ages", options.ages, dataset, names)
    latest = start.years[-1]
    if len(stale := names[latest < latest.max() - _STALE]):
        text = (
            f"The projection starts {count(len(stale), 'population')} from counts over {_STALE} years "
            f"older than the newest, of {latest.max():.0f}: {listing(stale)}. They may have changed since."
        )
        notes.append(Note("warning", "status", text))
    if len(others := dataset.populations.index.difference(names)):
        notes.append(Note("info", "status", f"Not projected, having no brood data: {listing(others)}."))
    return options, start, shares


def _spread(name: str, draws: Floats) -> dict[str, Floats]:
    percents = (10, 50, 90)
    values = np.percentile(draws, percents, axis=0, method="inverted_cdf")
    return {f"{name}_q{percent}": x for percent, x in zip(percents, values, strict=True)}


def _tables(
    model: str, futures: Futures, names: Sequence[str], rates: Sequence[float], config: Config
) -> tuple[pd.DataFrame, pd.DataFrame]:
    marks, umsy = futures.benchmarks, futures.benchmarks["umsy"]
    limits = status.limits(marks, config.status)
    each, total = [], []
    for rate, spawners, catch in zip(rates, futures.spawners, futures.catch, strict=True):
        zones = status.zone(spawners, *limits, umsy)
        row = {"model": model, "population": names, "harvest_rate": rate}
        row |= {
            f"p_above_{name}": ((spawners >= marks[name]) & (umsy > 0)).mean(axis=0) for name in BENCHMARKS
        }
        row |= {f"p_{zone}": (zones == position).mean(axis=0) for position, zone in enumerate(status.ZONES)}
        each.append(pd.DataFrame(row | _spread("spawners", spawners) | _spread("yield", catch)))
        red = (zones == 0).sum(axis=1)
        total.append(
            {"model": model, "harvest_rate": rate, "populations": len(names)}
            | _spread("yield", catch.sum(axis=1))
            | {"red_mean": red.mean(), **_spread("red", red), "p_any_red": (red > 0).mean()}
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


def compute(prepared: tuple[ProjectionConfig, Start, Floats], inputs: Inputs, results: Results) -> Outputs:
    """Project each model. `stacked` mixes their futures, so that each keeps its own rho or drift."""
    (options, start, ages), run, workspace = prepared, results.run, results.workspace
    dataset, config = inputs.dataset, inputs.config
    shares = {}
    if STACKED in run.posteriors:
        weights = weights_of(run)
        ends = apportion(np.array([*weights.values()]), options.draws).cumsum()
        # Models share their random numbers, so each gives the mixture a different stretch of draws.
        shares = dict(zip(weights, map(slice, [0, *ends], ends), strict=False))
    tables, parts = [], []
    for done, model in enumerate(run.models):
        workspace.progress("Projecting", done, len(run.models))
        futures = project(
            MODELS[model], run.posterior(model).sel(population=dataset.fitted), start, ages, config
        )
        tables.append(_tables(model, futures, dataset.fitted, options.harvest_rates, config))
        if model in shares:
            parts.append((futures, shares[model]))
    if parts:
        tables.append(_tables(STACKED, _mixed(parts), dataset.fitted, options.harvest_rates, config))
    workspace.progress("Projecting", len(run.models), len(run.models))
    horizon = {"generations": options.generations, "years": options.generations * generation(ages)}
    each, total = (pd.concat(kind).assign(**horizon) for kind in zip(*tables, strict=True))
    each["start_year"] = start.years[-1].astype(int)[each.index]
    each["start_spawners"] = start.spawners.mean(axis=0)[each.index]
    return Outputs({"projection": each, "projection_fishery": total})


ANALYSIS = Analysis(Stage.ASSESS, prepare, compute)
