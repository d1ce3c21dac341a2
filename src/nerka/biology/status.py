"""Status against benchmarks, as pure functions on arrays whose first axis is the draws."""

from collections.abc import Mapping
from typing import Literal

import numpy as np

from nerka.common.arrays import Floats, Ints
from nerka.config.status import StatusConfig

ZONES = ("red", "amber", "green")


def average(counts: Floats, mean: Literal["arithmetic", "geometric"] = "arithmetic") -> Floats:
    """The mean along the first axis of the counts that are not NaN, or NaN if there are none.

    In a geometric mean a zero counts as one fish, so that one empty year does not erase the others.
    If every count is zero, so is the mean.
    """
    known = np.where((number := np.sum(~np.isnan(counts), axis=0)) > 0, number, np.nan)
    if mean == "arithmetic":
        return np.asarray(np.nansum(counts, axis=0) / known)
    return np.asarray(
        np.exp(np.log(np.where(counts > 0, counts, 1)).sum(axis=0) / known) * (counts > 0).any(axis=0)
    )


def limits(benchmarks: Mapping[str, Floats], options: StatusConfig) -> tuple[Floats, Floats]:
    """The lower and upper benchmarks that the config chooses."""
    upper = 0.8 * benchmarks["smsy"] if options.upper == "0.8smsy" else benchmarks[options.upper]
    return benchmarks[options.lower], upper


def zone(spawners: Floats | float, lower: Floats, upper: Floats, umsy: Floats) -> Ints:
    """Each draw's position in ZONES: red below `lower`, else green from `upper` up, else amber.

    A draw with no surplus (umsy = 0) is red. So is one with no density dependence, whose benchmarks are
    NaN: they grow without limit as beta falls to zero.
    """
    above_lower = (spawners >= lower) & (umsy > 0)
    return np.asarray(above_lower * (1 + (spawners >= upper)), dtype=np.intp)


def chances(spawners: Floats | float, lower: Floats, upper: Floats, umsy: Floats) -> Floats:
    """The chances of red, amber and green, along a new first axis. They sum to one."""
    zones = zone(spawners, lower, upper, umsy)
    return np.array([(zones == position).mean(axis=0) for position in range(len(ZONES))])


def chance_overexploited(rate: Floats | float, umsy: Floats) -> Floats:
    """The chance that an exploitation rate is above Umsy, or NaN where the rate is."""
    return np.asarray(np.where(np.isnan(rate), np.nan, rate > umsy).mean(axis=0))
