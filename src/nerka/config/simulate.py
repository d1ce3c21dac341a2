"""[simulate] and [projection]."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field, field_validator

from nerka.config.base import Count, Number, Positive, Section, Whole
from nerka.config.treatment import Age


def _a_rate(rate: float) -> float:
    if not 0 <= rate < 1:
        raise ValueError("give a fraction of the run from 0 to under 1, such as 0.4 for 40%")
    return rate


def _shares(ages: dict[int, float]) -> dict[int, float]:
    total = sum(ages.values())
    if not ages or min(ages.values()) < 0 or abs(total - 1) > 0.011:
        raise ValueError("give fractions by total age that add up to 1, such as { 4 = 0.6, 5 = 0.4 }")
    return {age: share for age, share in sorted(ages.items()) if share > 0}


Rate = Annotated[Number, AfterValidator(_a_rate)]
Ages = Annotated[dict[Age, Number], AfterValidator(_shares)]
Spread = Annotated[Number, Field(ge=0, le=5)]
_TENTHS = [k / 10 for k in range(10)]


class TruePopulation(Section):
    """A population to simulate. With `smax_pr_cv` and no `smax_pr`, each replicate draws a new estimate."""

    log_alpha: Annotated[Positive, Field(le=10)]
    smax: Annotated[Number, Field(ge=1e-3, le=1e12)]
    sigma: Annotated[Positive, Field(le=5)]
    rho: Annotated[Number, Field(gt=-1, lt=1)] = 0
    drift_sd: Spread = 0
    region: Annotated[str, Field(min_length=1)] | None = None
    smax_pr: Positive | None = None
    smax_pr_cv: Positive | None = None


class SimulateConfig(Section):
    """The truth is `populations` if they are given, and otherwise the posterior of the model `truth`."""

    truth: str | None = None
    populations: Annotated[dict[str, TruePopulation], Field(min_length=1)] | None = None
    models: Annotated[list[str], Field(min_length=1)] | None = None
    replicates: Annotated[Whole, Field(ge=2, le=100_000)] | None = None
    years: Annotated[Count, Field(le=1000)] | None = None
    harvest_rate: Rate | None = None
    harvest_sd: Spread = 0.3
    escapement_floor: Annotated[Number, Field(ge=0)] = 0
    spawner_cv: Spread = 0.2
    ages: Ages | None = None
    age_concentration: Annotated[Number, Field(ge=1)] = 20
    reconstruction: Literal["average", "annual"] = "average"

    @field_validator("populations")
    @classmethod
    def _named(cls, populations: dict[str, TruePopulation] | None) -> dict[str, TruePopulation] | None:
        if not all(name.strip() for name in populations or ()):
            raise ValueError("give each population a name, as in [simulate.populations.Lake]")
        return populations

    @field_validator("escapement_floor")
    @classmethod
    def _not_in_fish(cls, floor: float) -> float:
        if floor > 10:
            raise ValueError("give a multiple of the true Smsy, such as 0.8, and not a number of fish")
        return floor


class ProjectionConfig(Section):
    """`correlation` is between the yearly deviations of any two populations."""

    generations: Annotated[Count, Field(le=100)] = 3
    harvest_rates: Annotated[list[Rate], Field(min_length=1, max_length=101)] = _TENTHS
    ages: Ages | None = None
    correlation: Annotated[Number, Field(ge=0, le=1)] = 0
    draws: Annotated[Whole, Field(ge=10, le=100_000)] = 1000

    @field_validator("harvest_rates")
    @classmethod
    def _in_order(cls, rates: list[float]) -> list[float]:
        return sorted(set(rates))
