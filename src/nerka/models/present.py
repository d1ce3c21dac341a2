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
from nerka.models.parameters import expected, with_benchmarks
from nerka.models.parts import trend, walk
from nerka.models.rows import broods_of, states_of
from nerka.posterior.draws import flat

_RECENT_YEARS = 5
_MOVED_BY_PRODUCTIVITY = ["log_alpha", "smsy", "umsy", "seq", "sgen1", "sgen2"]


@dataclass(frozen=True)
class Trend:
    """The good and bad years that a region's populations share.

    Attributes:
        regions: The names of the regions that have one.
        region: Each population's position among them, or -1.
        values: The trend as (sample, region, year), in each of the `years`.
        last_year: Each region's last brood year.
        recent: The (sample, region) mean over the region's last five brood years.
        sd: By sample, the sd of a yearly innovation. `rho` is the share that carries over.
    """

    regions: list[str]
    region: Ints
    years: Ints
    values: Floats
    last_year: Ints
    recent: Floats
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
        if model.shared_trend:
            residuals -= trend.in_years(posterior, trend.positions(problem)[j], years)
        path = np.zeros((len(residuals), years[-1] - years[0] + 1))
        if model.residuals == "drift":
            sigma = flat(posterior["sigma"])[:, [j]]
            drift_sd = flat(posterior["drift_sd"])[:, None]
            path = walk.draw(years, residuals, sigma, drift_sd, generator(seed, "walk", name))
        yield _Series(name, years, residuals - path[:, years - years[0]], path)


def trend_of(problem: Problem, posterior: xr.Dataset) -> Trend | None:
    """The model's shared trend, if it has one."""
    if not model_of(problem).shared_trend:
        return None
    broods = broods_of(problem, posterior)
    regions, region = list(trend.names_of(problem)), trend.positions(problem)
    years = [np.unique(broods.years[region[broods.group] == r]) for r in range(len(regions))]
    recent = [trend.in_years(posterior, r, x[-_RECENT_YEARS:]).mean(axis=1) for r, x in enumerate(years)]
    return Trend(
        regions=regions,
        region=region,
        years=posterior["trend_year"].values,
        values=flat(posterior["trend"]),
        last_year=np.array([x[-1] for x in years]),
        recent=np.column_stack(recent),
        sd=flat(posterior["trend_sd"]),
        rho=flat(posterior["trend_rho"]),
    )


def present(problem: Problem, posterior: xr.Dataset, seed: int) -> Present:
    """The state of each population at its last brood."""
    last = [
        (series.years[-1], series.residuals[:, -1].copy(), series.walk[:, -1].copy())
        for series in _series(problem, posterior, seed)
    ]
    years, residuals, walks = zip(*last, strict=True)
    return Present(
        np.array(years), np.column_stack(residuals), np.column_stack(walks), trend_of(problem, posterior)
    )


def productivity_by_year(
    problem: Problem, posterior: xr.Dataset, seed: int
) -> Iterator[tuple[str, pd.Series, Floats]]:
    """Yield each population, the basis of each of its brood years, and ln α by sample and year.

    With a shared trend, the years run on to the last of the population's region.
    """
    shared = trend_of(problem, posterior)
    for j, series in enumerate(_series(problem, posterior, seed)):
        first, last = series.years[[0, -1]]
        has_trend = shared and shared.region[j] >= 0
        years = np.arange(first, 1 + (shared.last_year[shared.region[j]] if shared and has_trend else last))
        log_alpha = flat(posterior["log_alpha"])[:, [j]] + series.walk[:, np.minimum(years, last) - first]
        if shared:
            log_alpha += trend.in_years(posterior, shared.region[j], years)
        basis = np.select(
            [np.isin(years, series.years), years < last], ["fitted", "interpolated"], "neighbours"
        )
        yield series.name, pd.Series(basis, years), log_alpha


def at_productivity(curve: Curve, posterior: xr.Dataset, log_alpha: Floats, config: Config) -> xr.Dataset:
    """Put (sample, population) draws in place of log_alpha, and give the quantities that change with it."""
    beta = posterior["beta"]
    moved = posterior.assign(log_alpha=(beta.dims, log_alpha.reshape(beta.shape)))
    return with_benchmarks(curve, moved, config)[_MOVED_BY_PRODUCTIVITY]


def recent_benchmarks(
    problem: Problem,
    posterior: xr.Dataset,
    config: Config,
    predicted: xr.Dataset | None = None,
    others: pd.DataFrame | None = None,
) -> xr.Dataset:
    """log_alpha_recent, and the benchmarks there, each as NAME_recent.

    They are those of the fitted populations, or else of `others`, whose parameters were `predicted`.
    """
    draws = posterior if predicted is None else predicted
    log_alpha = flat(draws["log_alpha"])
    if predicted is None and model_of(problem).residuals == "drift":
        log_alpha = log_alpha + present(problem, posterior, config.seed).walk
    if shared := trend_of(problem, posterior):
        region = shared.region if others is None else trend.regions_of_others(problem, others)
        log_alpha = log_alpha + np.where(region >= 0, shared.recent[:, region], 0)
    recent = at_productivity(model_of(problem).curve, draws, log_alpha, config)
    return recent.rename({name: f"{name}_recent" for name in recent})
