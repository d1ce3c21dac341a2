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
    """A population to simulate from given parameters."""

    log_alpha: Annotated[Positive, Field(le=10)]
    """Its productivity, ln α."""
    smax: Annotated[Number, Field(ge=1e-3, le=1e12)]
    """The spawners that give the most recruits."""
    sigma: Annotated[Positive, Field(le=5)]
    """The standard deviation of its yearly innovations."""
    rho: Annotated[Number, Field(gt=-1, lt=1)] = 0
    """The lag-1 autocorrelation of its deviations."""
    drift_sd: Spread = 0
    """The yearly step of a random walk in productivity, whose mean over the broods is `log_alpha`."""
    region: Annotated[str, Field(min_length=1)] | None = None
    """Its region, for the models that have them."""
    smax_pr: Positive | None = None
    """Its habitat estimate of Smax; by default, each replicate draws one around `smax` with `smax_pr_cv`."""
    smax_pr_cv: Positive | None = None
    """The CV of its habitat estimate, for the models that have a habitat prior."""


class SimulateConfig(Section):
    """A study of bias and coverage, whose truth is `populations` or else a fitted model."""

    truth: str | None = None
    """The fitted model to draw the truth from; by default, the last."""
    populations: Annotated[dict[str, TruePopulation], Field(min_length=1), _NAMED] | None = None
    models: Annotated[list[str], Field(min_length=1)] | None = None
    """The models to refit; by default, those of `fit.models` that have their inputs."""
    replicates: Annotated[Whole, Field(ge=2, le=100_000)] | None = None
    """How many data sets to simulate; by default, 600 over the number of populations, from 10 to 100."""
    years: Annotated[Count, Field(le=1000)] | None = None
    """The consecutive broods in each series; by default, the real brood years, or else 30."""
    harvest_rate: Rate | None = None
    """The share of each run that the fishery aims for; by default, what holds the real spawners, or Umsy."""
    harvest_sd: Spread = 0.3
    """The sd of the fishery's yearly miss on the logit scale: 0.3 is about 7 points at a rate of 50%."""
    escapement_floor: Annotated[Number, Field(ge=0), _NOT_FISH] = 0
    """The spawners that the fishery aims to leave, as a multiple of the true Smsy."""
    spawner_cv: Spread = 0.2
    """The CV of the error in counts of spawners."""
    ages: Ages | None = None
    """A brood's shares by total age at return; by default, as for `projection.ages`."""
    age_concentration: Annotated[Number, Field(ge=1)] = 20
    """How steady those shares are: at 20, a share of 50% has an sd of 11 points."""
    reconstruction: Literal["average", "annual"] = "average"
    """Whether each run is assigned to broods by the average ages, or by that year's own."""


class ProjectionConfig(Section):
    """Futures under each harvest rate. An empty table asks for them with the defaults."""

    generations: Annotated[Count, Field(le=100)] = 3
    """How far to project, in generations. Each population's is its mean age at return, in whole years."""
    harvest_rates: Annotated[list[Rate], Field(min_length=1, max_length=101), _IN_ORDER] = _TENTHS
    """The shares of every run to take."""
    ages: Ages | None = None
    """A brood's shares by total age; by default, those of the run or brood table. Where none are known, half
    return at 4 and half at 5, unless the population is a pink line or has another `generation`."""
    correlation: Annotated[Number, Field(ge=0, le=1)] = 0
    """The correlation of any two populations' yearly deviations, which widens only the fishery's
    intervals."""
    draws: Annotated[Whole, Field(ge=10, le=100_000)] = 1000
    """The futures for each model: at 1000, a chance has a Monte Carlo error of up to 1.6 points."""
