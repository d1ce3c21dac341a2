"""Benchmarks as percentiles of past escapements (Clark et al. 2014; Holt et al. 2018).

Counts are (population, year) arrays with NaN for a gap. Everything else has one value for each population.
"""

from typing import NamedTuple

import numpy as np

from nerka.biology.rapid_status import Flags
from nerka.common.arrays import Floats


class Tier(NamedTuple):
    """Which percentiles to take, and each objection to taking them with the populations that it concerns."""

    lower: Floats
    upper: Floats
    objections: dict[str, Flags]


def percentile(counts: Floats, percent: Floats) -> Floats:
    """Each population's own percentile, interpolated as by a spreadsheet's PERCENTILE."""
    ordered, rows = np.sort(counts, axis=1), np.arange(len(counts))
    place = (np.sum(~np.isnan(counts), axis=1) - 1) * percent / 100
    below, above = (ordered[rows, whole(place).astype(int)] for whole in (np.floor, np.ceil))
    return np.asarray(below + (above - below) * (place % 1))


def contrast(counts: Floats) -> Floats:
    """The largest escapement over the smallest, which is infinite if only the smallest is zero."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(np.fmax.reduce(counts, axis=1) / np.fmin.reduce(counts, axis=1))


def clark(contrast: Floats, harvest: Floats, precise: Flags) -> Tier:
    """Alaska's goal range. `precise` counts are those of a weir or a tower."""
    tiers = [(contrast > 8) & precise, contrast > 8]
    objections = {
        "the harvest rate is unknown": np.isnan(harvest),
        "the harvest rate is over 40%": harvest > 0.4,
        "the contrast is under 4, and the counts are not known to be precise": (contrast < 4) & ~precise,
    }
    return Tier(np.select(tiers, [15, 20], 5), np.select(tiers, [65, 60], 65), objections)


def holt(alpha: Floats, harvest: Floats) -> Tier:
    """Canada's lower and upper benchmarks. `alpha` is recruits for each spawner at low abundance."""
    low, middling, high = (alpha >= 1.5) & (alpha < 2.5), (alpha >= 2.5) & (alpha <= 4), alpha > 4
    objections = {
        "the harvest rate is unknown": np.isnan(harvest),
        "productivity is unknown": np.isnan(alpha),
        "alpha is under 1.5": alpha < 1.5,
        "alpha is under 2.5, and the harvest rate is 20% or more": low & (harvest >= 0.2),
        "alpha is at most 4, and the harvest rate is over 40%": middling & (harvest > 0.4),
        "the harvest rate is over 60%": (high | np.isnan(alpha)) & (harvest > 0.6),
    }
    return Tier(np.where(alpha < 2.5, 50, 25), np.full(len(alpha), 50), objections)
