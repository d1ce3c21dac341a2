"""From pointwise scores to totals, standard errors and model weights (Yao et al. 2018)."""

import numpy as np
import scipy
from scipy import special

from nerka.common.arrays import Floats, Ints

_BOOTSTRAPS = 1000
_BLOCK = 100_000  # random numbers drawn at once


def stacking(elpd: Floats) -> Floats:
    """The mixture of the columns of (point, model) log densities that has the highest log score.

    Identical models share their weight equally.
    """
    # Sorting the distinct columns makes the result the same, to the last bit, for any order of the models.
    keys = np.array([column.tobytes() for column in elpd.T], dtype=object)
    _, first, column, copies = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
    distinct = elpd.T[first]
    density = np.exp(distinct - distinct.max(axis=0)).T
    floor = 0.5 / len(density)

    def loss(weights: Floats) -> tuple[float, Floats]:
        # Adding the weights' sum makes it 1 at the minimum, where no point's mixture is under 1/n. So the
        # logarithm can be continued as a line below that, and stays finite whatever the gaps.
        mixture = (density * weights).sum(axis=1)
        safe = np.maximum(mixture, floor)
        value = weights.sum() - np.mean(np.log(safe) + mixture / safe)
        return float(value), 1 - (density / safe[:, None]).mean(axis=0)

    size = len(distinct)
    weights = np.full(size, 1 / size)
    for _ in range(2):  # a fresh start clears curvature learned far from the minimum
        weights = scipy.optimize.minimize(
            loss,
            weights,
            jac=True,
            method="L-BFGS-B",
            bounds=[(0, None)] * size,
            options={"ftol": 0, "gtol": 1e-9, "maxls": 50},
        ).x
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
