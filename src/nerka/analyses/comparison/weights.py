"""From pointwise scores to totals, standard errors and model weights (Yao et al. 2018)."""

import numpy as np
from scipy import special

from nerka.common.arrays import Floats, Ints

_MOST_STEPS = 200
_BOOTSTRAPS = 1000
_BLOCK = 100_000  # random numbers drawn at once


def _best_mixture(density: Floats) -> Floats:
    """Minimise sum(w) - mean(ln(w·density)) over w ≥ 0, which makes the sum 1. `density` is (model, point).

    This is a primal-dual interior-point method (Boyd and Vandenberghe 2004, §11.7). A run needs hundreds of
    these small problems, and scipy's general solvers take several times as long.
    """
    size, points = density.shape
    weights, slack = state = np.array([np.full(size, 1 / size), np.ones(size)])
    for _ in range(_MOST_STEPS):
        shares = density / np.einsum("m,mp->p", weights, density)
        gradient = 1 - shares.sum(axis=1) / points
        error = max(weights @ slack, np.abs(weights * (gradient - slack)).max())
        if error < 1e-14:
            break
        barrier, stiffness = 0.1 * error / size / weights, slack / weights
        curvature = np.einsum("mp,kp->mk", shares, shares) / points + np.diag(stiffness + 1e-12)
        move = np.linalg.solve(curvature, barrier - gradient)
        step = np.array([move, barrier - slack - stiffness * move])
        state += step / max(1, (-step / state).max() / 0.9)
    return np.where(weights > 1e-9, weights, 0)


def stacking(elpd: Floats) -> Floats:
    """The mixture of the columns of (point, model) log densities that has the highest log score.

    Identical models share their weight equally.
    """
    # Sorting the distinct columns makes the result the same, to the last bit, for any order of the models.
    keys = np.array([column.tobytes() for column in elpd.T], dtype=object)
    _, first, column, copies = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
    distinct = elpd.T[first]
    weights = _best_mixture(np.exp(distinct - distinct.max(axis=0)))
    return np.asarray((weights / weights.sum() / copies)[column])


def _by_point(elpd: Floats, point: Ints) -> tuple[Floats, Floats]:
    """Each distinct point's summed scores, and the number of times that it was scored."""
    _, position, times = np.unique(point, return_inverse=True, return_counts=True)
    return np.array([np.bincount(position, column) for column in elpd.T]), times.astype(float)


def standard_error(elpd: Floats, point: Ints) -> Floats:
    """The standard error of each column's sum, where rows with the same `point` are one observation."""
    sums, times = _by_point(elpd, point)
    if len(times) < 2:
        return np.full(len(sums), np.nan)
    residuals = sums - times * sums.sum(axis=1, keepdims=True) / times.sum()
    return np.asarray(np.sqrt((residuals**2).sum(axis=1) * len(times) / (len(times) - 1)))


def pseudo_bma(elpd: Floats, point: Ints, repeats: int, rng: np.random.Generator) -> Floats:
    """Pseudo-BMA+ weights: the mean of exp(elpd), normalised, over a Bayesian bootstrap of the points."""
    sums, times = _by_point(elpd, point)
    weights, step = [], max(_BLOCK // len(times), 1)
    for done in range(0, _BOOTSTRAPS, step):
        mass = rng.standard_exponential((min(step, _BOOTSTRAPS - done), len(times)))
        means = np.einsum("bp,mp->bm", mass, sums) / np.einsum("bp,p->b", mass, times)[:, None]
        weights.append(special.softmax(means * times.sum() / repeats, axis=1))
    return np.asarray(np.concatenate(weights).mean(axis=0))
