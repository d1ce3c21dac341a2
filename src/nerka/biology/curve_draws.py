"""One population's curves, one for each posterior draw. In a mixture they may be of several kinds."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nerka.biology import yields
from nerka.biology.curves import Curve
from nerka.common.arrays import Floats


@dataclass(frozen=True)
class CurveDraws:
    """Each part has a kind of curve, and the a and b that its benchmarks describe."""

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

    def yield_ranges(self) -> Floats:
        """As `yields.yield_ranges`."""
        return np.concatenate([yields.yield_ranges(*part) for part in self.parts], axis=-1)
