"""What a fit predicts for its rows, y = ln(R/S): computed from the draws, a block of rows at a time."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from scipy import special

from nerka.common.arrays import Floats, Ints, Mask
from nerka.models import model_of
from nerka.models.base import Problem
from nerka.models.capabilities import Conditioned, Effect, Latent, Scored, SelfScored, States
from nerka.models.parameters import expected, stationary_sd
from nerka.posterior.draws import samples

_BLOCK = 200_000  # draws times rows, held at once


@dataclass(frozen=True)
class Block:
    """Some rows, their observed y, and its normal distribution as (sample, row) arrays."""

    rows: Ints
    y: Floats
    mean: Floats
    sd: Floats

    def log_density(self) -> Floats:
        """At the observed y."""
        z = (self.y - self.mean) / self.sd
        return np.asarray(-0.5 * z * z - np.log(self.sd * math.sqrt(2 * math.pi)))

    def below(self) -> Floats:
        """The chance of a y under the observed one."""
        return np.asarray(special.ndtr((self.y - self.mean) / self.sd))

    def single(self) -> "Block":
        """In single precision, whose logarithms and exponentials take a third of the time."""
        arrays: list[Any] = [x.astype(np.float32) for x in (self.y, self.mean, self.sd)]
        return Block(self.rows, *arrays)


def broods_of(problem: Problem, posterior: xr.Dataset) -> Problem:
    """The broods that the curve is fitted to: the problem's own rows, or estimates if they are latent."""
    model = model_of(problem)
    return model.broods(problem, posterior) if isinstance(model, Latent) else problem


def states_of(problem: Problem, posterior: xr.Dataset) -> States | None:
    """The model's estimates of the counts, or None if it takes them as exact."""
    model = model_of(problem)
    return model.states(problem, posterior) if isinstance(model, Latent) else None


def effects_of(broods: Problem, posterior: xr.Dataset) -> list[Effect]:
    """The terms by which each brood's curve differs from the one that benchmarks describe."""
    model = model_of(broods)
    return model.effects(broods, posterior) if isinstance(model, Conditioned) else []


def blocks(
    broods: Problem, posterior: xr.Dataset, given: Mask, target: Ints | None = None
) -> Iterator[Block]:
    """The target rows, by default all. A scored model's are each conditional on the other `given` rows."""
    model = model_of(broods)
    target = np.arange(len(broods.rows)) if target is None else target
    step = max(1, _BLOCK // samples(posterior))
    for rows in np.split(target, range(step, len(target), step)):
        if isinstance(model, Scored):
            mean, sd = model.row_distribution(broods, posterior, rows, given)
        else:
            mean = expected(model, broods, posterior, rows)
            sd = stationary_sd(posterior)[:, broods.group[rows]]
        yield Block(rows, broods.y[rows], mean, sd)


def observation_groups(
    problem: Problem, posterior: xr.Dataset, rng: np.random.Generator
) -> dict[str, xr.Dataset]:
    """ArviZ's pointwise log-likelihood, replicates and data. A row is conditional on all the others."""
    if isinstance(model := model_of(problem), Latent):
        return model.observation_groups(problem, posterior, rng)
    shape = (posterior.sizes["chain"], posterior.sizes["draw"], len(problem.rows))
    log_likelihood, replicates = np.empty((2, samples(posterior), shape[2]))
    for block in blocks(problem, posterior, problem.everything):
        log_likelihood[:, block.rows] = block.log_density()
        replicates[:, block.rows] = rng.normal(block.mean, block.sd)
    if isinstance(model, SelfScored):
        log_likelihood = model.log_likelihood(posterior)
    observed = {
        "observation": np.arange(shape[2]),
        "population": ("observation", problem.rows["population"].to_numpy(object)),
        "brood_year": ("observation", problem.rows["brood_year"].to_numpy(int)),
    }
    drawn = observed | {name: posterior[name].values for name in ("chain", "draw")}
    dims = ("chain", "draw", "observation")
    counts = {name: ("observation", problem.rows[name].to_numpy(float)) for name in ("spawners", "recruits")}
    return {
        "log_likelihood": xr.Dataset({"y": (dims, log_likelihood.reshape(shape))}, drawn),
        "posterior_predictive": xr.Dataset({"y": (dims, replicates.reshape(shape))}, drawn),
        "observed_data": xr.Dataset({"y": ("observation", problem.y)}, observed),
        "constant_data": xr.Dataset(counts, observed),
    }
