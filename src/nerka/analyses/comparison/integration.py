"""Refit one population without the sampler.

Given the hyperparameters, a population has three parameters, and log_alpha integrates out. Each draw of the
full fit gets two more points (ln beta, ln sigma), from grids that approximate their posteriors with and
without the withheld rows. The draw and the first point estimate the population's evidence under that draw's
hyperparameters, and dividing by the estimate gives unbiased importance weights (conditional importance
sampling: Andrieu et al. 2010). The first grid must be no wider than it has to be, or the weights lose mass
unseen. Where the weights are poor, the sampler refits instead.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from nerka.analyses.comparison.density import average
from nerka.analyses.comparison.splits import Split
from nerka.biology.least_squares import Sums
from nerka.common.arrays import Floats, Ints
from nerka.models import model_of
from nerka.models.base import Problem
from nerka.models.capabilities import Integrable, OwnPriors
from nerka.models.fitting import Fit
from nerka.models.rows import Block
from nerka.posterior.draws import positive_normal, samples

_LEAST_WEIGHT = 600  # the effective number of points that the weights must leave, at three points a draw
_DRAWS = 2000


def _normal(x: Floats, mean: Floats | float, sd: Floats | float) -> Floats:
    return np.asarray(-0.5 * ((x - mean) / sd) ** 2 - np.log(sd))


@dataclass(frozen=True)
class _Population:
    """Some rows of one population, and its priors."""

    sums: Sums
    priors: OwnPriors

    @classmethod
    def of(cls, problem: Problem, rows: Ints, priors: OwnPriors) -> "_Population":
        return cls(Sums.of(np.zeros_like(rows), problem.spawners[rows], problem.y[rows], 1), priors)

    def height(self, beta: Floats, sigma: Floats) -> tuple[Floats, Floats]:
        """The mean and sd of log_alpha given the other two, before any bound."""
        sums, (mean, sd) = self.sums, self.priors.log_alpha
        share = sums.n * sd**2 / (sums.n * sd**2 + sigma**2)
        spread = sd * sigma / np.sqrt(sums.n * sd**2 + sigma**2)
        return mean + share * (sums.y_mean + beta * sums.s_mean - mean), spread

    def log_density(self, log_beta: Floats, log_sigma: Floats) -> Floats:
        """Of the rows and these two parameters, up to a constant that no row changes."""
        sums, priors, beta, sigma = self.sums, self.priors, np.exp(log_beta), np.exp(log_sigma)
        mean, sd = priors.log_alpha
        squares = np.maximum(sums.syy + beta * (2 * sums.sxy + beta * sums.sxx), 0)
        variance = sigma**2 + sums.n * sd**2
        squares = squares / sigma**2 + sums.n * (sums.y_mean + beta * sums.s_mean - mean) ** 2 / variance
        total = (2 - sums.n) * log_sigma - (squares + np.log(variance) + sums.n * np.log(2 * np.pi)) / 2
        total += _normal(log_beta, *priors.log_beta) + _normal(sigma, *priors.sigma) + priors.hyper
        if priors.positive:
            total += special.log_ndtr(np.divide(*self.height(beta, sigma)))
        return np.asarray(total)

    def overall(self) -> "_Population":
        """With each prior averaged over the draws."""
        laws = self.priors.log_alpha, self.priors.log_beta, self.priors.sigma
        a, b, sigma = ((float(np.mean(m)), np.sqrt(np.var(m) + np.mean(np.square(sd)))) for m, sd in laws)
        return _Population(self.sums, OwnPriors(a, b, sigma, self.priors.positive))


class _Grid:
    """A density of (ln beta, ln sigma) that is constant in each cell. Cells are finest among the draws."""

    def __init__(self, population: _Population, log_beta: Floats, log_sigma: Floats) -> None:
        overall = population.overall()
        (mean, sd), scatter = overall.priors.log_beta, overall.priors.sigma
        reach = (
            (mean - 5 * sd, mean + 5 * sd),
            (log_sigma.min() - 5, np.log(np.abs(scatter[0]) + 5 * scatter[1])),
        )
        self.edges = []
        for draws, ends, size in zip((log_beta, log_sigma), reach, (36, 18), strict=True):
            ordered = np.sort(draws)
            wide = np.linspace(min(ends[0], ordered[0] - 1), max(ends[1], ordered[-1] + 1), size)
            near = np.linspace(ordered[0] - 0.7, ordered[-1] + 0.7, size)
            self.edges.append(np.unique(np.r_[wide, near, ordered[:: max(len(ordered) * 2 // size, 1)]]))
        corners = overall.log_density(self.edges[0][:, None], self.edges[1])
        corners = np.exp(np.maximum(corners - corners.max(), -600))
        cells = corners[1:, 1:] + corners[1:, :-1] + corners[:-1, 1:] + corners[:-1, :-1]
        mass = cells * np.outer(*map(np.diff, self.edges))
        self.cumulative, self.density = np.cumsum(mass) / mass.sum(), cells / mass.sum()

    def log_density(self, log_beta: Floats, log_sigma: Floats) -> Floats:
        row, column = (np.searchsorted(e, x) for e, x in zip(self.edges, (log_beta, log_sigma), strict=True))
        return np.asarray(np.log(np.pad(self.density, 1))[row, column])

    def draw(self, size: int, rng: np.random.Generator) -> list[Floats]:
        """Stratified draws, in a random order."""
        levels = (np.arange(size) + rng.random(size)) / size * self.cumulative[-1]
        cells = np.unravel_index(
            rng.permutation(np.searchsorted(self.cumulative, levels)), self.density.shape
        )
        return [rng.uniform(edges[i], edges[i + 1]) for edges, i in zip(self.edges, cells, strict=True)]


def integrate(fit: Fit, split: Split, rng: np.random.Generator) -> Floats:
    """The target rows' elpd and pit, as two rows. They are NaN if the sampler must give them."""
    problem, target = fit.problem, split.target
    unknown = np.full((2, len(target)), np.nan)
    if not isinstance(model := model_of(problem), Integrable):
        return unknown
    j, *others = np.unique(problem.group[~split.train])
    posterior = fit.posterior.isel(draw=slice(None, None, max(samples(fit.posterior) // _DRAWS, 1)))
    priors = [model.own_priors(problem, posterior, j, x) for x in (problem.everything, split.train)]
    if others or not (priors[0] and priors[1]) or (problem.group[target] != j).any():
        return unknown
    rows = np.flatnonzero(problem.group == j)
    whole = _Population.of(problem, rows, priors[0])
    thinned = _Population.of(problem, rows[split.train[rows]], priors[1])
    old = [np.log(posterior[name].values[..., j].ravel(), dtype=float) for name in ("beta", "sigma")]
    with np.errstate(all="ignore"):  # a weight that is not a number fails the check below
        near, wide, size = _Grid(whole, *old), _Grid(thinned, *old), len(old[0])
        log_beta, log_sigma = np.stack([old, near.draw(size, rng), wide.draw(size, rng)], axis=1)
        proposed = near.log_density(log_beta, log_sigma) + np.log(2)
        evidence = np.logaddexp(*(whole.log_density(log_beta[:2], log_sigma[:2]) - proposed[:2]))
        shift = evidence + np.logaddexp(proposed, wide.log_density(log_beta, log_sigma))
        weights = (thinned.log_density(log_beta, log_sigma) - shift).ravel()
        scaled = np.exp(weights - weights.max())
        if not scaled.sum() ** 2 / (scaled**2).sum() >= _LEAST_WEIGHT:
            return unknown
    total = weights.max() + np.log(scaled.sum())
    beta, sigma = np.exp(log_beta), np.exp(log_sigma)
    mean, sd = thinned.height(beta, sigma)
    a = positive_normal(mean, sd, rng) if thinned.priors.positive else rng.normal(mean, sd)
    expected = a.ravel() - beta.ravel() * problem.spawners[target, None]
    block = Block(target, problem.y[target, None], expected, sigma.ravel())
    elpd, pit = average(block.log_density(), block.below(), weights - total)
    if (~split.train).sum() == 1:
        # One row's density is the ratio of the two posteriors' constants, precise for an outlier too.
        restored = _Population(whole.sums, thinned.priors).log_density(log_beta, log_sigma)
        elpd[0] = special.logsumexp(restored - shift) - total
    return np.array([elpd, pit])
