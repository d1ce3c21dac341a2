"""Project one model's posterior forward. Each population's last count is year 0 of the calendar."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from nerka.analyses.projection.start import Memory, Start
from nerka.biology.life_cycle import (
    Broods,
    correlated,
    fixed_rate,
    generations,
    life_cycle,
    steady_ages,
)
from nerka.biology.status import average
from nerka.common.arrays import Floats, Ints, Mask, generator
from nerka.config import Config
from nerka.config.simulate import ProjectionConfig
from nerka.inputs.females import spawner_shares
from nerka.models import model_of
from nerka.models.base import Problem
from nerka.models.parameters import dynamics
from nerka.models.rows import states_of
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


def _last_generation(start: Start, maturity: Floats, horizon: int) -> Mask:
    """The (year, population) years of each population's last generation, widened to take in every line."""
    generation = generations(maturity)
    end = len(maturity) + horizon * generation
    width = np.ceil(generation / start.lines) * start.lines
    year = np.c_[: end.max()]
    return np.asarray((end - width <= year) & (year < end))


def _walk(drift_sd: Floats, ahead: Ints, rng: np.random.Generator) -> Floats | float:
    """The drift in productivity since the last fitted brood, for (year, population) years `ahead` of it."""
    if not drift_sd.any():
        return 0.0
    steps = np.diff(np.maximum(ahead, 0), axis=0, prepend=0)[:, None]
    noise = rng.standard_normal((len(ahead), *drift_sd.shape))
    return np.asarray(drift_sd * (np.sqrt(steps) * noise).cumsum(axis=0))


def project(
    problem: Problem, posterior: xr.Dataset, start: Start, maturity: Floats, config: Config
) -> Futures:
    """Test each harvest rate on the same simulated good and bad years. The draws are in random order."""
    options = config.projection or ProjectionConfig()
    rng = generator(config.seed, "projection")
    parameters = dynamics(as_assessed(posterior, "recent"))  # a future starts from today's productivity
    memory = Memory.of(problem, posterior, config.seed).from_recent()
    states = states_of(problem, posterior)
    chosen = np.resize(rng.permutation(len(parameters.beta)), options.draws)

    fished = _last_generation(start, maturity, options.generations)
    years = len(fished)
    spawned = fished & start.has_run(years)
    scored = fished.any(axis=1)
    calendar = start.years[0] + np.c_[:years]
    spawners, catch = np.empty((2, len(options.harvest_rates), len(chosen), len(start.names)))
    block_size = max(1, _BLOCK // fished.size)
    for first in range(0, len(chosen), block_size):
        block = slice(first, first + block_size)
        draws = chosen[block]
        drawn = parameters.take(draws)
        separate = rng.standard_normal((years, *drawn.beta.shape))
        noise = correlated(separate, rng.standard_normal((years, len(draws), 1)), options.correlation)
        heights = drawn.log_alpha + memory.deviations(draws, calendar, noise, rng)
        heights += _walk(drawn.drift_sd, calendar - memory.residuals.last_year, rng)
        broods = Broods(
            model_of(problem).curve,
            heights,
            drawn.beta,
            steady_ages(maturity, years),
            *start.estimated(states, draws),
            counted_share=spawner_shares(config, start.names),
        )
        for position, rate in enumerate(options.harvest_rates):
            history = life_cycle(broods, fixed_rate(rate))
            last_catches = np.where(fished[scored, None], history.catch[scored], np.nan)
            last_spawners = np.where(spawned[scored, None], history.spawners[scored], np.nan)
            catch[position, block] = average(last_catches)
            spawners[position, block] = average(last_spawners, config.status.fixed_mean)
    assessed = as_assessed(posterior, config.status.productivity)
    return Futures(spawners, catch, {name: flat(assessed[name])[chosen] for name in (*BENCHMARKS, "umsy")})
