"""One model on one simulated data set, as a worker runs it. It returns quantiles, never the draws."""

from dataclasses import dataclass
from typing import Literal, TypedDict

import numpy as np

from nerka.biology.curves import with_benchmarks
from nerka.common.errors import InputError, SamplingError
from nerka.common.files import digest
from nerka.common.version import VERSION
from nerka.config.fit import BenchmarkConfig, Sampler
from nerka.engines import get_engine
from nerka.engines.base import program
from nerka.models import MODELS
from nerka.models.base import Problem
from nerka.models.fitting import Fit, fit_model
from nerka.posterior.draws import flat

QUANTITIES = ("smsy", "sgen1", "umsy", "smax", "alpha")
PERCENTS = (2.5, 10, 25, 50, 75, 90, 97.5)
MAX_R_HAT = 1.05
MIN_ESS = 200
_CHAINS, _WARMUP, _DRAWS = 2, 250, 500


@dataclass(frozen=True)
class Refit:
    """All that a worker needs."""

    problem: Problem
    sampler: Sampler
    benchmarks: BenchmarkConfig
    seed: int

    @property
    def key(self) -> str:
        """A hash of everything that decides the result."""
        problem = self.problem
        code = [VERSION, program(problem.model).digest, get_engine(self.sampler.engine).version]
        data = [
            problem.rows.to_dict("list"),
            problem.populations.reset_index().to_dict("list"),
            problem.priors,
        ]
        return digest([code, data, self.sampler.model_dump(), self.benchmarks.model_dump(), self.seed])[:24]


class Estimates(TypedDict):
    """`quantiles` is (population, quantity, percent). It is plain JSON, to be kept in the cache."""

    outcome: Literal["converged", "unconverged", "failed"]
    reason: str
    populations: list[str]
    quantiles: list[list[list[float]]]


def failure(error: Exception) -> Estimates:
    """The result for data that a model refuses, or cannot sample."""
    return Estimates(outcome="failed", reason=str(error), populations=[], quantiles=[])


def _shortfall(fit: Fit) -> str:
    """What keeps a refit from being good enough to score, if anything does."""
    mixing = fit.mixing[fit.mixing["quantity"].isin(["log_alpha", "beta", "sigma"])]
    r_hat, ess = mixing["r_hat"].max(skipna=False), mixing["ess_bulk"].min(skipna=False)
    divergences = int(fit.attempts[-1]["divergences"])
    if r_hat <= MAX_R_HAT and ess >= MIN_ESS and not divergences:
        return ""
    return f"R-hat {r_hat:.3f}, bulk ESS {ess:.0f}, divergences {divergences}"


def _tries(sampler: Sampler, model: str) -> list[Sampler]:
    """A short fit; then, as `retries` allows, ones with smaller steps and longer chains."""
    warmup = sampler.warmup or min(MODELS[model].warmup, _WARMUP)
    return [
        Sampler(
            engine=sampler.engine,
            chains=min(sampler.chains, _CHAINS),
            warmup=max(warmup, _WARMUP * again),
            draws=min(sampler.draws, _DRAWS) * 2**again,
            target_accept=1 - (1 - sampler.target_accept) / 4**again,
            retries=0,
        )
        for again in range(sampler.retries + 1)
    ]


def refit(task: Refit) -> Estimates:
    """Fit until the refit is good enough, or the tries are spent."""
    try:
        for sampler in _tries(task.sampler, task.problem.model):
            if not (reason := _shortfall(fit := fit_model(task.problem, sampler, task.seed))):
                break
    except (InputError, SamplingError) as error:
        return failure(error)
    posterior = with_benchmarks(fit.posterior, task.benchmarks)
    # A draw with no density dependence has NaN benchmarks, which rank above all others.
    draws = np.nan_to_num([flat(posterior[name]) for name in QUANTITIES], nan=np.inf, posinf=np.inf)
    quantiles = np.percentile(draws, PERCENTS, axis=1, method="inverted_cdf")
    return Estimates(
        outcome="unconverged" if reason else "converged",
        reason=reason,
        populations=list(task.problem.populations.index),
        quantiles=quantiles.T.tolist(),
    )
