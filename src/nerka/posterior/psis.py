"""Pareto-smoothed importance sampling (Vehtari et al. 2024), many points at once.

ArviZ gives the same numbers one point at a time, which takes longer than the sampling.
"""

import numpy as np
from scipy import special

from nerka.common.arrays import Floats

_SHORTEST_TAIL = 5


def _pareto(excess: Floats) -> tuple[Floats, Floats]:
    """The shape and scale of a generalised Pareto for each sorted row (Zhang and Stephens 2009)."""
    n = excess.shape[1]
    size = 30 + int(np.sqrt(n))
    steps = 1 - np.sqrt(size / (np.arange(size) + 0.5))
    theta = 1 / excess[:, -1:] + steps / (3 * excess[:, [int(n / 4 + 0.5) - 1]])
    # A logarithm costs as much as thirty products, so take one for every eight terms.
    eighths = np.pad(excess, [(0, 0), (0, -n % 8)]).reshape(len(excess), 1, 8, -1)
    terms = np.ones((*theta.shape, eighths.shape[-1]))
    for part in np.moveaxis(eighths, 2, 0):
        terms *= 1 - theta[:, :, None] * part
    shapes = np.log(terms).sum(axis=2) / n
    profile = n * (np.log(-theta / shapes) - shapes - 1)
    weights = np.exp(profile - profile.max(axis=1, keepdims=True))
    best = (theta * weights).sum(axis=1) / weights.sum(axis=1)
    shape = np.log1p(-best[:, None] * excess).mean(axis=1)
    return (n * shape + 5) / (n + 10), -shape / best  # a weak prior pulls the shape towards 0.5


def psis(log_likelihood: Floats, efficiency: float) -> tuple[Floats, Floats, Floats]:
    """Leave-one-out weights.

    Args:
        log_likelihood: By point and sample.
        efficiency: The effective sample size as a share of the samples.

    Returns:
        The normalised weights; each point's elpd; and its Pareto k, which is infinite with no tail to fit.
    """
    points, samples = log_likelihood.shape
    least, k = log_likelihood.min(axis=1, keepdims=True), np.full(points, np.inf)
    ratios = least - log_likelihood
    # A raw weight cancels its likelihood. So the weighted likelihoods differ only where weights are smoothed.
    weighted = np.full(points, np.log(samples))
    if (length := int(np.ceil(min(samples / 5, 3 * np.sqrt(samples / efficiency))))) >= _SHORTEST_TAIL:
        rows, top = np.arange(points)[:, None], np.argpartition(ratios, -length - 1)[:, -length - 1 :]
        top = top[rows, np.argsort(ratios[rows, top])]
        largest = np.exp(ratios[rows, top], dtype=float)
        cut, tail = largest[:, :1], top[:, 1:]
        with np.errstate(all="ignore"):
            shape, scale = (x[:, None] for x in _pareto(largest[:, 1:] - cut))
            above = np.log1p(-(np.arange(length) + 0.5) / length)
            smooth = np.minimum(np.log(cut + scale * np.expm1(-shape * above) / shape), 0)
        fitted = np.isfinite(smooth).all(axis=1)
        gains = smooth[fitted] - ratios[rows[fitted], tail[fitted]]
        weighted[fitted] = np.logaddexp(np.log(samples - length), special.logsumexp(gains, axis=1))
        ratios[rows[fitted], tail[fitted]], k[fitted] = smooth[fitted], shape[fitted, 0]
    total = (weights := np.exp(ratios)).sum(axis=1)
    return weights / total[:, None], least[:, 0] + weighted - np.log(total), k
