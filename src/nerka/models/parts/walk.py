"""One population's random walk in productivity, seen through independent noise.

The walk averages zero over the fitted brood years. Its covariance is drift_sd² times a matrix that
depends on the years alone, so one rotation makes the residuals independent for every draw. That gives
the Kalman filter's likelihood and smoother with no loop over years.

Residuals are (sample, year) arrays, and `sigma` and `drift_sd` are (sample, 1).
"""

from typing import Any

import numpy as np

from nerka.common.arrays import Floats, Ints


def covariance(first: Ints, second: Ints, fitted: Ints) -> Floats:
    """The covariance of a walk with unit steps, less its mean over the `fitted` years."""

    def distance(a: Ints, b: Ints) -> Floats:
        return np.abs(np.subtract.outer(a, b)).astype(float)

    away = np.add.outer(distance(first, fitted).mean(axis=1), distance(second, fitted).mean(axis=1))
    return np.asarray((away - distance(first, second) - distance(fitted, fitted).mean()) / 2)


def contrasts(years: Ints) -> tuple[Floats, Floats]:
    """The walk's variance along each of n - 1 directions, and those directions as columns.

    They are orthogonal to each other and to the mean, along which the walk has no variance.
    """
    spread, directions = np.linalg.eigh(covariance(years, years, years))
    return spread[1:], directions[:, 1:]


def rotation_data(group: Ints, years: Ints, size: int) -> dict[str, Any]:
    """The data of stan/parts/drift.stan."""
    broods = np.bincount(group, minlength=size)
    first = np.append(0, np.cumsum(np.maximum(broods - 1, 0)))
    rotation = np.zeros((first[-1], broods.max(initial=1)))
    for j in np.flatnonzero(broods):
        rotation[first[j] : first[j + 1], : broods[j]] = contrasts(years[group == j])[1].T
    return {"longest": rotation.shape[1], "rotation": rotation, "first_contrast": first + 1}


def conditional(
    years: Ints, residuals: Floats, wanted: Ints, fitted: Ints, sigma: Floats, drift_sd: Floats
) -> tuple[Floats, Floats]:
    """The mean and sd of the residual in each wanted year, given those of the other `years`."""
    spread, directions = np.linalg.eigh(covariance(years, years, fitted))
    precision = 1 / (sigma**2 + drift_sd**2 * np.maximum(spread, 0))
    weighted = residuals @ directions * precision
    mean, variance = np.empty((2, len(sigma), len(wanted)))

    # A year among those given is left out through the precision matrix (Sundararajan and Keerthi 2001).
    seen = np.isin(wanted, years)
    place = np.searchsorted(years, wanted[seen])
    variance[:, seen] = 1 / (precision @ directions[place].T ** 2)
    mean[:, seen] = residuals[:, place] - weighted @ directions[place].T * variance[:, seen]

    new = wanted[~seen]
    link = directions.T @ covariance(years, new, fitted)
    mean[:, ~seen] = drift_sd**2 * (weighted @ link)
    unexplained = np.diag(covariance(new, new, fitted)) - drift_sd**2 * (precision @ link**2)
    variance[:, ~seen] = sigma**2 + drift_sd**2 * np.maximum(unexplained, 0)
    return mean, np.sqrt(variance)


def draw(years: Ints, residuals: Floats, sigma: Floats, drift_sd: Floats, rng: np.random.Generator) -> Floats:
    """Draw the walk in every year from the first to the last, given the residuals of the fitted `years`.

    A walk from the prior is corrected by the smoother (Durbin and Koopman 2002).
    """
    span = np.arange(years[0], years[-1] + 1)
    seen = years - years[0]
    walk = drift_sd * rng.standard_normal((len(sigma), len(span))).cumsum(axis=1)
    walk -= walk[:, seen].mean(axis=1, keepdims=True)
    surprise = residuals - walk[:, seen] - sigma * rng.standard_normal(residuals.shape)
    spread, directions = contrasts(years)
    gain = drift_sd**2 / (sigma**2 + drift_sd**2 * spread)
    return np.asarray(walk + (surprise @ directions * gain) @ (directions.T @ covariance(years, span, years)))
