"""What a fit predicts for its rows, y = ln(R/S): computed from the draws, a block of rows at a time."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from scipy import special

from nerka.common.arrays import Floats, Ints, Mask
from nerka.models.base import Model, Problem
from nerka.posterior.draws import samples

_BLOCK = 200_000  # draws times rows, held at once
_STEPS = 4096  # to a standard deviation, in a table of the normal distribution that errs by under 0.00005
_NORMAL = special.ndtr(np.arange(-8 * _STEPS, 8 * _STEPS + 1) / _STEPS)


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
        z = np.fmin(np.fmax((self.y - self.mean) / self.sd, -8), 8)
        return np.asarray(_NORMAL[(z * _STEPS + (8 * _STEPS + 0.5)).astype(np.intp)])

    def single(self) -> "Block":
        """In single precision, whose logarithms and exponentials take a third of the time."""
        arrays: list[Any] = [x.astype(np.float32) for x in (self.y, self.mean, self.sd)]
        return Block(self.rows, *arrays)


def blocks(
    model: Model, problem: Problem, posterior: xr.Dataset, given: Mask, target: Ints | None = None
) -> Iterator[Block]:
    """The target rows, by default all, each conditional on the other `given` rows."""
    target = np.arange(len(problem.rows)) if target is None else target
    step = max(1, _BLOCK // samples(posterior))
    for rows in np.split(target, range(step, len(target), step)):
        yield Block(rows, problem.y[rows], *model.row_distribution(problem, posterior, rows, given))


def arviz_groups(
    model: Model, problem: Problem, posterior: xr.Dataset, rng: np.random.Generator
) -> dict[str, xr.Dataset]:
    """The pointwise log-likelihood, replicates and data. A row is conditional on all the others."""
    shape = (posterior.sizes["chain"], posterior.sizes["draw"], len(problem.rows))
    log_likelihood, replicates = np.empty((2, samples(posterior), shape[2]))
    for block in blocks(model, problem, posterior, problem.everything):
        log_likelihood[:, block.rows] = block.log_density()
        replicates[:, block.rows] = rng.normal(block.mean, block.sd)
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
