"""The Beverton-Holt curve, whose recruits level off and never fall."""

import numpy as np

from nerka.biology.curves import Curve, Formula
from nerka.common.arrays import Floats


class BevertonHolt(Curve):
    """R = α·S / (1 + b·S), with α = exp(a). 1/b is the spawners that give half of the most recruits."""

    name = "Beverton-Holt"
    crowding = "ln(1 + β·S)"
    stan = "log1p(crowding)"
    citation = (
        "Beverton, R. J. H. and Holt, S. J. 1957. On the dynamics of exploited fish populations. Fishery "
        "Investigations, Series II, volume 19."
    )

    def log_rate(self, a: Floats, b: Floats | float, spawners: Floats) -> Floats:
        return np.asarray(a - np.log1p(b * spawners))

    def in_units(self, a: Floats, formula: Formula = "exact") -> dict[str, Floats]:
        """There is no peak, so smax is NaN. Hilborn's formula approximates Ricker's Umsy, and is not used."""

        def parents(share: Floats) -> Floats:
            """The spawners whose recruits are this share of the most, α."""
            return share / (1 - share)

        umsy = -np.expm1(-a / 2)
        with np.errstate(over="ignore"):
            marks = {"smax": np.full_like(umsy, np.nan), "smsy": np.expm1(a / 2), "umsy": umsy}
            marks |= {"seq": np.expm1(a), "sgen1": parents(umsy * (1 - umsy))}
        return marks | {"sgen2": parents(marks["sgen1"] * np.exp(-a))}

    def equations(self, formula: Formula) -> list[str]:
        return [
            "Umsy = 1 − 1/√α, where α = exp(a)",
            "Smsy = (√α − 1) / β;  Seq = (α − 1) / β;  there is no Smax, since the curve has no peak",
            "Sgen = Smsy / (α − β·Smsy), which is sgen1 in the tables",
            "Yield(S) = α·S / (1 + β·S) − S",
        ]


BEVERTON_HOLT = BevertonHolt()
