"""One population's AR(1) residuals, on brood years that may have gaps."""

from dataclasses import replace
from typing import Any

import numpy as np

from nerka.biology.least_squares import Sums
from nerka.common.arrays import Floats, Ints
from nerka.models.shared.guides import Scatter


def _products(first: Floats, second: Floats) -> Floats:
    """The six symmetric products of two (row, 3) arrays of (1, S, y): 11, 1S, 1y, SS, Sy and yy."""
    i, j = np.triu_indices(3)
    return np.asarray(first[:, i] * second[:, j] + first[:, j] * second[:, i]) / 2


def sums_by_gap(group: Ints, years: Ints, columns: Floats, size: int) -> dict[str, Any]:
    """The data of stan/m5_ar1.stan, from rows of (1, S, y) sorted by population and year.

    Over a gap of k years, (e - ρᵏ·e₋)² / (1 - ρ²ᵏ) = (e² + e₋² - 2ρᵏ·e·e₋) / (1 - ρ²ᵏ) - e₋².
    So the rows enter only through sums for each length of gap, and one sum that has no gap.
    """
    later = np.flatnonzero(group[1:] == group[:-1]) + 1
    gaps = np.union1d(years[later] - years[later - 1], [1])
    kind = np.searchsorted(gaps, years[later] - years[later - 1])
    squares = _products(columns, columns)
    sums = np.zeros((size, 1 + 2 * len(gaps), 6))
    np.add.at(sums[:, 0], group, squares)
    pairs = squares[later] + squares[later - 1]
    np.add.at(sums[:, 0], group[later], -pairs)
    np.add.at(sums, (group[later], 1 + kind), pairs)
    np.add.at(sums, (group[later], 1 + len(gaps) + kind), -2 * _products(columns[later], columns[later - 1]))
    return {
        "G": len(gaps),
        "gaps": np.column_stack([gaps, np.bincount(kind, minlength=len(gaps))]).astype(float),
        "sums_by_gap": sums.transpose(2, 0, 1).reshape(6 * size, -1),
    }


def innovation_sums(data: dict[str, Any], sums: Sums) -> Sums:
    """The sums of the innovations at a rough rho, which the sampler's guides rest on."""
    best, least, (gap, times) = sums, np.inf, data["gaps"].T
    for rho in np.linspace(-0.9, 0.9, 19):
        carry = rho**gap
        precision = (1 - rho**2) / (1 - carry**2)
        products = data["sums_by_gap"] @ np.r_[1 - rho**2, precision, precision * carry]
        one, s, y, ss, sy, yy = products.reshape(6, -1)
        one = np.where(sums.n > 0, one, 1)
        left = replace(sums, sxx=ss - s * s / one, sxy=sy - s * y / one, syy=yy - y * y / one)
        # The likelihood with each line and sd integrated out, and a normal(0, 0.5) prior.
        scatter = Scatter.of(left)
        deviance = 2 * scatter.df @ np.log(scatter.sigma) + np.log(one).sum() + 4 * rho**2
        deviance -= times @ np.log(precision) + np.sum(sums.n > 0) * np.log(1 - rho**2)
        if deviance < least:
            best, least = left, deviance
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
        found = (nearest >= 0) & (nearest < len(years))
        weight, value = np.zeros((2, len(rho), len(wanted)))
        gaps, kind = np.unique(np.abs(years[nearest[found]] - wanted[found]), return_inverse=True)
        weight[:, found], value[:, found] = (rho**gaps)[:, kind], residuals[:, nearest[found]]
        carry.append(weight)
        neighbour.append(value)
    innovation = [1 - weight**2 for weight in carry]
    both = 1 - (carry[0] * carry[1]) ** 2
    mean = (carry[0] * innovation[1] * neighbour[0] + carry[1] * innovation[0] * neighbour[1]) / both
    return mean, sigma * np.sqrt(innovation[0] * innovation[1] / (both * (1 - rho**2)))
