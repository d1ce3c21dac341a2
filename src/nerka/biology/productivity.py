"""The distribution of productivity among populations."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from nerka.common.arrays import Floats


@dataclass(frozen=True)
class Productivity:
    """A new population's log_alpha, for each draw. A "positive" distribution is a normal cut at zero."""

    form: Literal["normal", "positive", "lognormal"]
    centre: Floats
    spread: Floats

    def _share_kept(self) -> Floats | float:
        return special.ndtr(self.centre / self.spread)[:, None] if self.form == "positive" else 1.0

    @property
    def cut_off(self) -> float:
        """The share that a bound at zero hides. A lognormal is taken as the normal of the same CV."""
        z = {"normal": np.inf, "positive": self.centre / self.spread, "lognormal": 1 / self.spread}[self.form]
        return float(np.mean(special.ndtr(-np.asarray(z))))

    def density(self, a: Floats) -> Floats:
        """As (draw, a)."""
        possible = (a > 0) | (self.form == "normal")
        x = np.log(np.where(possible, a, 1)) if self.form == "lognormal" else a
        z = (x - self.centre[:, None]) / self.spread[:, None]
        normal = np.exp(-z * z / 2 - x * (self.form == "lognormal")) / self.spread[:, None]
        return np.asarray(possible * normal / np.sqrt(2 * np.pi) / self._share_kept())

    def sample(self) -> Floats:
        """Evenly spaced quantiles of every draw's distribution, which together stand for the mixture."""
        size = len(self.centre) * 100
        above = 1 - (np.arange(size).reshape(-1, 100, order="F") + 0.5) / size
        x = self.centre[:, None] - self.spread[:, None] * special.ndtri(above * self._share_kept())
        return np.asarray(np.exp(np.minimum(x, 5)) if self.form == "lognormal" else x).ravel()
