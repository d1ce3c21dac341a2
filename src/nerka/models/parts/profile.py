"""Guides for any curve, from each population's posterior over a grid of capacities."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy import special

from nerka.biology.curves import Curve
from nerka.biology.least_squares import Sums
from nerka.common.arrays import Floats, Ints, Mask
from nerka.models.base import Problem
from nerka.models.parts import habitat
from nerka.models.shared import guides, hierarchy, pooling

_GRID = np.linspace(-7, 7, 57)  # of ln(1/b), about the middle of its first prior


@dataclass(frozen=True)
class _Profile:
    """Each population's best log_alpha and sum of squares there, as (population, point) over ln(1/b)."""

    grid: Floats
    n: Floats
    best: Floats
    squares: Floats

    @classmethod
    def of(
        cls, curve: Curve, group: Ints, spawners: Floats, y: Floats, n: Floats, grid: Floats
    ) -> "_Profile":
        heights = y[:, None] - curve.log_rate(np.zeros(1), np.exp(-grid[group]), spawners[:, None])
        totals = np.zeros((2, *grid.shape))
        np.add.at(totals[0], group, heights)
        np.add.at(totals[1], group, heights**2)
        best = totals[0] / np.maximum(n, 1)[:, None]
        return cls(grid, n[:, None], best, np.maximum(totals[1] - totals[0] * best, 0))

    @cached_property
    def scatter(self) -> guides.Scatter:
        return guides.Scatter(self.squares.min(axis=1), np.maximum(self.n[:, 0] - 2, 0))

    def log_mass(self, a_prior: tuple[Floats, float], mean: Floats, sd: Floats) -> Floats:
        """The log posterior at each point, under normal priors on log_alpha and on ln(1/b)."""
        variance = self.scatter.sigma[:, None] ** 2
        total = variance + self.n * a_prior[1] ** 2
        misfit = self.squares / variance + self.n * (self.best - a_prior[0][:, None]) ** 2 / total
        return np.asarray(-0.5 * (misfit + np.log(total) + ((self.grid - mean[:, None]) / sd[:, None]) ** 2))

    def capacity(self, a_prior: tuple[Floats, float], mean: Floats, sd: Floats) -> habitat.MeanAndSd:
        """The posterior mean and sd of ln(1/b)."""
        position, width = guides.moments(self.grid, self.log_mass(a_prior, mean, sd))
        return position, np.maximum(width, 0.1 * np.minimum(sd, 1))

    def split_guide(self, guide: Floats, a_prior: tuple[Floats, float], prior: habitat.MeanAndSd) -> Floats:
        """The guide of `capacity_given_spread`: the part that rests on log_alpha's prior is set apart."""
        mass = special.softmax(self.log_mass(a_prior, *prior), axis=1)
        position, height = ((mass * x).sum(axis=1) for x in (self.grid, self.best))
        away = self.grid - position[:, None]
        slope = np.minimum(
            (mass * away * self.best).sum(axis=1) / ((mass * away**2).sum(axis=1) + 1e-9), -1e-3
        )
        error = self.scatter.sigma**2 / np.maximum(self.n[:, 0], 1)
        total = a_prior[1] ** 2 + error
        weight = np.minimum(slope**2 / total, guide[:, 1])
        borrowed = weight * np.array([position + (a_prior[0] - height) / slope, np.ones(len(slope))])
        return np.column_stack([guide[:, :2] - borrowed.T, (borrowed * total).T, error])

    def spread_guide(self, means: Floats, capacity: habitat.MeanAndSd, prior: dict[str, float]) -> Floats:
        """The guide of log_alpha_sd, given each population's regional mean."""
        sds, log_prior = (x[40::3] for x in pooling.gamma_grid(prior))
        fit = [special.logsumexp(self.log_mass((means, sd), *capacity), axis=1).sum() for sd in sds]
        mean, sd = guides.moments(sds, log_prior + np.log(sds) + fit)
        return np.array([mean, max(sd, 0.1 * mean)])


def guide_data(
    curve: Curve, broods: Problem, train: Mask, data: dict[str, Any], start: habitat.MeanAndSd
) -> tuple[dict[str, Any], guides.Scatter]:
    """The guides of pooled productivity and of any habitat regression in `data`, and the broods' scatter.

    `start` is the prior of each ln(1/b) before habitat is considered.
    """
    priors, size = broods.priors, len(broods.populations)
    group, spawners, y = broods.group[train], broods.spawners[train], broods.y[train]
    sums = Sums.of(group, spawners, y, size)
    profile = _Profile.of(curve, group, spawners, y, sums.n, start[0][:, None] + _GRID)
    region, _ = hierarchy.regions(broods.populations)
    level = replace(sums, s_mean=np.ones(size))
    a_prior = np.full(size, priors["log_alpha_mean"]["mean"]), priors["log_alpha_mean"]["sd"]
    capacity: dict[str, Any] = {}
    prior = start
    for _ in range(4):
        rise = guides.moments(profile.best - sums.y_mean[:, None], profile.log_mass(a_prior, *prior))
        shared, means = pooling.productivity_data(level, profile.scatter.sigma, rise, region, priors)
        shared["log_alpha_sd_guide"] = profile.spread_guide(means, prior, priors["log_alpha_sd"])
        a_prior = means, shared["log_alpha_sd_guide"][0]
        if "measured" in data:
            capacity, prior = habitat.guide_data(data, partial(profile.capacity, a_prior), start)
    if capacity:
        capacity["capacity_guide"] = profile.split_guide(capacity.pop("log_capacity_guide"), a_prior, prior)
    return shared | capacity, profile.scatter
