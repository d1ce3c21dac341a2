"""Fit a model, reusing an earlier fit where nothing has changed."""

from dataclasses import dataclass

import pandas as pd
import xarray as xr

from nerka.engines.base import Point, Tuning
from nerka.models.base import Problem


@dataclass(frozen=True)
class Fit:
    """A finished fit.

    Attributes:
        key: A hash of everything that decided the draws.
        posterior: What `Model.label` gave.
        stats: The sampler's statistics, by chain and draw.
        mixing: population, quantity, r_hat, ess_bulk and ess_tail.
        tuning: The adapted metric and step size, and `ends` each chain's last point: a refit's warm start.
        attempts: The chains, warmup, draws, target_accept and cpu_seconds of each try. The last was kept.
    """

    problem: Problem
    key: str
    posterior: xr.Dataset
    stats: xr.Dataset
    mixing: pd.DataFrame
    tuning: Tuning
    ends: tuple[Point, ...]
    attempts: list[dict[str, float]]
    reused: bool = False
