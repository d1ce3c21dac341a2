"""[simulate] and [projection]."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from nerka.config.base import Count, Number, Positive, Section, Whole, rule
from nerka.config.treatment import Age


def _shares(ages: dict[int, float]) -> dict[int, float]:
    total = sum(ages.values())
    if not ages or min(ages.values()) < 0 or abs(total - 1) > 0.011:
        raise ValueError("give fractions by total age that add up to 1, such as { 4 = 0.6, 5 = 0.4 }")
    return {age: share for age, share in sorted(ages.items()) if share > 0}


_A_RATE = rule(lambda x: 0 <= x < 1, "give a fraction of the run from 0 to under 1, such as 0.4 for 40%")
_NAMED = rule(lambda x: all(map(str.strip, x)), "give each population a name: [simulate.populations.Lake]")
_NOT_FISH = rule(lambda x: x <= 10, "give a multiple of the true Smsy, such as 0.8, and not a number of fish")
_IN_ORDER = AfterValidator(lambda rates: sorted(set(rates)))
Rate = Annotated[Number, _A_RATE]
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
    populations: Annotated[dict[str, TruePopulation], Field(min_length=1), _NAMED] | None = None
    models: Annotated[list[str], Field(min_length=1)] | None = None
    replicates: Annotated[Whole, Field(ge=2, le=100_000)] | None = None
    years: Annotated[Count, Field(le=1000)] | None = None
    harvest_rate: Rate | None = None
    harvest_sd: Spread = 0.3
    escapement_floor: Annotated[Number, Field(ge=0), _NOT_FISH] = 0
    spawner_cv: Spread = 0.2
    ages: Ages | None = None
    age_concentration: Annotated[Number, Field(ge=1)] = 20
    reconstruction: Literal["average", "annual"] = "average"


class ProjectionConfig(Section):
    """`correlation` is between the yearly deviations of any two populations."""

    generations: Annotated[Count, Field(le=100)] = 3
    harvest_rates: Annotated[list[Rate], Field(min_length=1, max_length=101), _IN_ORDER] = _TENTHS
    ages: Ages | None = None
    correlation: Annotated[Number, Field(ge=0, le=1)] = 0
    draws: Annotated[Whole, Field(ge=10, le=100_000)] = 1000
