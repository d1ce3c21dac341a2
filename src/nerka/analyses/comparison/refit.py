"""One refit, as a worker runs it: sample without some rows, and return their scores, never the draws."""

from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr

from nerka.analyses.comparison.density import PARAMETERS, average, bridge
from nerka.analyses.comparison.splits import Split
from nerka.common.arrays import Floats, derive_seed, generator
from nerka.common.errors import InputError, SamplingError
from nerka.engines import get_engine
from nerka.engines.base import Draws, Point, Program, Settings, StanData, Tuning
from nerka.engines.retry import Attempt, until_good
from nerka.models import model_of
from nerka.models.base import Problem
from nerka.models.fitting import starting_points
from nerka.models.rows import blocks
from nerka.posterior.mixing import ess_bulk

LEAST_ESS = 200
CHAINS = 2
_FEW_DRAWS = 50  # a mean density that rests on fewer has an error above 0.13
_BURN_IN = 10  # draws in which a chain forgets the full fit: an ESS of 200 in 400 draws takes about two


@dataclass(frozen=True)
class Effort:
    """One try at a refit. With no warm-up it keeps the full fit's step size, and under 150 its metric."""

    warmup: int
    draws: int
    target_accept: float


def efforts(problem: Problem, split: Split) -> tuple[Effort, ...]:
    """The tries that a refit may take, the cheapest first."""
    careful = (Effort(400, 2000, 0.97), Effort(1000, 4000, 0.995))
    if len(np.unique(problem.group[~split.train])) > 1:
        return (Effort(100, 1000, 0.85), *careful)
    # Thinning one population barely moves the rest. Draws cost in proportion to the number of populations.
    draws = int(np.clip(14_000 // len(problem.populations), 200, 1000))
    return (Effort(0, draws, 0.8), Effort(50, 2 * draws, 0.9), *careful)


@dataclass(frozen=True)
class Refit:
    """All that a worker needs, since it may share no files with the run.

    `within` is for leave-one-out alone: the target rows' log densities under the full fit's draws.
    """

    program: Program
    problem: Problem
    split: Split
    engine: str
    seed: int
    tuning: Tuning
    ends: tuple[Point, ...]
    efforts: tuple[Effort, ...]
    within: Floats | None = None
    threads: int = 1


@dataclass(frozen=True)
class Scored:
    """The target rows' scores, or the reason why the model cannot be fitted without them.

    `reliable` says that the last try had no divergence and enough effective draws. Integration takes no try.
    """

    elpd: list[float] = field(default_factory=list)
    pit: list[float] = field(default_factory=list)
    tries: int = 0
    reliable: bool = True
    refusal: str = ""


def _least_ess(posterior: xr.Dataset, task: Refit) -> float:
    scored = np.unique(task.problem.group[task.split.target])
    draws = [posterior[name].values[:, :, scored] for name in PARAMETERS]
    return float(np.nan_to_num(ess_bulk(np.concatenate(draws, axis=2))).min())


def _sample(task: Refit, data: StanData, warm: Settings) -> Draws:
    engine = get_engine(task.engine)
    try:
        return engine.sample(task.program, data, warm)
    except SamplingError:  # the full fit's last point can lie outside what the remaining rows allow
        starts = starting_points(model_of(task.problem), data, CHAINS, generator(warm.seed, "start"))
        cold = replace(warm, warmup=max(warm.warmup, 500), inits=starts, tuning=None)
        return engine.sample(task.program, data, cold)


def _scores(task: Refit, posterior: xr.Dataset) -> tuple[list[float], list[float]]:
    elpd: list[float] = []
    pit: list[float] = []
    for block in blocks(task.problem, posterior, task.split.train, task.split.target):
        densities = np.ascontiguousarray(block.log_density().T)
        for log_density, (mean, quantile) in zip(
            densities, average(densities, block.below().T).T, strict=True
        ):
            effective = len(log_density) / np.mean(np.exp(2 * (log_density - mean)))
            if task.within is not None and effective < _FEW_DRAWS:
                mean = bridge(log_density, task.within[len(elpd)])
            elpd.append(float(mean))
            pit.append(float(quantile))
    return elpd, pit


def refit(task: Refit) -> Scored:
    """Start from the full fit, and try harder while the refit diverges or mixes badly."""
    problem = task.problem
    model = model_of(problem)
    ladder = iter(task.efforts)

    def attempt(settings: Settings, number: int) -> Attempt[xr.Dataset]:
        seed = derive_seed(task.seed, number + 1)
        draws = _sample(task, data, replace(settings, seed=seed, draws=settings.draws + _BURN_IN))
        values = {name: x[:, _BURN_IN:] for name, x in draws.values.items()}
        posterior = model.label(problem, data, values, generator(task.seed, "label", number + 1))
        diverged = bool(draws.stats["diverging"][:, _BURN_IN:].any())
        return Attempt(posterior, diverged, _least_ess(posterior, task) >= LEAST_ESS)

    def harder(settings: Settings, _: object = None) -> Settings:
        return replace(settings, **vars(next(ladder)))

    inits = tuple(task.ends[chain % len(task.ends)] for chain in range(CHAINS))
    warm = Settings(task.seed, CHAINS, threads=task.threads, inits=inits, tuning=task.tuning)
    try:
        data = model.stan_data(problem, task.split.train)
        last, tries = until_good(attempt, harder(warm), len(task.efforts) - 1, harder)
    except (InputError, SamplingError) as error:
        return Scored(reliable=isinstance(error, InputError), refusal=str(error))
    return Scored(*_scores(task, last.result), tries, last.good)
