"""Whether a population replaces itself, where a fitted curve can hide that it does not."""

import numpy as np
from scipy import special

from nerka.common.arrays import Floats

DOUBTFUL = 0.1
"""A chance of no surplus, or a share of a posterior that a bound hides, which puts a result in doubt."""
FEWEST = 5


def share_cut_off(mean: Floats, sd: Floats, floor: float = 0) -> Floats:
    """The share of a's posterior that would lie below zero, were there no bound a > floor.

    The arguments are a's normal distribution, without the bound, given each draw of the other parameters.
    Those draws were made under the bound, so each is weighted by the inverse of the mass that it left.
    """
    odds = np.exp(np.minimum(special.log_ndtr(-mean / sd) - special.log_ndtr((mean - floor) / sd), 50))
    return np.asarray(1 - 1 / (1 + odds.mean(axis=0)))


def dwindles(log_rates: Floats, years: Floats, spawners: Floats) -> bool:
    """Whether broods have on average returned fewer fish than spawned, and the counts' trend has halved.

    No fishery explains that. A curve can fit it with a tiny Smsy, beside which any count looks healthy.
    """
    if min(len(log_rates), len(years)) < FEWEST or log_rates.mean() >= 0:
        return False
    slope = np.polyfit(years - years.mean(), np.log(np.maximum(spawners, spawners[spawners > 0].min())), 1)[0]
    return bool(slope * np.ptp(years) < np.log(0.5))
