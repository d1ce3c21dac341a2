"""What follows from a posterior's parameters under any model: the curve, its residuals and its benchmarks."""

from dataclasses import fields

import numpy as np
import xarray as xr

from nerka.biology.curves import Curve
from nerka.biology.life_cycle import Dynamics
from nerka.common.arrays import Floats, Ints, Mask
from nerka.config import Config
from nerka.inputs.females import spawner_shares
from nerka.models.base import Model, Problem
from nerka.models.capabilities import Conditioned
from nerka.posterior.draws import flat


def each_population(draws: xr.Dataset, name: str) -> Floats:
    """A parameter as (sample, population), whether or not it is shared. It is 0 if the model lacks it."""
    shape = draws["log_alpha"]
    variable = draws.get(name, xr.DataArray(0.0))
    return flat(variable.broadcast_like(shape).transpose(*shape.dims))


def dynamics(draws: xr.Dataset) -> Dynamics:
    """The (sample, population) parameters that simulation and projection run on."""
    return Dynamics(*(each_population(draws, field.name) for field in fields(Dynamics)))


def stationary_sd(draws: xr.Dataset) -> Floats:
    """The (sample, population) sd of ln(R/S) about the curve: that of the residuals and any shared trend."""
    return np.hypot(dynamics(draws).stationary_sd, each_population(draws, "shared_sd"))


def height(draws: xr.Dataset, config: Config) -> Floats:
    """The (sample, population) a of the benchmarks.

    Effective females add the logarithm of their share, and the mean curve half the stationary variance.
    """
    a = flat(draws["log_alpha"]) + np.log(spawner_shares(config, draws["population"].values))
    if config.benchmarks.curve == "mean":
        a += stationary_sd(draws) ** 2 / 2
    return np.asarray(a)


def with_benchmarks(curve: Curve, draws: xr.Dataset, config: Config) -> xr.Dataset:
    """Add alpha and the benchmarks."""
    log_alpha = draws["log_alpha"]
    with np.errstate(over="ignore"):
        derived = {"alpha": np.exp(log_alpha.values)}
    derived |= curve.benchmarks(height(draws, config), flat(draws["beta"]), config.benchmarks.umsy)
    return draws.assign({name: (log_alpha.dims, x.reshape(log_alpha.shape)) for name, x in derived.items()})


def expected(
    model: Model, problem: Problem, posterior: xr.Dataset, rows: Ints, spawners: Floats | None = None
) -> Floats:
    """The (sample, row) ln(R/S) of the curve in each row's conditions, by default at the counted spawners."""
    group = problem.group[rows]
    a = flat(posterior["log_alpha"])[:, group]
    b = flat(posterior["beta"])[:, group]
    for effect in model.effects(problem, posterior) if isinstance(model, Conditioned) else ():
        moved = b if effect.on_slope else a
        moved += effect.draws[:, group] * effect.values[rows]
    return model.curve.log_rate(a, b, problem.spawners[rows] if spawners is None else spawners)


class IndependentBroods(Model):
    """A scored model whose broods scatter independently about the curve."""

    independent = False

    def row_distribution(
        self, problem: Problem, posterior: xr.Dataset, target: Ints, given: Mask
    ) -> tuple[Floats, Floats]:
        """The other rows say nothing of a brood, once the parameters are known."""
        return expected(self, problem, posterior, target), flat(posterior["sigma"])[:, problem.group[target]]
