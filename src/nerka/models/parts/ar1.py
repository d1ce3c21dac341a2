"""One population's AR(1) residuals, on brood years that may have gaps."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from nerka.biology.least_squares import Sums
from nerka.common.arrays import Floats, Ints, Mask
from nerka.models.base import Problem
from nerka.models.shared.guides import Scatter


def _products(first: Floats, second: Floats) -> Floats:
    """The symmetric products of two (row, column) arrays. Of (1, S, y): 11, 1S, 1y, SS, Sy and yy."""
    i, j = np.triu_indices(first.shape[1])
    return np.asarray(first[:, i] * second[:, j] + first[:, j] * second[:, i]) / 2


def sums_by_gap(problem: Problem, train: Mask, lines: Sums, *covariates: Floats) -> dict[str, Any]:
    """The data of stan/include/ar1.stan, from the `train` rows, with S and y centred as in `lines`.

    Over a gap of k years, (e - ρᵏ·e₋)² / (1 - ρ²ᵏ) = (e² + e₋² - 2ρᵏ·e·e₋) / (1 - ρ²ᵏ) - e₋².
    So the rows enter only through sums for each length of gap, and one sum that has no gap.
    """
    centred = problem.spawners - lines.s_mean[problem.group], problem.y - lines.y_mean[problem.group]
    columns = np.column_stack([np.ones(len(train)), *centred, *covariates])[train]
    group, years = problem.group[train], problem.years[train]
    later = np.flatnonzero(group[1:] == group[:-1]) + 1
    gaps = np.union1d(years[later] - years[later - 1], [1])
    kind = np.searchsorted(gaps, years[later] - years[later - 1])
    squares = _products(columns, columns)
    sums = np.zeros((len(lines.n), 1 + 2 * len(gaps), squares.shape[1]))
    np.add.at(sums[:, 0], group, squares)
    pairs = squares[later] + squares[later - 1]
    np.add.at(sums[:, 0], group[later], -pairs)
    np.add.at(sums, (group[later], 1 + kind), pairs)
    np.add.at(sums, (group[later], 1 + len(gaps) + kind), -2 * _products(columns[later], columns[later - 1]))
    return {
        "G": len(gaps),
        "product_rows": len(lines.n) * squares.shape[1],
        "gaps": np.column_stack([gaps, np.bincount(kind, minlength=len(gaps))]).astype(float),
        "sums_by_gap": sums.transpose(2, 0, 1).reshape(-1, sums.shape[1]),
    }


def previous_broods(group: Ints, years: Ints, step: Ints) -> tuple[Ints, Ints]:
    """Each row's predecessor in its series, or -1, and the steps since then. `step` is by population."""
    rows = pd.DataFrame({"row": np.arange(len(group)), "year": years})
    before = rows.groupby([group, years % step[group]]).shift()
    gap = (years - before["year"]) / step[group]
    return before["row"].fillna(-1).to_numpy(int), gap.fillna(0).to_numpy(int)


def link_data(group: Ints, years: Ints, step: Ints) -> dict[str, Any]:
    """The data of stan/parts/ar1.stan."""
    previous, gap = previous_broods(group, years, step)
    kinds, link, links = np.unique(np.c_[group, gap], axis=0, return_inverse=True, return_counts=True)
    return {
        "L": len(kinds),
        "link_population": kinds[:, 0] + 1,
        "gap": np.maximum(kinds[:, 1], 1.0),
        "follows": np.minimum(kinds[:, 1], 1.0),
        "links": links.astype(float),
        "first_link": 1 + np.searchsorted(kinds[:, 0], range(len(step) + 1)),
        "brood_link": link.ravel() + 1,
        "previous": np.where(previous < 0, np.arange(len(group)), previous) + 1,
    }


def _gap_precision(data: dict[str, Any], rho: float) -> Floats:
    return np.asarray((1 - rho**2) / (1 - rho ** (2 * data["gaps"][:, 0])))


def innovation_products(data: dict[str, Any], rho: float, size: int) -> Floats:
    """The innovations' sums of products, as (product, population)."""
    precision = _gap_precision(data, rho)
    weights = np.r_[1 - rho**2, precision, precision * rho ** data["gaps"][:, 0]]
    return np.asarray(data["sums_by_gap"] @ weights).reshape(-1, size)


def innovation_sums(data: dict[str, Any], sums: Sums) -> tuple[float, Sums]:
    """A rough rho, and the sums of the innovations there, which the sampler's guides rest on."""
    best = 0.0, sums
    least = np.inf
    for rho in np.linspace(-0.9, 0.9, 19):
        one, s, y, ss, sy, yy = innovation_products(data, rho, len(sums.n))
        one = np.where(sums.n > 0, one, 1)
        left = replace(sums, sxx=ss - s * s / one, sxy=sy - s * y / one, syy=yy - y * y / one)
        # The likelihood with each line and sd integrated out, and a normal(0, 0.5) prior.
        scatter = Scatter.of(left)
        deviance = 2 * scatter.df @ np.log(scatter.sigma) + np.log(one).sum() + 4 * rho**2
        deviance -= data["gaps"][:, 1] @ np.log(_gap_precision(data, rho))
        deviance -= np.sum(sums.n > 0) * np.log(1 - rho**2)
        if deviance < least:
            best = rho, left
            least = deviance
    return best


def conditional(
    years: Ints, residuals: Floats, wanted: Ints, sigma: Floats, rho: Floats
) -> tuple[Floats, Floats]:
    """The mean and sd of the residual in each wanted year, given those of the other `years`.

    `residuals` is (sample, year), and `sigma` and `rho` are (sample, 1). The process is Markov, so only
    the nearest year on each side matters.
    """
    carry, neighbour = [], []
    for nearest in (np.searchsorted(years, wanted) - 1, np.searchsorted(years, wanted, side="right")):
        exists = (nearest >= 0) & (nearest < len(years))
        weight, value = np.zeros((2, len(rho), len(wanted)))
        gaps, kind = np.unique(np.abs(years[nearest[exists]] - wanted[exists]), return_inverse=True)
        weight[:, exists], value[:, exists] = (rho**gaps)[:, kind], residuals[:, nearest[exists]]
        carry.append(weight)
        neighbour.append(value)
    innovation = [1 - weight**2 for weight in carry]
    both = 1 - (carry[0] * carry[1]) ** 2
    mean = (carry[0] * innovation[1] * neighbour[0] + carry[1] * innovation[0] * neighbour[1]) / both
    return mean, sigma * np.sqrt(innovation[0] * innovation[1] / (both * (1 - rho**2)))
