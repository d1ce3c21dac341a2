"""Where each population stands at its last brood, and how its productivity came there."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from nerka.biology.curves import Curve
from nerka.common.arrays import Floats, Ints, generator
from nerka.config import Config
from nerka.models import model_of
from nerka.models.base import Problem
from nerka.models.m5 import walk
from nerka.models.parameters import expected, with_benchmarks
from nerka.models.rows import broods_of, states_of
from nerka.posterior.draws import flat

_MOVED_BY_PRODUCTIVITY = ["log_alpha", "smsy", "umsy", "seq", "sgen1", "sgen2"]


@dataclass(frozen=True)
class Trend:
    """The good and bad years that a region's populations share.

    Attributes:
        region: Each population's position among the regions, or -1 if its region has no trend.
        values: The trend as (sample, region, year), in each of the `years`.
        last_year: Each region's last brood year.
        sd: By sample, the sd of a yearly innovation. `rho` is the share that carries over.
    """

    region: Ints
    years: Ints
    values: Floats
    last_year: Ints
    sd: Floats
    rho: Floats


@dataclass(frozen=True)
class Present:
    """What a projection starts from. The arrays of draws are (sample, population).

    Attributes:
        residual: That of the last brood, net of the curve, the covariates, the walk and the trend.
        walk: The drift of productivity at the last brood, or 0.
    """

    last_brood_year: Ints
    residual: Floats
    walk: Floats
    trend: Trend | None


@dataclass(frozen=True)
class _Series:
    """One population's broods: their years, their (sample, brood) residuals, and the walk in every year."""

    name: str
    years: Ints
    residuals: Floats
    walk: Floats


def _series(problem: Problem, posterior: xr.Dataset, seed: int) -> Iterator[_Series]:
    model = model_of(problem)
    broods = broods_of(problem, posterior)
    states = states_of(problem, posterior)
    for j, name in enumerate(broods.populations.index):
        rows = np.flatnonzero(broods.group == j)
        years = broods.years[rows]
        spawners, y = broods.spawners[rows], broods.y[rows]
        if states:
            estimated = np.flatnonzero((states.rows["population"] == name) & states.rows["year"].isin(years))
            spawners = states.spawners[:, estimated]
            y = np.log(states.recruits[:, estimated] / spawners)
        residuals = y - expected(model, broods, posterior, rows, spawners)
        path = np.zeros((len(residuals), years[-1] - years[0] + 1))
        if model.residuals == "drift":
            sigma = flat(posterior["sigma"])[:, [j]]
            drift_sd = flat(posterior["drift_sd"])[:, None]
            path = walk.draw(years, residuals, sigma, drift_sd, generator(seed, "walk", name))
        yield _Series(name, years, residuals - path[:, years - years[0]], path)


def present(problem: Problem, posterior: xr.Dataset, seed: int) -> Present:
    """The state of each population at its last brood."""
    last = [
        (series.years[-1], series.residuals[:, -1].copy(), series.walk[:, -1].copy())
        for series in _series(problem, posterior, seed)
    ]
    years, residuals, walks = zip(*last, strict=True)
    return Present(np.array(years), np.column_stack(residuals), np.column_stack(walks), None)


def productivity_by_year(
    problem: Problem, posterior: xr.Dataset, seed: int
) -> Iterator[tuple[str, pd.Series, Floats]]:
    """Yield each population, whether it has a brood in each of its years, and ln α by sample and year."""
    for j, series in enumerate(_series(problem, posterior, seed)):
        years = pd.RangeIndex(series.years[0], series.years[-1] + 1)
        fitted = pd.Series(years.isin(series.years), years)
        yield series.name, fitted, flat(posterior["log_alpha"])[:, [j]] + series.walk


def at_productivity(curve: Curve, posterior: xr.Dataset, log_alpha: Floats, config: Config) -> xr.Dataset:
    """Put (sample, population) draws in place of log_alpha, and give the quantities that change with it."""
    beta = posterior["beta"]
    moved = posterior.assign(log_alpha=(beta.dims, log_alpha.reshape(beta.shape)))
    return with_benchmarks(curve, moved, config)[_MOVED_BY_PRODUCTIVITY]


def recent_benchmarks(problem: Problem, posterior: xr.Dataset, config: Config) -> xr.Dataset:
    """log_alpha_recent, and the benchmarks there, each as NAME_recent."""
    log_alpha = flat(posterior["log_alpha"]) + present(problem, posterior, config.seed).walk
    recent = at_productivity(model_of(problem).curve, posterior, log_alpha, config)
    return recent.rename({name: f"{name}_recent" for name in recent})
