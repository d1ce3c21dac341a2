"""Project one model's posterior forward from the latest counts."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import xarray as xr

from nerka.analyses.projection.start import Start
from nerka.biology.life_cycle import Dynamics, autoregression, generations, life_cycle
from nerka.biology.status import average
from nerka.common.arrays import Floats, Ints, generator
from nerka.config import Config
from nerka.config.simulate import ProjectionConfig
from nerka.inputs.females import spawner_shares
from nerka.models import MODELS
from nerka.models.base import Model, Problem, States
from nerka.posterior.draws import as_assessed, flat

BENCHMARKS = ("sgen2", "sgen1", "smsy", "smax")
_BLOCK = 400_000  # values of (year, draw, population) handled at once, to bound memory


@dataclass(frozen=True)
class Futures:
    """`spawners` and `catch` are (rate, draw, population) means over the last generation.

    `benchmarks` holds each draw's own, and its umsy, as (draw, population) arrays.
    """

    spawners: Floats
    catch: Floats
    benchmarks: dict[str, Floats]


def _last_deviations(
    model: Model, problem: Problem, posterior: xr.Dataset, start: Start, states: States | None
) -> tuple[Ints, Floats]:
    """The year of each population's last fitted brood, and its (sample, population) residual."""
    broods = model.broods(problem, posterior)
    last = np.flatnonzero(np.append(np.diff(broods.group), 1))
    if states is None:
        mean, _ = model.row_distribution(broods, posterior, last, ~broods.everything)
        return broods.years[last], broods.y[last] - mean
    spawners, y = start.last_brood(states, broods.years[last])
    curve = model.dynamics(posterior)
    return broods.years[last], y - model.curve.log_rate(curve.log_alpha, curve.beta, spawners)


def _deviations(
    dynamics: Dynamics, last: Floats, ahead: Ints, correlation: float, rng: np.random.Generator
) -> Floats:
    """Each brood's deviation, carried on from the last fitted brood, which is `ahead` years before it."""
    shape = (len(ahead), *dynamics.beta.shape)
    noise = np.sqrt(1 - correlation) * rng.standard_normal(shape)
    noise += np.sqrt(correlation) * rng.standard_normal((*shape[:2], 1))
    steps = np.diff(ahead, axis=0, prepend=0).astype(float)
    # A gap just before the last fitted brood gets a deviation of its own.
    found = np.where(ahead > 0, autoregression(dynamics, last, steps, noise), dynamics.stationary_sd * noise)
    if dynamics.drift_sd.any():
        found += dynamics.drift_sd * (np.sqrt(steps) * rng.standard_normal(shape)).cumsum(axis=0)
    return found


def _escapement(share: Floats, year: int, run: Floats) -> Floats:
    return share * run


def project(
    problem: Problem, posterior: xr.Dataset, start: Start, maturity: Floats, config: Config
) -> Futures:
    """Every harvest rate meets the same good and bad years. The draws are in random order."""
    options, rng = config.projection or ProjectionConfig(), generator(config.seed, "projection")
    model, length, counted = MODELS[problem.model], generations(maturity), spawner_shares(config, start.names)
    draws, states = model.dynamics(posterior), model.states(problem, posterior)
    levels = flat(as_assessed(posterior, "recent")["log_alpha"])  # a future starts from today's productivity
    chosen = np.resize(rng.permutation(len(levels)), options.draws)
    years = len(maturity) + options.generations * length.max()
    last_year, last = _last_deviations(model, problem, posterior, start, states)
    ahead = np.maximum(start.years[0] + np.c_[:years] - last_year, 0)[:, None]
    fished, spawned = (
        mask[:, None] for mask in start.last_generation(len(maturity) + options.generations * length, length)
    )
    spawners, catch = np.empty((2, len(options.harvest_rates), len(chosen), levels.shape[1]))
    shares = np.broadcast_to(maturity, (years, *maturity.shape))
    block = max(1, _BLOCK // (years * levels.shape[1]))
    for first in range(0, len(chosen), block):
        own = chosen[part := slice(first, first + block)]
        dynamics, (parents, y) = draws.take(own), start.estimated(states, own)
        heights = levels[own] + _deviations(dynamics, last[own], ahead, options.correlation, rng)
        seen = y - model.curve.log_rate(np.zeros(1), dynamics.beta, parents)  # whose recruits were counted
        heights[: len(seen)] = np.where(np.isnan(seen), heights[: len(seen)], seen)
        slopes = np.broadcast_to(dynamics.beta, heights.shape)
        for position, rate in enumerate(options.harvest_rates):
            rule = partial(_escapement, (1 - rate) * counted)
            escaped, _, run = life_cycle(model.curve, parents, heights, slopes, shares, rule)
            catch[position, part] = rate * average(np.where(fished, run, np.nan))
            spawners[position, part] = average(np.where(spawned, escaped, np.nan), config.status.mean)
    marks = as_assessed(posterior, config.status.productivity)
    return Futures(spawners, catch, {name: flat(marks[name])[chosen] for name in (*BENCHMARKS, "umsy")})
