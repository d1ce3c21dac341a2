"""One population's AR(1) residuals, on brood years that may have gaps."""

import numpy as np

from nerka.arrays import Floats, Ints


def products(first: Floats, second: Floats) -> Floats:
    """The six symmetric products of two (row, 3) arrays of (1, S, y): 11, 1S, 1y, SS, Sy and yy."""
    i, j = np.triu_indices(3)
    return np.asarray(first[:, i] * second[:, j] + first[:, j] * second[:, i]) / 2


def sums_by_gap(group: Ints, years: Ints, columns: Floats, size: int) -> dict[str, Floats | Ints | int]:
    """The data of stan/m5_ar1.stan, from rows of (1, S, y) sorted by population and year.

    Over a gap of k years, (e - ρᵏ·e₋)² / (1 - ρ²ᵏ) = (e² + e₋² - 2ρᵏ·e·e₋) / (1 - ρ²ᵏ) - e₋².
    So the rows enter only through sums for each length of gap, and one sum that has no gap.
    """
    later = np.flatnonzero(group[1:] == group[:-1]) + 1
    gaps = np.union1d(years[later] - years[later - 1], [1])
    kind = np.searchsorted(gaps, years[later] - years[later - 1])
    squares = products(columns, columns)
    sums = np.zeros((size, 1 + 2 * len(gaps), 6))
    np.add.at(sums, (group, 0), squares)
    pairs = squares[later] + squares[later - 1]
    np.add.at(sums, (group[later], 0), -pairs)
    np.add.at(sums, (group[later], 1 + kind), pairs)
    np.add.at(sums, (group[later], 1 + len(gaps) + kind), -2 * products(columns[later], columns[later - 1]))
    return {
        "G": len(gaps),
        "gap": gaps,
        "gap_count": np.bincount(kind, minlength=len(gaps)).astype(float),
        "sums": sums.transpose(2, 0, 1).reshape(6 * size, -1),
    }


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
    fresh = [1 - weight**2 for weight in carry]
    both = 1 - (carry[0] * carry[1]) ** 2
    mean = (carry[0] * fresh[1] * neighbour[0] + carry[1] * fresh[0] * neighbour[1]) / both
    return mean, sigma * np.sqrt(fresh[0] * fresh[1] / (both * (1 - rho**2)))
