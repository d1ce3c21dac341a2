"""Age-structured populations under harvest, as pure functions on arrays whose first axis is years."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from nerka.biology.curves import Curve
from nerka.common.arrays import Floats, Ints

Escapement = Callable[[int, Floats], Floats]
"""The spawners that a year's fishery leaves, given the year's position and its run."""

_MOST_FISH = 1e100  # a draw with no density dependence would overflow


@dataclass(frozen=True)
class Dynamics:
    """Parameters with populations on the last axis. `sigma` is the sd of the AR(1) innovations."""

    log_alpha: Floats
    beta: Floats
    sigma: Floats
    rho: Floats
    drift_sd: Floats

    def take(self, draws: Ints | int) -> "Dynamics":
        """Some of the draws, or one."""
        return Dynamics(*(values[draws] for values in vars(self).values()))

    @property
    def stationary_sd(self) -> Floats:
        """The sd of the AR(1) deviations themselves."""
        return np.asarray(self.sigma / np.sqrt(1 - self.rho**2))


def generations(maturity: Floats) -> Ints:
    """Each population's mean age in whole years, with a half rounded up, from (age - 1, ...) shares."""
    mean_age = np.arange(1, len(maturity) + 1) @ maturity
    return np.asarray(mean_age + 0.5 + 1e-9, dtype=np.intp)


def autoregression(dynamics: Dynamics, last: Floats, steps: Floats, noise: Floats) -> Floats:
    """AR(1) deviations that follow `last`, each `steps` years after the one before, from normal `noise`."""
    path, sd = np.empty_like(noise), dynamics.stationary_sd
    for year, step in enumerate(steps):
        carry = dynamics.rho**step
        path[year] = last = carry * last + sd * np.sqrt(1 - carry**2) * noise[year]
    return path


def harvest_rule(rate: Floats, floor: Floats, errors: Floats) -> Escapement:
    """Aim to take `rate` of the run, but to leave `floor` spawners. `errors` miss the aim, in logits."""

    def escapement(year: int, run: Floats) -> Floats:
        aim = np.minimum(rate, np.maximum(run - floor, 0) / np.where(run > 0, run, 1))
        return np.asarray(run * special.expit(-special.logit(aim) - errors[year]))

    return escapement


def life_cycle(
    curve: Curve, first: Floats, heights: Floats, slopes: Floats, maturity: Floats, escapement: Escapement
) -> tuple[Floats, Floats, Floats]:
    """Return spawners and recruits by brood year, and the run by return year.

    A brood's recruits follow the curve at its height and slope, and `maturity[year, k]` of them return at
    age k + 1. `first` gives the spawners of the first years, one for each age; their runs are incomplete.
    """
    years, oldest = len(heights), len(first)
    spawners, recruits = np.empty((2, *heights.shape))
    run = np.zeros((years + oldest, *heights.shape[1:]))
    ages = [k for k in range(oldest) if maturity[:, k].any()]
    for year in range(years):
        spawners[year] = parents = first[year] if year < oldest else escapement(year, run[year])
        growth = np.exp(np.minimum(curve.log_rate(heights[year], slopes[year], parents), 300))
        recruits[year] = np.minimum(parents * growth, _MOST_FISH)
        for k in ages:
            run[year + k + 1] += maturity[year, k] * recruits[year]
    return spawners, recruits, run[:years]
