"""Patterns in one population's residuals, whose brood years may have gaps."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from nerka.common.arrays import Floats

FEWEST = 4
"""Residuals needed for a trend, and pairs of consecutive years for an autocorrelation."""


@dataclass(frozen=True)
class Pattern:
    """The least-squares trend a year with its t test, and the lag-1 autocorrelation. NaN if too few."""

    n: int
    trend: float
    trend_se: float
    trend_p: float
    lag1: float
    lag1_pairs: int


def pattern(years: Floats, residuals: Floats) -> Pattern:
    """Describe residuals in order of year.

    Only consecutive years make a pair. Their sum of products is scaled to the n - 1 pairs of an unbroken
    series, so that with no gaps lag1 is the usual estimate, as from R's acf.
    """
    n, adjacent = len(years), np.diff(years) == 1
    pairs = int(adjacent.sum())
    time, centred = years - years.mean(), residuals - residuals.mean()
    squares = centred @ centred
    if n < FEWEST or squares < 1e-20:
        return Pattern(n, np.nan, np.nan, np.nan, np.nan, pairs)
    trend = time @ centred / (time @ time)
    se = np.sqrt(np.sum((centred - trend * time) ** 2) / (n - 2) / (time @ time))
    p = 2 * special.stdtr(n - 2, -abs(trend) / se) if se > 0 else 0.0
    products = (centred[1:] * centred[:-1])[adjacent].sum()
    lag1 = np.clip(products / squares * (n - 1) / pairs, -1, 1) if pairs >= FEWEST else np.nan
    return Pattern(n, float(trend), float(se), float(p), float(lag1), pairs)
