"""Score observations from their densities and distribution functions, by point and sample."""

import numpy as np
import scipy
from scipy import special

from nerka.common.arrays import Floats

PARAMETERS = ("log_alpha", "beta", "sigma")
"""What every model has for each population."""


def average(log_density: Floats, below: Floats, log_weights: Floats | None = None) -> Floats:
    """Each point's log mean density (elpd) and predictive quantile (pit), as two rows."""
    if log_weights is None:
        log_weights = np.full(log_density.shape[1], -np.log(log_density.shape[1]))
    terms = log_density + log_weights
    largest = terms.max(axis=1)
    elpd = largest + np.log(np.exp(terms - largest[:, None]).sum(axis=1))
    return np.array([elpd, (below * np.exp(log_weights)).sum(axis=1).clip(0, 1)])


def bridge(without: Floats, within: Floats) -> float:
    """One point's elpd, from its log densities under draws fitted without it and under draws fitted with it.

    An outlier's mean density rests on a tail that a refit seldom visits, and the full fit has its draws
    there. The mean is the ratio of the two posteriors' constants, which bridge sampling (Meng and Wong 1996)
    estimates from both.
    """
    shift = np.log(len(within) / len(without))

    def imbalance(elpd: float) -> float:
        up, down = special.log_expit(without + shift - elpd), special.log_expit(elpd - shift - within)
        return float(special.logsumexp(up) - special.logsumexp(down))

    both = np.concatenate([without, within])
    return float(scipy.optimize.brentq(imbalance, both.min() - 50, both.max() + 50, maxiter=2000))
