"""One model on one simulated data set, as a worker runs it. It returns quantiles, never the draws."""

from dataclasses import dataclass
from typing import Literal, TypedDict

import numpy as np
import pandas as pd

from nerka.common.errors import InputError, SamplingError
from nerka.config import Config
from nerka.config.fit import Sampler
from nerka.engines import get_engine
from nerka.models import model_of
from nerka.models.base import Problem
from nerka.models.fitting import Fit, fit_model
from nerka.models.parameters import with_benchmarks
from nerka.posterior.draws import flat
from nerka.posterior.summaries import PERCENTS

QUANTITIES = ("smsy", "sgen1", "umsy", "smax", "alpha")
MAX_R_HAT = 1.05
MIN_ESS = 200
_CHAINS, _WARMUP, _DRAWS = 2, 250, 500


@dataclass(frozen=True)
class Refit:
    """All that a worker needs."""

    problem: Problem
    config: Config
    seed: int

    @property
    def inputs(self) -> object:
        """Everything that decides the result."""
        program = model_of(self.problem).program(self.problem)
        code = [program.digest, get_engine(self.config.fit.engine).version]
        settings = self.config.model_dump(include={"fit", "benchmarks"}, exclude={"fit": {"models"}})
        return [code, self.problem.digest, settings, self.seed]


class Estimates(TypedDict):
    """`quantiles` is (population, quantity, percent)."""

    outcome: Literal["converged", "unconverged", "failed"]
    reason: str
    populations: list[str]
    quantiles: list[list[list[float]]]


def failure(error: Exception) -> Estimates:
    """The result for data that a model refuses, or cannot sample."""
    return Estimates(outcome="failed", reason=str(error), populations=[], quantiles=[])


def _worst(mixing: pd.DataFrame) -> tuple[float, float]:
    curves = mixing[mixing["quantity"].isin(["log_alpha", "beta", "sigma"])]
    return curves["r_hat"].max(skipna=False), curves["ess_bulk"].min(skipna=False)


def _good_enough(mixing: pd.DataFrame) -> bool:
    r_hat, ess = _worst(mixing)
    return r_hat <= MAX_R_HAT and ess >= MIN_ESS


def short_fit(problem: Problem, asked: Sampler, seed: int) -> tuple[Fit, str]:
    """A fit under a lower bar than that of a fit to real data, and how it missed that bar, if it did."""
    short = {"chains": min(asked.chains, _CHAINS), "draws": min(asked.draws, _DRAWS)}
    warmup = asked.warmup or min(model_of(problem).warmup, _WARMUP)
    fit = fit_model(problem, asked.model_copy(update=short | {"warmup": warmup}), seed, mixed=_good_enough)
    if (divergences := fit.attempts[-1]["divergences"]) or not _good_enough(fit.mixing):
        return fit, "R-hat {:.3f}, bulk ESS {:.0f}, divergences {}".format(*_worst(fit.mixing), divergences)
    return fit, ""


def refit(task: Refit) -> Estimates:
    """A short fit, and the quantiles of its benchmarks."""
    try:
        fit, reason = short_fit(task.problem, task.config.fit, task.seed)
    except (InputError, SamplingError) as error:
        return failure(error)
    posterior = with_benchmarks(model_of(task.problem).curve, fit.posterior, task.config)
    # A draw with no density dependence has NaN benchmarks, which rank above all others.
    draws = np.nan_to_num([flat(posterior[name]) for name in QUANTITIES], nan=np.inf, posinf=np.inf)
    quantiles = np.percentile(draws, PERCENTS, axis=1, method="inverted_cdf")
    return Estimates(
        outcome="unconverged" if reason else "converged",
        reason=reason,
        populations=list(task.problem.populations.index),
        quantiles=quantiles.T.tolist(),
    )
