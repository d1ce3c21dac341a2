"""A fitted model set against its data: residuals, their patterns, and the evidence on capacity."""

from collections.abc import Iterator
from dataclasses import asdict

import numpy as np
import pandas as pd
import xarray as xr

from nerka.biology import capacity_evidence
from nerka.biology.least_squares import Sums, least_squares
from nerka.biology.residual_patterns import pattern
from nerka.common.arrays import Floats, Ints
from nerka.config import Config
from nerka.models import MODELS
from nerka.models.base import Problem
from nerka.posterior.draws import flat

_BLOCK = 500_000  # draws times rows, held at once


def predictions(problem: Problem, posterior: xr.Dataset) -> Iterator[tuple[Ints, Floats, Floats]]:
    """Blocks of rows, with the mean and sd of their y for each draw, given no neighbouring year."""
    step = max(1, _BLOCK // (posterior.sizes["chain"] * posterior.sizes["draw"]))
    for start in range(0, len(problem.rows), step):
        target = np.arange(start, min(start + step, len(problem.rows)))
        yield target, *MODELS[problem.model].predictive(problem, posterior, target, ~problem.everything)


def residual_table(problem: Problem, posterior: xr.Dataset) -> pd.DataFrame:
    """Each row's ln(R/S) less its posterior mean expectation."""
    expected = np.concatenate([mean.mean(axis=0) for _, mean, _ in predictions(problem, posterior)])
    return problem.rows[["population", "brood_year"]].assign(residual=problem.y - expected)


def pattern_table(residuals: pd.DataFrame) -> pd.DataFrame:
    """The trend and autocorrelation of each population's residuals."""
    years, values = (residuals[name].to_numpy(float) for name in ("brood_year", "residual"))
    groups = residuals.groupby("population", sort=False).indices
    return pd.DataFrame(
        {"population": name, **asdict(pattern(years[rows], values[rows]))} for name, rows in groups.items()
    )


def habitat_priors(problem: Problem, config: Config) -> tuple[Floats, Floats]:
    """The mean and sd of each population's own prior on ln(b). NaN where it has none, or the vague one."""
    priors = problem.populations.reindex(columns=["log_beta_mean", "log_beta_sd"]).to_numpy(float)
    vague = (priors == [config.priors.log_beta.mean, config.priors.log_beta.sd]).all(axis=1, keepdims=True)
    mean, sd = np.where(vague, np.nan, priors).T
    return mean, sd


def capacity_table(
    problem: Problem, posterior: xr.Dataset, residuals: Floats, config: Config
) -> pd.DataFrame:
    """Whether the data identify each capacity, and whether they agree with its habitat prior."""
    b = flat(posterior["beta"])
    # Up to a constant, this is y net of the model's other terms, such as a treatment or an index.
    net = residuals - b.mean(axis=0)[problem.group] * problem.spawners
    sums = Sums.of(problem.group, problem.spawners, net, len(problem.populations))
    line = least_squares(sums)
    bounded = capacity_evidence.shows_density_dependence(line.beta, line.beta_se, sums.n)
    low, high = np.quantile(b, [0.025, 0.975], axis=0)
    mean, sd = habitat_priors(problem, config)
    tail = capacity_evidence.prior_tail(line.beta, line.beta_se, sums.n, mean, sd)
    p = 2 * np.minimum(tail, 1 - tail)
    side = np.where(tail < 0.5, "data favour more capacity", "data favour less capacity")
    return pd.DataFrame(
        {
            "population": problem.populations.index,
            "identified": bounded & (high < capacity_evidence.WIDEST * low),
            "density_dependence": bounded,
            "smax_span": high / np.where(low > 0, low, np.nan),
            "prior_smax": np.exp(-mean),
            "conflict_p": p,
            "conflict": np.where(p < capacity_evidence.CONFLICT, side, ""),
        }
    )


def trending(patterns: pd.DataFrame) -> pd.Series:
    """Which rows of a pattern table have a trend, at the 5% level."""
    return patterns["trend_p"] < 0.05


def autocorrelated(patterns: pd.DataFrame) -> pd.Series:
    """Which rows have an autocorrelation beyond the usual ±2/√n limits."""
    return patterns["lag1"].abs() * np.sqrt(patterns["lag1_pairs"]) > 2
