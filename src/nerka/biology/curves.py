"""Spawner-recruit curves and their benchmarks, in closed form and for each draw.

A curve has a height a, which is ln(R/S) at low abundance, and a density dependence b, in 1/spawners.
"""

from abc import ABC, abstractmethod
from typing import Literal

import numpy as np
from scipy import special

from nerka.common.arrays import Floats

Formula = Literal["exact", "hilborn"]


class Curve(ABC):
    """Recruits for given spawners. They depend on spawners through b·S, so benchmarks scale with 1/b."""

    name: str
    crowding: str
    """What the curve takes off a, as text for the report."""
    stan: str
    """The same as a Stan expression of the vector `crowding`, which is b·S."""
    citation: str = ""

    @abstractmethod
    def log_rate(self, a: Floats, b: Floats | float, spawners: Floats) -> Floats:
        """ln(R/S)."""

    @abstractmethod
    def in_units(self, a: Floats, formula: Formula = "exact") -> dict[str, Floats]:
        """umsy, and smax, smsy, seq, sgen1 and sgen2 in units of 1/b, for a ≥ 0."""

    @abstractmethod
    def equations(self, formula: Formula) -> list[str]:
        """The benchmarks as text, for the report."""

    @property
    def has_peak(self) -> bool:
        """Whether recruits are greatest at some escapement, Smax."""
        return not np.isnan(self.in_units(np.ones(1))["smax"]).all()

    @property
    def capacity_name(self) -> str:
        """What 1/b is called: it is Smax only where the curve has a peak."""
        return "Smax" if self.has_peak else "1/β"

    def benchmarks(self, a: Floats, b: Floats | float, formula: Formula = "exact") -> dict[str, Floats]:
        """Return smax, smsy, umsy, seq, sgen1 and sgen2.

        A draw with a ≤ 0 has no surplus, so all but smax are 0. One with b ≤ 0 has no capacity, so all but
        umsy are NaN.
        """
        size = 1 / np.where(b > 0, b, np.nan)
        marks = self.in_units(np.maximum(a, 0), formula)
        return {name: x if name == "umsy" else x * size for name, x in marks.items()}

    def umsy(self, a: Floats, formula: Formula = "exact") -> Floats:
        """The harvest rate at maximum sustained yield."""
        return self.in_units(np.maximum(a, 0), formula)["umsy"]


class Ricker(Curve):
    """R = S·exp(a - b·S), with the benchmarks of Scheuerell (2016)."""

    name = "Ricker"
    crowding = "β·S"
    stan = "crowding"

    def log_rate(self, a: Floats, b: Floats | float, spawners: Floats) -> Floats:
        return np.asarray(a - b * spawners)

    def in_units(self, a: Floats, formula: Formula = "exact") -> dict[str, Floats]:
        def parents(recruits: Floats) -> Floats:
            # Newton's method for -W(-z). Here z is under 0.18, where three steps reach double precision.
            z = recruits * np.exp(-a)
            x = z * (1 + z * (1 + 2 * z))
            for _ in range(3):
                grown = z * np.exp(x)
                x = grown * (1 - x) / (1 - grown)
            return np.asarray(x)

        if formula == "hilborn":  # the parabola turns down past a = 3.57, and is negative past 7.14
            rate = np.asarray(np.maximum(0.5 * a - 0.07 * a**2, 0))
        else:  # The Wright omega function is W(exp(x)), without the overflow.
            rate = np.where(a <= 0, 0.0, 1 - special.wrightomega(1 - a))
        marks = {"smax": np.ones_like(a), "smsy": rate, "umsy": rate, "seq": a, "sgen1": parents(rate)}
        return marks | {"sgen2": parents(marks["sgen1"])}

    def equations(self, formula: Formula) -> list[str]:
        umsy = {"exact": "1 − W(exp(1 − a))", "hilborn": "0.5a − 0.07a², Hilborn's approximation"}[formula]
        return [
            f"Umsy = {umsy}",
            "Smsy = Umsy / β;  Smax = 1 / β;  Seq = a / β",
            "Sgen = −W(−β·Smsy·exp(−a)) / β, which is sgen1 in the tables. W is Lambert's function",
            "Yield(S) = S·exp(a − β·S) − S",
        ]


RICKER = Ricker()
