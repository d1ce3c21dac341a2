"""Whether counts cycle, with one line of years far stronger than another, as in some Fraser sockeye."""

import numpy as np

from nerka.biology.status import average
from nerka.common.arrays import Floats

STRONG_CYCLE = 10
"""Counts cycle when the strongest line is over this many times the weakest."""
GENERATIONS = 5
_FEWEST_IN_A_LINE = 3


def line_contrast(counts: Floats) -> Floats:
    """The median count of the strongest line over that of the weakest, once their shared trend is removed.

    `counts` is (generation, line, population), in order of time. Zeros and gaps are left out. The contrast is
    NaN unless every line has three counts.
    """
    judged = np.all(np.sum(counts > 0, axis=0) >= _FEWEST_IN_A_LINE, axis=0)
    logs = np.log(np.where(counts > 0, counts, np.nan)[..., judged])
    generations, lines, _ = counts.shape
    years = np.where(np.isnan(logs), np.nan, np.arange(generations * lines).reshape(generations, lines, 1))
    centred = years - average(years)
    slope = np.nansum(centred * logs, axis=(0, 1)) / np.nansum(centred**2, axis=(0, 1))
    contrast = np.full(len(judged), np.nan)
    if judged.any():
        contrast[judged] = np.exp(np.ptp(np.nanmedian(logs - slope * years, axis=0), axis=0))
    return contrast
