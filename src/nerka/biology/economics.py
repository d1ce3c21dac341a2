"""What a treatment's additional recruits are worth (Maxwell 2000), as pure functions on arrays."""

from dataclasses import dataclass

import numpy as np

from nerka.common.arrays import Floats, Ints


def additional_recruits(spawners: Floats, untreated: Floats, effect: Floats) -> Floats:
    """S·exp(y + effect) - S·exp(y), where y is ln(R/S) without treatment (equation 18)."""
    return np.asarray(spawners * np.exp(untreated) * np.expm1(effect))


def discount(years: Ints, rate: float, base_year: int) -> Floats:
    """What a dollar of each year is worth in the base year."""
    return np.asarray((1 + rate) ** (base_year - years).astype(float))


@dataclass(frozen=True)
class Valuation:
    """By treated brood, the fish caught and the discounted dollars for each recruit; and discounted costs."""

    catch: Floats
    dollars: Floats
    costs: float

    @classmethod
    def of(
        cls,
        *,
        shares: Floats,
        harvest_rate: Floats,
        return_years: Ints,
        dollars_per_fish: Floats,
        costs: Floats,
        cost_years: Ints,
        rate: float,
        base_year: int,
    ) -> "Valuation":
        """`shares`, `harvest_rate` and `return_years` are (brood, age), and `dollars_per_fish` is by age."""
        caught = shares * harvest_rate
        return cls(
            catch=caught.sum(axis=1),
            dollars=(caught * dollars_per_fish * discount(return_years, rate, base_year)).sum(axis=1),
            costs=float(costs @ discount(cost_years, rate, base_year)),
        )

    def totals(self, recruits: Floats) -> dict[str, Floats]:
        """The project's measures, from additional recruits with the brood on the last axis."""
        benefits = (recruits * self.dollars).sum(axis=-1)
        return {
            "additional_harvest": (recruits * self.catch).sum(axis=-1),
            "benefit_cost_ratio": benefits / self.costs,
            "net_present_value": benefits - self.costs,
        }
