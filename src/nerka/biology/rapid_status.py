"""Rapid status from spawner counts alone (Pestal et al. 2023).

Counts are (population, year) arrays over consecutive years, with NaN for a gap. Settings are (population, 1)
arrays. Each year's result rests on the counts up to that year.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nerka.common.arrays import Floats, Ints

Flags = NDArray[np.bool_]

VERY_FEW, FEW = 1_500, 10_000
LOW_TREND, HIGH_TREND, STEEP_DECLINE = 79, 233, -70
BUFFER = 1.1
LEAST_VALUES = 15
DEFICIENT = "data deficient"
_ZERO_IN_TRENDS = 0.011  # DFO fills zeros at random; this centres on the trends that it published
_DECIMALS = 6  # so that the geometric mean of four counts of 1,500 is not just under 1,500


class Node(NamedTuple):
    """An end of the decision tree."""

    status: str
    confidence: str
    reason: str


NODES = {
    0: Node(DEFICIENT, "", "too few counts"),
    3: Node("red", "high", "under 1,500 spawners"),
    23: Node("red", "high", "under 10,000 spawners, and below the lower benchmark"),
    22: Node("amber", "high", "under 10,000 spawners, but not below the lower benchmark"),
    21: Node("red", "moderate", "under 10,000 spawners, and under 79% of the long-term average"),
    20: Node("amber", "moderate", "under 10,000 spawners, but at least 79% of the long-term average"),
    19: Node("red", "high", "below the lower benchmark"),
    36: Node("green", "high", "at least 10% above the upper benchmark"),
    37: Node("amber", "high", "between the lower benchmark and 110% of the upper"),
    17: Node("red", "moderate", "under 79% of the long-term average"),
    33: Node("red", "moderate", "a recent decline of over 70%"),
    64: Node("green", "low", "at least 233% of the long-term average"),
    65: Node("amber", "low", "between 79% and 233% of the long-term average"),
}


def _trailing_sum(values: Floats | Flags, years: Ints) -> Floats:
    sums = np.pad(np.cumsum(values, axis=1, dtype=float), ((0, 0), (1, 0)))
    starts = np.maximum(np.arange(1, sums.shape[1]) - years, 0)
    return np.asarray(sums[:, 1:] - np.take_along_axis(sums, starts, axis=1))


def _logs(counts: Floats, zero: float) -> Floats:
    """A count of zero is taken as `zero`, or as half the smallest count so far if that is less."""
    smallest = np.minimum.accumulate(np.where(counts > 0, counts, np.inf), axis=1)
    return np.asarray(np.log(np.where(counts == 0, np.minimum(zero, smallest / 2), counts)))


def _number(logs: Floats, years: Ints, due: Flags, share: float) -> Floats:
    """How many values the last `years` hold.

    NaN if that is under `share` of those due, or if they reach back to before the first value.
    """
    known = ~np.isnan(logs)
    number = _trailing_sum(known, years)
    step = np.where(due.all(axis=1, keepdims=True), 1, 2)
    expected = np.ceil(years / step)
    begun = np.arange(logs.shape[1]) - known.argmax(axis=1, keepdims=True) >= (expected - 1) * step
    return np.where(due & begun & (number >= share * expected), number, np.nan)


def _trailing_mean(logs: Floats, years: Ints, due: Flags, share: float = 0.5) -> Floats:
    return _trailing_sum(np.nan_to_num(logs), years) / _number(logs, years, due, share)


def generation_average(counts: Floats, generation: Ints, due: Flags) -> Floats:
    """The geometric mean of the last generation: NaN if it has a gap, and zero if every count is.

    `due` marks the years that have spawners: all, or every other one for a line of pink salmon.
    """
    mean = np.exp(_trailing_mean(_logs(counts, 1), generation, due, share=1))
    return np.round(mean * (_trailing_sum(counts > 0, generation) > 0), _DECIMALS)


def _trend_logs(counts: Floats, generation: Ints, due: Flags, smooth: Flags) -> Floats:
    logs = _logs(counts, _ZERO_IN_TRENDS)
    return np.where(smooth, _trailing_mean(logs, generation, due), logs)


def long_term_trend(counts: Floats, generation: Ints, due: Flags, smooth: Flags) -> Floats:
    """The last generation as a whole percentage of all years, by geometric means."""
    logs = _trend_logs(counts, generation, due, smooth)
    number = np.cumsum(~np.isnan(logs), axis=1)
    enough = (number >= LEAST_VALUES) & np.logical_or.accumulate(counts > 0, axis=1)
    overall = np.nancumsum(logs, axis=1) / np.where(enough, number, np.nan)
    return np.asarray(np.round(100 * np.exp(_trailing_mean(logs, generation, due) - overall)))


def percent_change(counts: Floats, generation: Ints, due: Flags, smooth: Flags, years: Ints) -> Floats:
    """The change over the last `years`, along the least-squares line of the logs. It needs three values."""
    logs = _trend_logs(counts, generation, due, smooth)
    number = _number(logs, years, due, 0.5)
    number[number < 3] = np.nan
    x, y = np.where(np.isnan(logs), 0.0, np.arange(logs.shape[1])), np.nan_to_num(logs)
    sx, sy, sxx, sxy = (_trailing_sum(values, years) for values in (x, y, x * x, x * y))
    slope = (sxy - sx * sy / number) / (sxx - sx * sx / number)
    return np.asarray(np.round(100 * np.expm1(slope * (years - 1)), _DECIMALS) + 0.0)


def decide(
    average: Floats, trend: Floats, change: Floats, lower: Floats, upper: Floats, spawners: Floats
) -> Ints:
    """The key in NODES of the first rule that applies.

    `spawners` is the generation average as a whole escapement, and NaN for an index. `lower` and `upper` are
    in the unit of `average`, and NaN where there are none.
    """
    few, benchmarked = spawners < FEW, ~np.isnan(average + lower + upper)
    rules = (
        (3, spawners < VERY_FEW),
        (23, few & benchmarked & (average < lower)),
        (22, few & benchmarked),
        (19, benchmarked & (average < lower)),
        (36, benchmarked & (average >= np.round(BUFFER * upper, _DECIMALS))),
        (37, benchmarked),
        (0, np.isnan(trend)),
        (21, few & (trend < LOW_TREND)),
        (20, few),
        (17, trend < LOW_TREND),
        (33, change < STEEP_DECLINE),
        (64, trend >= HIGH_TREND),
    )
    return np.select([applies for _, applies in rules], [node for node, _ in rules], 65)
