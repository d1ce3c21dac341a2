"""[priors.m5]: what nerka's own models add to the priors of m4b."""

from typing import Annotated

from pydantic import Field, field_validator

from nerka.config.base import Gamma, Normal, Positive, Section


class Beta(Section):
    """A beta prior."""

    shape1: Positive = 2
    """The larger this is, the nearer the prior lies to 1."""
    shape2: Positive = 2
    """The larger this is, the nearer the prior lies to 0."""


class ExtendedPriors(Section):
    """The priors on capacity, on the residuals and on the effects of covariates."""

    habitat: Annotated[str, Field(min_length=1)] = "smax_pr"
    """The column of the populations table that capacity is regressed on, or "none"."""
    smax: Positive | None = None
    """The prior median of Smax before habitat is considered; by default, each population's largest count."""
    log_smax_sd: Positive = 1.5
    """The prior sd of ln Smax about that median, and of the habitat regression's intercept."""
    habitat_slope: Normal = Normal(mean=1, sd=0.5)
    """The prior on the slope of ln Smax against the logarithm of the habitat measure."""
    habitat_sd: Gamma = Gamma(shape=2, rate=3)
    """The prior on the sd of ln Smax about the habitat regression."""
    rho: Normal = Normal(mean=0, sd=0.5)
    """The prior on the correlation of successive years' residuals, cut at -1 and 1."""
    drift_sd: Gamma = Gamma(shape=2, rate=10)
    """The prior on the sd of a yearly step in drifting productivity."""
    trend_sd: Gamma = Gamma(shape=2, rate=5)
    """The prior on the sd of a shared trend's yearly innovations."""
    trend_rho: Beta = Beta()
    """The prior on the share of a shared trend that carries over to the next year."""
    effect_mean: Normal = Normal(mean=0, sd=0.5)
    """The prior on a region's mean effect of one sd of a covariate, or on a single population's effect."""
    effect_sd: Gamma = Gamma(shape=2, rate=10)
    """The prior on the sd of a covariate's effect among the populations of a region."""

    @field_validator("rho")
    @classmethod
    def _a_correlation(cls, prior: Normal) -> Normal:
        if abs(prior.mean) >= 1:
            raise ValueError("rho is a correlation, so give a mean between -1 and 1")
        return prior
