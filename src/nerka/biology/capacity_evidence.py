"""What each population's own data say about its capacity, Smax = 1/b. Arrays are by population."""

import numpy as np
from scipy import special

from nerka.common.arrays import Floats, Mask

WIDEST = 10
"""Capacity is not identified when its 95% least-squares interval spans more than this factor."""
FEWEST = 5
"""Fewer pairs than this can fall on a line by luck, or because their recruits share one reconstruction."""
CONFLICT = 0.05
"""A prior conflicts with the data when their two-sided tail probability is below this."""

_NORMAL = special.ndtri((np.arange(2000) + 0.5) / 2000)


def shows_density_dependence(slope: Floats, se: Floats, n: Floats) -> Mask:
    """Whether the 95% least-squares interval of b excludes 0. If not, Smax has no upper limit."""
    return np.asarray((n >= FEWEST) & (slope > special.stdtrit(np.maximum(n - 2, 1), 0.975) * se))


def identifies_capacity(slope: Floats, se: Floats, n: Floats) -> Mask:
    """Whether that interval also bounds Smax within a factor of WIDEST. No model or prior has a say."""
    reach = special.stdtrit(np.maximum(n - 2, 1), 0.975) * se
    return np.asarray(shows_density_dependence(slope, se, n) & (slope + reach < WIDEST * (slope - reach)))


def prior_tail(slope: Floats, se: Floats, n: Floats, log_mean: Floats, log_sd: Floats) -> Floats:
    """The chance of a least-squares b at most `slope`, were b drawn from its lognormal prior.

    This is a prior predictive check, with Student's t for the sampling error. Near 0, the data point
    to more capacity than the prior does; near 1, to less.
    """
    prior = np.exp(log_mean[:, None] + log_sd[:, None] * _NORMAL)
    with np.errstate(divide="ignore", invalid="ignore"):
        t = (slope[:, None] - prior) / se[:, None]
    return np.asarray(special.stdtr(np.maximum(n - 2, 1)[:, None], t).mean(axis=1))
