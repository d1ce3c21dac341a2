"""Yield profiles: the chance that an escapement gives a share of maximum sustained yield (MSY).

The escapements that give a share of MSY are an interval
whose ends, in units of 1/b, depend on a alone, and a profile counts the draws whose interval holds S.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from nerka.biology.curves import Curve
from nerka.common.arrays import Floats

PERCENTS = (70, 80, 90)
_LOG_A = np.linspace(np.log(1e-4), np.log(60), 4000)  # below it, the ends are in proportion to a


def percents_with(share: float) -> list[float]:
    """The usual percents of MSY and that of a goal, in order."""
    return sorted({*PERCENTS, float(f"{100 * share:g}")})


@cache
def _ends(curve: Curve, share: float) -> Floats:
    """The lower and upper ends, in units of 1/b, at each _LOG_A, by bisection from the peak."""
    a = np.exp(_LOG_A)
    peak, far = (curve.in_units(a)[name] for name in ("smsy", "seq"))
    target = share * peak * np.expm1(curve.log_rate(a, 1, peak))
    inside, outside = np.array([peak, peak]), np.array([np.zeros_like(a), far])
    for _ in range(50):
        middle = (inside + outside) / 2
        enough = middle * np.expm1(curve.log_rate(a, 1, middle)) >= target
        inside, outside = np.where(enough, middle, inside), np.where(enough, outside, middle)
    return np.asarray(inside)


def yield_ranges(curve: Curve, a: Floats, b: Floats, percents: Sequence[float] = PERCENTS) -> Floats:
    """The least and most spawners for each percent of MSY, as (percent, 2, ...).

    Both are infinite for a draw with no MSY, where a ≤ 0 or b ≤ 0.
    """
    exists = (a > 0) & (b > 0)
    a = np.where(exists, a, 1)
    scale = np.where(exists, np.minimum(a / np.exp(_LOG_A[0]), 1) / np.where(exists, b, 1), np.inf)
    place = np.clip((np.log(a) - _LOG_A[0]) / (_LOG_A[1] - _LOG_A[0]), 0, len(_LOG_A) - 1.000001)
    left = place.astype(np.intp)
    ends = np.array([_ends(curve, percent / 100) for percent in percents])
    low, high = ends.take(left, axis=-1), ends.take(left + 1, axis=-1)
    return np.asarray((low + (place - left) * (high - low)) * scale)


@cache
def _recruitment_ends(curve: Curve, share: float) -> Floats:
    """The least and most spawners, in units of 1/b, that give this share of the curve's most recruits."""
    x = np.geomspace(1e-3, 1e9, 60_000)
    recruits = x * np.exp(curve.log_rate(np.zeros(1), 1, x))
    recruits, top = recruits / recruits.max(), int(recruits.argmax())
    high = np.interp(-share, -recruits[top:], x[top:]) if recruits[-1] < share else np.inf
    return np.array([np.interp(share, recruits[: top + 1], x[: top + 1]), high])


def goal_range(low: Floats, high: Floats, chance: float) -> tuple[float, float, float, float]:
    """The span of escapements that lie within this share of the draws' ranges, or NaN if none does.

    Then the best chance that any escapement has, and the least escapement that has it.
    """
    size, low, high = len(low), np.sort(low[np.isfinite(low)]), np.sort(high[np.isfinite(low)])
    if not len(low):
        return np.nan, np.nan, 0.0, np.nan
    ends = np.sort(np.concatenate([low, high]), stable=True)  # which only has to merge them
    chances = _within(np.array([[low, high]]), ends)[0] / size
    within = ends[chances >= chance]
    first, last = within[[0, -1]] if len(within) else (np.nan, np.nan)
    return first, last, chances.max(), ends[chances.argmax()]


def _within(ranges: Floats, spawners: Floats) -> Floats:
    """How many draws' ranges hold each escapement, from sorted ends: (percent, spawners)."""
    counts = [low.searchsorted(spawners, "right") - high.searchsorted(spawners) for low, high in ranges]
    return np.array(counts)


@dataclass(frozen=True)
class CurveDraws:
    """One population's draws. Each part has a kind of curve, and the a and b that its benchmarks describe."""

    parts: Sequence[tuple[Curve, Floats, Floats]]
    log_alpha: Floats

    @property
    def height(self) -> Floats:
        """Each draw's a."""
        return np.concatenate([a for _, a, _ in self.parts])

    @property
    def beta(self) -> Floats:
        """Each draw's b."""
        return np.concatenate([b for _, _, b in self.parts])

    def band(self, spawners: Floats) -> Floats:
        """The 2.5%, 50% and 97.5% quantiles of recruits, among the draws that have a b."""
        rates = np.hstack([curve.log_rate(a, b, spawners[:, None]) for curve, a, b in self.parts])
        places = np.round(np.array([0.025, 0.5, 0.975]) * (np.sum(~np.isnan(self.beta)) - 1)).astype(int)
        return np.asarray(spawners * np.exp(np.minimum(np.sort(rates, axis=1)[:, places].T, 50)))

    def yield_ranges(self, percents: Sequence[float] = PERCENTS) -> Floats:
        """As `yield_ranges`."""
        return np.concatenate([yield_ranges(*part, percents) for part in self.parts], axis=-1)


class Profiles:
    """One population's optimal yield, overfishing and recruitment profiles."""

    def __init__(self, draws: CurveDraws, percents: Sequence[float] = PERCENTS) -> None:
        self._size = len(draws.beta)
        self._ranges = np.sort(draws.yield_ranges(percents))
        self._no_surplus = np.count_nonzero(~(draws.height > 0) | np.isnan(draws.beta))
        self._recruitment = [
            np.array([_recruitment_ends(curve, x / 100) for x in percents])[..., None]
            / np.sort(b[b > 0])[::-1]
            for curve, _, b in draws.parts
        ]

    def at(self, spawners: Floats) -> dict[str, Floats]:
        """Each as (percent, spawners). A draw with no MSY counts against the yield, and is not overfished."""
        enough = np.array([np.searchsorted(low, spawners) for low, _ in self._ranges]) + self._no_surplus
        return {
            "yield": _within(self._ranges, spawners) / self._size,
            "overfishing": 1 - enough / self._size,
            "recruitment": np.sum([_within(x, spawners) for x in self._recruitment], axis=0) / self._size,
        }

    def grid(self) -> Floats:
        """50 to 100 round escapements from 0 that cover the body of the profiles.

        A vague prior can put a tail of draws at billions of fish, so the lower quartile caps the grid.
        It is empty when no draw has an MSY.
        """
        upper = self._ranges[0, 1][np.isfinite(self._ranges[0, 1])]
        if not upper.size:
            return np.empty(0)
        quartile, tail = np.quantile(upper, [0.25, 0.95])
        top = min(1.05 * tail, 3 * quartile)
        decade = int(np.floor(np.log10(top / 100)))
        step = next(step for step in (1, 2, 2.5, 5, 10) if step * 10.0**decade >= top / 100)
        multiples = step * np.arange(np.ceil(top / (step * 10.0**decade)) + 1)
        return np.asarray(multiples * 10.0**decade if decade >= 0 else multiples / 10.0**-decade)
