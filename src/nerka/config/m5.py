"""[priors.m5]: what m5, m5_ar1 and m5_drift add to the priors of m4b."""

from typing import Annotated

from pydantic import Field, field_validator

from nerka.config.base import Gamma, Normal, Positive, Section


class ExtendedPriors(Section):
    """`habitat` names a column of the populations table, or is "none".

    `smax` is the prior median of Smax before habitat is considered. By default it is each population's
    largest spawner count.
    """

    habitat: Annotated[str, Field(min_length=1)] = "smax_pr"
    smax: Positive | None = None
    log_smax_sd: Positive = 1.5
    habitat_slope: Normal = Normal(mean=1, sd=0.5)
    habitat_sd: Gamma = Gamma(shape=2, rate=3)
    rho: Normal = Normal(mean=0, sd=0.5)
    drift_sd: Gamma = Gamma(shape=2, rate=10)

    @field_validator("rho")
    @classmethod
    def _a_correlation(cls, prior: Normal) -> Normal:
        if abs(prior.mean) >= 1:
            raise ValueError("rho is a correlation, so give a mean between -1 and 1")
        return prior
