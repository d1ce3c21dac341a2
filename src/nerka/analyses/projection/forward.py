"""Project one model's posterior forward from the latest counts."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from nerka.biology.life_cycle import Dynamics, autoregression, life_cycle
from nerka.biology.status import average
from nerka.common.arrays import Floats, Ints, generator
from nerka.config import Config
from nerka.config.simulate import ProjectionConfig
from nerka.inputs.maturity import generation
from nerka.models.base import Model
from nerka.posterior.draws import flat

BENCHMARKS = ("sgen2", "sgen1", "smsy", "smax")
_BLOCK = 400_000  # values of (year, draw, population) handled at once, to bound memory


@dataclass(frozen=True)
class Start:
    """Where each population stands. Arrays have the populations on their last axis.

    Attributes:
        years: Its latest years, one for each age up to the oldest. The last is the year of its last count.
        spawners: In those years. A year with no count has the mean of those that have one.
        y: ln(R/S) in those years, where the brood was fitted, and otherwise NaN.
        last_year, last_spawners, last_y: Its last fitted brood.
    """

    years: Floats
    spawners: Floats
    y: Floats
    last_year: Floats
    last_spawners: Floats
    last_y: Floats

    @classmethod
    def of(cls, brood: pd.DataFrame, counts: pd.DataFrame | None, oldest: int) -> "Start":
        """From the fitted broods, and any other counts by population and year."""
        keys = ["population", "year"]
        brood = brood.assign(year=brood["brood_year"], y=np.log(brood["recruits"] / brood["spawners"]))
        last = brood.drop_duplicates("population", keep="last").set_index("population")
        known = brood[[*keys, "spawners", "y"]]
        if counts is not None:
            known = pd.concat([known, counts[[*keys, "spawners"]].dropna()]).drop_duplicates(keys)
        years = known.groupby("population")["year"].max()[last.index].to_numpy() + np.c_[1 - oldest : 1]
        window = pd.MultiIndex.from_arrays([np.tile(last.index, oldest), years.ravel()])
        spawners, y = known.set_index(keys).reindex(window).to_numpy(float).T.reshape(2, *years.shape)
        spawners = np.where(np.isnan(spawners), np.nanmean(spawners, axis=0), spawners)
        return cls(years.astype(float), spawners, y, *last[["year", "spawners", "y"]].to_numpy(float).T)


@dataclass(frozen=True)
class Futures:
    """`spawners` and `catch` are (rate, draw, population) means over the last generation.

    `benchmarks` holds each draw's own, and its umsy, as (draw, population) arrays.
    """

    spawners: Floats
    catch: Floats
    benchmarks: dict[str, Floats]


def _heights(
    dynamics: Dynamics, level: Floats, start: Start, years: int, correlation: float, rng: np.random.Generator
) -> Floats:
    """Each brood's log_alpha plus its deviation, carried on from the last fitted brood, at `level`."""
    shape = (years, *dynamics.beta.shape)
    noise = np.sqrt(1 - correlation) * rng.standard_normal(shape)
    noise += np.sqrt(correlation) * rng.standard_normal((*shape[:2], 1))
    ahead = np.maximum(start.years[0] + np.c_[:years] - start.last_year, 0)[:, None]
    steps = np.diff(ahead, axis=0, prepend=0)
    last = start.last_y - level + dynamics.beta * start.last_spawners
    # A gap just before the last fitted brood gets a deviation of its own.
    heights = level + np.where(
        ahead > 0, autoregression(dynamics, last, steps, noise), dynamics.stationary_sd * noise
    )
    if dynamics.drift_sd.any():
        heights += dynamics.drift_sd * (np.sqrt(steps) * rng.standard_normal(shape)).cumsum(axis=0)
    seen = start.y[:, None] + dynamics.beta * start.spawners[:, None]  # whose recruits were counted
    heights[: len(seen)] = np.where(np.isnan(seen), heights[: len(seen)], seen)
    return np.asarray(heights)


def _escapement(rate: float, year: int, run: Floats) -> Floats:
    return (1 - rate) * run


def _benchmarks(posterior: xr.Dataset, chosen: Ints, productivity: str) -> dict[str, Floats]:
    end = "_recent" if productivity == "recent" else ""
    return {name: flat(posterior.get(name + end, posterior[name]))[chosen] for name in (*BENCHMARKS, "umsy")}


def project(model: Model, posterior: xr.Dataset, start: Start, maturity: Floats, config: Config) -> Futures:
    """Every harvest rate meets the same good and bad years. The draws are in random order."""
    options, rng = config.projection or ProjectionConfig(), generator(config.seed, "projection")
    draws, length = model.dynamics(posterior), generation(maturity)
    levels = flat(posterior.get("log_alpha_recent", posterior["log_alpha"]))
    chosen = np.resize(rng.permutation(len(levels)), options.draws)
    years = len(maturity) + options.generations * length
    spawners, catch = np.empty((2, len(options.harvest_rates), len(chosen), levels.shape[1]))
    shares = np.broadcast_to(maturity, (years, *maturity.shape))
    block = max(1, _BLOCK // (years * levels.shape[1]))
    for first in range(0, len(chosen), block):
        part = slice(first, first + block)
        dynamics = draws.take(chosen[part])
        heights = _heights(dynamics, levels[chosen[part]], start, years, options.correlation, rng)
        slopes = np.broadcast_to(dynamics.beta, heights.shape)
        for position, rate in enumerate(options.harvest_rates):
            escaped, _, run = life_cycle(
                model.curve, start.spawners, heights, slopes, shares, partial(_escapement, rate)
            )
            catch[position, part] = rate * run[-length:].mean(axis=0)
            spawners[position, part] = average(escaped[-length:], config.status.mean)
    return Futures(spawners, catch, _benchmarks(posterior, chosen, config.status.productivity))
