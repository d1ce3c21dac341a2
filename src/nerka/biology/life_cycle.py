"""The life cycle of age-structured populations, under any fishery.

Arrays have years on their first axis and populations on their last. Any axes between are futures.
"""

from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from nerka.biology.curves import Curve
from nerka.common.arrays import Floats, Ints

Fishery = Callable[[int, Floats, Floats], Floats | float]
"""The share of each run that is caught, given the year's position, its runs and all earlier spawners."""

# A draw with no density dependence would overflow.
_MOST_FISH = 1e100
_MOST_LOG_GROWTH = 300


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


@dataclass(frozen=True)
class Broods:
    """What nature holds for each brood, whatever the fishery does.

    Attributes:
        heights: The curve's a in each brood year, with that year's deviation.
        slopes: The curve's b. It needs no axis of years if it never changes.
        maturity: By age, the share of each brood that returns at it.
        first_spawners: The spawners of the first years, one year for each age up to the oldest.
        first_recruits: The recruits of those years' broods. Where they are NaN, the curve gives them.
        counted_share: The share of the fish left by the fishery that count as spawners. It is under 1 for
            effective females.
        extinction: Fewer spawners than this have no recruits.
    """

    curve: Curve
    heights: Floats
    slopes: Floats
    maturity: Mapping[int, Floats]
    first_spawners: Floats
    first_recruits: Floats | None = None
    counted_share: Floats | float = 1.0
    extinction: float = 0

    def recruits(self, year: int, spawners: Floats) -> Floats:
        """The recruits of the brood at this position, from its spawners."""
        slopes = self.slopes[year] if self.slopes.ndim == self.heights.ndim else self.slopes
        log_growth = self.curve.log_rate(self.heights[year], slopes, spawners)
        recruits = spawners * np.exp(np.minimum(log_growth, _MOST_LOG_GROWTH, out=log_growth), out=log_growth)
        np.minimum(recruits, _MOST_FISH, out=recruits)
        if self.extinction:
            recruits[spawners < self.extinction] = 0
        if self.first_recruits is not None and year < len(self.first_recruits):
            recruits = np.where(np.isnan(self.first_recruits[year]), recruits, self.first_recruits[year])
        return np.asarray(recruits)


@dataclass(frozen=True)
class History:
    """The spawners and the catch of each year. The first years have no catch."""

    spawners: Floats
    catch: Floats


def life_cycle(broods: Broods, fishery: Fishery) -> History:
    """Step through the years. Each run is fished, its survivors spawn, and their brood returns later."""
    oldest = len(broods.first_spawners)
    spawners = np.empty(broods.heights.shape)
    catch = np.empty(broods.heights.shape)
    spawners[:oldest] = broods.first_spawners
    catch[:oldest] = 0
    at_sea = deque(np.zeros((oldest, *broods.heights.shape[1:])))  # the runs to come, the next one first
    for year in range(len(spawners)):
        run = at_sea.popleft()
        if year >= oldest:
            rate = fishery(year, run, spawners[:year])
            np.multiply(run, rate, out=catch[year])
            np.multiply(run, 1 - rate, out=spawners[year])
            spawners[year] *= broods.counted_share
        at_sea.append(np.zeros_like(run))
        recruits = broods.recruits(year, spawners[year])
        for age, shares in broods.maturity.items():
            at_sea[age - 1] += shares[year] * recruits
    return History(spawners, catch)


def fixed_rate(rate: float) -> Fishery:
    """The fishery that takes exactly this share of every run."""
    return lambda year, run, spawners: rate


def generations(maturity: Floats) -> Ints:
    """Each population's mean age in whole years, with a half rounded up, from (age - 1, ...) shares."""
    mean_age = np.arange(1, len(maturity) + 1) @ maturity
    return np.asarray(mean_age + 0.5 + 1e-9, dtype=np.intp)


def by_age(shares: Floats) -> dict[int, Floats]:
    """(year, age - 1, ...) shares as `Broods` takes them, without the ages at which no fish return."""
    return {age: shares[:, age - 1] for age in range(1, shares.shape[1] + 1) if shares[:, age - 1].any()}


def steady_ages(maturity: Floats, years: int) -> dict[int, Floats]:
    """The same (age - 1, population) shares for every brood."""
    return by_age(np.broadcast_to(maturity, (years, *maturity.shape)))


def vary_ages(weights: Floats, rng: np.random.Generator) -> Floats:
    """Each brood's shares by age, from their Dirichlet weights. Both are (year, age - 1, ...)."""
    shares = rng.gamma(weights)
    shares += weights * 1e-300  # every gamma draw can underflow
    shares /= shares.sum(axis=1, keepdims=True)
    return shares


def correlated(separate: Floats, shared: Floats, correlation: float) -> Floats:
    """Standard normal numbers with this correlation, from each population's own and those that all share."""
    return np.asarray(np.sqrt(1 - correlation) * separate + np.sqrt(correlation) * shared)


def autoregression(sigma: Floats, rho: Floats, last: Floats, steps: Floats, noise: Floats) -> Floats:
    """AR(1) deviations that follow `last`, each `steps` years after the one before, from normal `noise`."""
    path = np.empty_like(noise)
    for year, step in enumerate(steps):
        if np.all(step == 1):
            last = rho * last + sigma * noise[year]
        else:
            carry = rho**step
            last = carry * last + sigma * np.sqrt((1 - carry**2) / (1 - rho**2)) * noise[year]
        path[year] = last
    return path


@dataclass(frozen=True)
class Carryover:
    """AR(1) deviations, whose `last` values are known in each population's `last_year`.

    The other arrays are (draw, population). `sigma` is the sd of the innovations.
    """

    sigma: Floats
    rho: Floats
    last: Floats
    last_year: Ints

    def continued(self, draws: Ints, years: Ints, noise: Floats) -> Floats:
        """The deviations of (year, population) `years`. One that is not after the last is drawn afresh."""
        sigma = self.sigma[draws]
        rho = self.rho[draws]
        ahead = np.maximum(years - self.last_year, 0)[:, None]
        steps = np.diff(ahead, axis=0, prepend=0).astype(float)
        path = autoregression(sigma, rho, self.last[draws], steps, noise)
        for year in np.flatnonzero((ahead == 0).any(axis=(1, 2))):
            path[year] = np.where(ahead[year] > 0, path[year], sigma / np.sqrt(1 - rho**2) * noise[year])
        return path
