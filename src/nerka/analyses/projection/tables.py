"""What each harvest rate would do: projection.csv by population, and projection_fishery.csv in total."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from nerka.analyses.projection.forward import BENCHMARKS, Futures, Start, project
from nerka.biology import status
from nerka.common.arrays import Floats
from nerka.common.errors import count, listing
from nerka.common.outputs import Note, Outputs
from nerka.common.workspace import Workspace
from nerka.config import Config
from nerka.config.simulate import ProjectionConfig
from nerka.inputs import maturity as ages
from nerka.inputs.counts import read_counts
from nerka.inputs.dataset import Dataset
from nerka.posterior.mixture import apportion
from nerka.results.run import STACKED, Run

_STALE = 10  # years behind the newest count of any population


def _start(dataset: Dataset, config: Config, options: ProjectionConfig) -> tuple[Start, Floats]:
    maturity = ages.maturity(options.ages, dataset, pd.Index(dataset.fitted))
    counts, _ = read_counts(dataset, config)
    return Start.of(dataset.brood, counts and counts.series, len(maturity)), maturity


def check(dataset: Dataset, config: Config) -> Outputs:
    """Say what the projection assumes, and whom it leaves out."""
    if (options := config.projection) is None or dataset.brood.empty:
        return Outputs()
    names = pd.Index(dataset.fitted)
    notes = ages.assumed("projection.ages", options.ages, dataset, names)
    latest = _start(dataset, config, options)[0].years[-1]
    if len(stale := names[latest < latest.max() - _STALE]):
        text = (
            f"The projection starts {count(len(stale), 'population')} from counts over {_STALE} years "
            f"older than the newest, of {latest.max():.0f}: {listing(stale)}. They may have changed since."
        )
        notes.append(Note("warning", "status", text))
    if len(others := dataset.populations.index.difference(names)):
        notes.append(Note("info", "status", f"Not projected, having no brood data: {listing(others)}."))
    return Outputs(notes=notes)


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


def _slice(futures: Futures, part: slice) -> Futures:
    marks = {name: x[part].copy() for name, x in futures.benchmarks.items()}
    return Futures(futures.spawners[:, part].copy(), futures.catch[:, part].copy(), marks)


def _join(parts: Sequence[Futures]) -> Futures:
    return replace(
        parts[0],
        spawners=np.concatenate([part.spawners for part in parts], axis=1),
        catch=np.concatenate([part.catch for part in parts], axis=1),
        benchmarks={
            name: np.concatenate([p.benchmarks[name] for p in parts]) for name in parts[0].benchmarks
        },
    )


def compute(run: Run, dataset: Dataset, config: Config, workspace: Workspace) -> Outputs:
    """Project each model. `stacked` mixes their futures, so that each keeps its own rho or drift."""
    if (options := config.projection) is None or not run.models:
        return Outputs()
    start, maturity = _start(dataset, config, options)
    shares = {}
    if STACKED in run.posteriors:
        weights = run.table("compare").set_index("model")["weight"].sort_index()
        ends = apportion(weights.to_numpy(), options.draws).cumsum()
        # Models share their random numbers, so each gives the mixture a different stretch of draws.
        shares = dict(zip(weights.index, map(slice, [0, *ends], ends), strict=False))
    tables, parts = [], {}
    for done, model in enumerate(run.models):
        workspace.progress("Projecting", done, len(run.models))
        futures = project(run.posterior(model).sel(population=dataset.fitted), start, maturity, config)
        tables.append(_tables(model, futures, dataset.fitted, options.harvest_rates, config))
        if model in shares:
            parts[model] = _slice(futures, shares[model])
    if parts:
        tables.append(
            _tables(STACKED, _join(list(parts.values())), dataset.fitted, options.harvest_rates, config)
        )
    workspace.progress("Projecting", len(run.models), len(run.models))
    horizon = {"generations": options.generations, "years": options.generations * ages.generation(maturity)}
    each, total = (pd.concat(kind).assign(**horizon) for kind in zip(*tables, strict=True))
    each["start_year"] = start.years[-1].astype(int)[each.index]
    each["start_spawners"] = start.spawners.mean(axis=0)[each.index]
    return Outputs({"projection": each, "projection_fishery": total})
