"""The trend that the populations of a region share. A problem's populations name theirs in `trend`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import scipy
import xarray as xr

from nerka.biology.least_squares import Sums, least_squares
from nerka.common.arrays import Floats, Ints, Mask
from nerka.common.errors import InputError, count
from nerka.engines.base import StanData
from nerka.inputs.dataset import Dataset
from nerka.models.base import Problem
from nerka.models.shared import guides, pooling
from nerka.posterior.draws import flat

FEWEST = 3
"""The populations that a region needs to have a trend."""
_ALL = "all populations"
_SMALL = 30_000  # populations times years squared
_ROUGH_RHO = 0.5
_ROUGH_SPREAD = 0.6  # of log_alpha among populations


def regions(model: str, names: pd.Index, dataset: Dataset) -> pd.Series:
    """The region whose trend each population shares, or "". With under two regions, all share one."""
    given = dataset.populations.reindex(index=names, columns=["region"])["region"].astype(object)
    if given.nunique() < 2:
        given[:] = next(iter(given.dropna()), _ALL)
    large_enough = given.map(given.value_counts()) >= FEWEST
    if not large_enough.any():
        have = f"there {'is' if len(names) == 1 else 'are'} only {count(len(names), 'population')} to fit"
        raise InputError(
            f"The shared trend of the model {model} needs a region of {FEWEST} populations or more, but "
            f"{have if len(names) < FEWEST else 'no region has that many'}. Add populations or join regions. "
            'For productivity that changes in one population alone, use residuals = "drift".',
            key=f"models.{model}.shared_trend" if model != "m5_shared" else "fit.models",
        )
    return given.where(large_enough, "").astype(str)


def names_of(problem: Problem) -> pd.Index:
    """The regions that have a trend, in order."""
    return pd.Index(sorted(set(problem.populations["trend"]) - {""}), dtype=object)


def positions(problem: Problem) -> Ints:
    """Each population's position among those regions, or -1."""
    return np.asarray(names_of(problem).get_indexer(problem.populations["trend"]))


def regions_of_others(problem: Problem, others: pd.DataFrame) -> Ints:
    """The same for populations that were not fitted."""
    names = names_of(problem)
    given = others.reindex(columns=["region"])["region"].astype(object)
    if problem.populations["trend"].nunique() == 1:
        given = given.mask(given.isna() | (names[0] == _ALL), names[0])
    return np.asarray(names.get_indexer(given.astype(str)))


def _precision_terms(size: int) -> Floats:
    """A stationary AR(1) series with unit innovations has the precision [0] + [1]·ρ + [2]·ρ²."""
    inner = np.ones(size)
    np.subtract.at(inner, [0, -1], 1)
    return np.array([np.eye(size), -np.eye(size, k=1) - np.eye(size, k=-1), np.diag(inner)])


def guide_data(broods: Problem, train: Mask, sums: Sums) -> tuple[dict[str, Any], Floats]:
    """The data of stan/parts/trend.stan and trend_by_shapes.stan, and a rough trend for each row.

    The lines and the trend are fitted in turn. Each region's basis makes both the broods' information on the
    trend and its rough prior diagonal.
    """
    region, first = positions(broods), broods.years.min()
    year = broods.years - first
    span, size = year.max() + 1, len(sums.n)
    place = np.where(region[broods.group] < 0, 0, 1 + region[broods.group] * span + year)
    group, spawners, y = broods.group[train], broods.spawners[train], broods.y[train]
    seen = np.zeros((size, span))
    seen[group, year[train]] = 1
    terms = _precision_terms(span)
    rough_prior = np.tensordot(_ROUGH_RHO ** np.arange(3), terms, 1)
    members = region == np.arange(region.max() + 1)[:, None]
    rough = np.zeros(1 + len(members) * span)
    for _ in range(4):
        left = Sums.of(group, spawners, y - rough[place[train]], size)
        variance = guides.Scatter.of(left).sigma ** 2
        slope = np.where(left.n > 3, np.nan_to_num(least_squares(left).beta).clip(0), 0)
        residuals = np.zeros((size, span))
        residuals[group, year[train]] = (
            y - sums.y_mean[group] + slope[group] * (spawners - sums.s_mean[group])
        )
        level = 1 / (variance * (sums.n + variance / _ROUGH_SPREAD**2))
        bases, columns = [], []
        for member in members:
            information = np.diag((member / variance) @ seen) - seen.T * (member * level) @ seen
            precision, basis = scipy.linalg.eigh(information, rough_prior)
            roughness = np.einsum("tk,ptk->pk", basis, terms @ basis)
            bases.append(basis)
            columns.append([(member / variance) @ residuals @ basis, precision.clip(0), *roughness])
        guide = np.array(columns).swapaxes(1, 2)
        weighted, precision = guide[..., 0], guide[..., 1]
        known = precision > 1e-6
        grid = pooling.gamma_grid(broods.priors["trend_sd"])
        spread = guides.spread_guide(weighted[known] / precision[known], precision[known] ** -0.5, 0, *grid)
        rough[1:] = np.einsum("rtk,rk->rt", bases, weighted / (precision + spread[0] ** -2)).ravel()
    data = {"Y": span, "Q": len(members), "first_year": first, "brood_trend": place[train] + 1}
    return data | {"trend_basis": np.array(bases), "trend_guide": guide, "trend_sd_guide": spread}, rough[
        place
    ]


def is_small(broods: Problem) -> bool:
    """Whether the trend's exact posterior is quick enough to work out at every step of the sampler."""
    return bool(len(broods.populations) * (np.ptp(broods.years) + 1) ** 2 <= _SMALL)


def given_sigma_data(broods: Problem, train: Mask) -> dict[str, Any]:
    """The data of stan/parts/trend_given_sigma.stan."""
    region = positions(broods)
    members = region == np.arange(region.max() + 1)[:, None]
    group, year = broods.group[train], broods.years[train] - broods.years.min()
    in_year = year == np.arange(np.ptp(broods.years) + 1)[:, None]
    seen = [in_year[:, group == j].sum(axis=1) for j in range(len(region))]
    information = np.column_stack([np.ravel(np.diag(x) - np.outer(x, x) / max(x.sum(), 1)) for x in seen])
    return {
        "in_year": (members[:, None, group] & in_year).astype(float),
        "information_on_trend": members[:, None, :] * information,
        "trend_roughness": _precision_terms(len(in_year)),
    }


def shared_sd(draws: xr.Dataset, region: Ints) -> Floats:
    """The stationary sd of each population's trend, or 0, by chain and draw."""
    stationary = draws["trend_sd"].values / np.sqrt(1 - draws["trend_rho"].values ** 2)
    return np.asarray(stationary[..., None] * (region >= 0))


def label(
    posterior: xr.Dataset, problem: Problem, data: StanData, values: Mapping[str, Floats]
) -> xr.Dataset:
    """Add `trend`, by region and year, and `shared_sd`."""
    posterior = posterior.assign(
        trend=(("chain", "draw", "trend_region", "trend_year"), values["trend"].swapaxes(2, 3)),
        shared_sd=(posterior["beta"].dims, shared_sd(posterior, positions(problem))),
    )
    years = data["first_year"] + np.arange(posterior.sizes["trend_year"])
    return posterior.assign_coords(trend_region=names_of(problem).to_numpy(), trend_year=years)


def in_years(posterior: xr.Dataset, region: Ints | int, years: Ints) -> Floats:
    """The (sample, year) trend of a region, or of one region for each year. It is 0 for region -1."""
    values = flat(posterior["trend"])[:, region, years - int(posterior["trend_year"][0])]
    return np.asarray(values * (np.asarray(region) >= 0))
