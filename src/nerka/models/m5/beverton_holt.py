"""m5_beverton_holt: m5 with a curve that levels off."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy import special

from nerka.biology.beverton_holt import BEVERTON_HOLT
from nerka.biology.least_squares import Sums
from nerka.common.arrays import Floats, Ints, Mask
from nerka.engines.base import StanData
from nerka.models.base import Description, Problem
from nerka.models.m5 import habitat, notes
from nerka.models.m5.model import M5
from nerka.models.shared import guides, hierarchy, pooling

_GRID = np.linspace(-7, 7, 57)  # of ln(1/b), about the middle of its first prior
CITATION = (
    "Beverton, R. J. H. and Holt, S. J. 1957. On the dynamics of exploited fish populations. Fishery "
    "Investigations, Series II, volume 19."
)


@dataclass(frozen=True)
class _Profile:
    """Each population's best log_alpha and sum of squares there, as (population, point) over ln(1/b)."""

    grid: Floats
    n: Floats
    best: Floats
    squares: Floats

    @classmethod
    def of(cls, group: Ints, spawners: Floats, y: Floats, n: Floats, grid: Floats) -> "_Profile":
        own = y[:, None] + np.log1p(spawners[:, None] * np.exp(-grid[group]))
        totals = np.zeros((2, *grid.shape))
        np.add.at(totals[0], group, own)
        np.add.at(totals[1], group, own**2)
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


class M5BevertonHolt(M5):
    """The curve has no sums that stand in for its broods, so Stan takes each one."""

    name = "m5_beverton_holt"
    title = "learned capacity, Beverton-Holt curve"
    curve = BEVERTON_HOLT

    def stan_data(self, problem: Problem, train: Mask) -> StanData:
        priors, size = problem.priors, len(problem.populations)
        group, spawners, y = problem.group[train], problem.spawners[train], problem.y[train]
        sums, start = Sums.of(group, spawners, y, size), habitat.scale_prior(problem, train)
        data = pooling.common_data(sums, priors) | habitat.prior_data(problem, train)
        data |= {"N": len(y), "population": group + 1, "spawners": spawners, "y": y, "n": sums.n}
        data["first"] = 1 + np.searchsorted(group, np.arange(size + 1))

        # The guides rest on each population's posterior over a grid of capacities.
        profile = _Profile.of(group, spawners, y, sums.n, start[0][:, None] + _GRID)
        region, top = hierarchy.regions(problem.populations)[0], priors["log_alpha_mean"]
        level, sigma = replace(sums, s_mean=np.ones(size)), profile.scatter.sigma
        a_prior, prior = (np.full(size, top["mean"]), top["sd"]), start
        for _ in range(4):
            rise = guides.moments(profile.best - sums.y_mean[:, None], profile.log_mass(a_prior, *prior))
            shared, means = pooling.productivity_data(level, sigma, rise, region, priors)
            spread = profile.spread_guide(means, prior, priors["log_alpha_sd"])
            a_prior = means, spread[0]
            capacity, prior = habitat.guide_data(data, partial(profile.capacity, a_prior), start)
        shared["log_alpha_sd_guide"] = spread
        capacity["capacity_guide"] = profile.split_guide(capacity.pop("log_smax_guide"), a_prior, prior)
        return data | shared | capacity | pooling.sigma_data(profile.scatter, priors)

    def describe(self, problem: Problem) -> Description:
        lines = ["ln(R/S) ~ Normal(ln α − ln(1 + β·S), σ), where ln α may be negative"]
        summary = (
            "m5 with a Beverton-Holt curve, whose recruits level off at α/β. It has no Smax, so m5's prior "
            "on capacity is placed on 1/β, the spawners that give half of those recruits."
        )
        return Description(summary, lines + notes.shared_equations(problem, "ln(1/β)"), [CITATION])
