"""One refit, as a worker runs it: sample without some rows, and return their scores, never the draws."""

from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr

from nerka.arrays import derive_seed, generator
from nerka.comparison.density import average, likelihoods
from nerka.comparison.splits import Split
from nerka.convergence import ess_bulk
from nerka.engines import get_engine
from nerka.engines.base import Point, Program, SamplingError, Settings, Tuning
from nerka.errors import InputError
from nerka.models.base import Model, Problem

LEAST_ESS = 200
_CHAINS = 2
_BURN_IN = 25  # draws in which a chain forgets the full fit, which saw the withheld rows


@dataclass(frozen=True)
class Effort:
    """One try at a refit. With no warm-up it keeps the full fit's step size, and under 150 its metric."""

    warmup: int
    draws: int
    target_accept: float


REDOS = (Effort(100, 1000, 0.9), Effort(400, 2000, 0.97), Effort(1000, 4000, 0.995))
ONE_POPULATION = (Effort(0, 500, 0.8), *REDOS)
MANY_POPULATIONS = REDOS


@dataclass(frozen=True)
class Refit:
    """All that a worker needs, since it may share no files with the run."""

    model: Model
    program: Program
    problem: Problem
    split: Split
    engine: str
    seed: int
    tuning: Tuning
    ends: tuple[Point, ...]
    efforts: tuple[Effort, ...]
    threads: int = 1


@dataclass(frozen=True)
class Scored:
    """The target rows' scores, or the reason why the model cannot be fitted without them.

    `reliable` says that the last try had no divergence and enough effective draws.
    """

    elpd: list[float] = field(default_factory=list)
    pit: list[float] = field(default_factory=list)
    tries: int = 0
    reliable: bool = True
    refusal: str = ""


def _least_ess(posterior: xr.Dataset, task: Refit) -> float:
    scored = np.unique(task.problem.group[task.split.target])
    draws = [posterior[name].values[:, :, scored] for name in ("log_alpha", "beta", "sigma")]
    return float(np.nan_to_num(ess_bulk(np.concatenate(draws, axis=2))).min())


def refit(task: Refit) -> Scored:
    """Start from the full fit, and try harder while the refit diverges or mixes badly."""
    model, problem, split = task.model, task.problem, task.split
    try:
        data = model.stan_data(problem, split.train)
    except InputError as error:
        return Scored(refusal=str(error))
    engine = get_engine(task.engine)
    inits = tuple(task.ends[chain % len(task.ends)] for chain in range(_CHAINS))
    warm = Settings(task.seed, _CHAINS, threads=task.threads, inits=inits, tuning=task.tuning)
    for tries, effort in enumerate(task.efforts, 1):
        burn_in = 0 if effort.warmup else _BURN_IN
        settings = replace(
            warm,
            seed=derive_seed(task.seed, tries),
            warmup=effort.warmup,
            draws=effort.draws + burn_in,
            target_accept=effort.target_accept,
        )
        rng = generator(task.seed, "label", tries)
        try:
            draws = engine.sample(task.program, data, settings)
        except SamplingError:
            # The full fit's last point can lie outside what the remaining rows allow.
            starts = tuple(point for _ in inits if (point := model.start(data, rng)) is not None)
            cold = replace(settings, warmup=max(effort.warmup, 500), inits=starts or None, tuning=None)
            draws = engine.sample(task.program, data, cold)
        values = {name: x[:, burn_in:] for name, x in draws.values.items()}
        posterior = model.label(problem, data, values, rng)
        diverged = draws.stats["diverging"][:, burn_in:].any()
        if reliable := not diverged and _least_ess(posterior, task) >= LEAST_ESS:
            break
    blocks = likelihoods(model, problem, posterior, split.target, split.train)
    elpd, pit = np.concatenate([average(*block) for block in blocks], axis=1)
    return Scored(elpd.tolist(), pit.tolist(), tries, reliable)
