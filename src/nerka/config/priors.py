"""[priors]: the defaults are those of Atlas et al. (2025)."""

from typing import Annotated, Literal

from nerka.config.base import RISING, Gamma, Normal, Positive, Section
from nerka.config.m5 import ExtendedPriors
from nerka.config.treatment import Bounds


class KormanPriors(Section):
    """ln(log_alpha) ~ Normal(mu_alpha, sigma_alpha), and tau_alpha = 1 / sigma_alpha².

    The default of `mu_alpha` depends on the number of populations: see models/korman.
    """

    mu_alpha: Normal | None = None
    tau_alpha: Gamma = Gamma(shape=0.5, rate=0.5)
    sigma: Annotated[tuple[Positive, Positive], RISING] = (0.05, 10)


class Priors(Section):
    """Each prior is named after the quantity that it is placed on."""

    capacity: Literal["cv", "published"] = "cv"
    capacity_cv: Positive | None = None
    log_beta: Normal = Normal(mean=-12, sd=5)
    log_alpha: Normal = Normal(mean=1.5, sd=2)
    sigma: Normal = Normal(mean=1, sd=1)
    log_alpha_mean: Normal = Normal(mean=1.5, sd=2)
    log_alpha_sd: Gamma = Gamma(shape=2, rate=3)
    region_sd: Gamma = Gamma(shape=2, rate=3)
    sigma_mean: Normal = Normal(mean=1, sd=1)
    sigma_sd: Normal = Normal(mean=0, sd=1)
    korman: KormanPriors = KormanPriors()
    m5: ExtendedPriors = ExtendedPriors()
    bounds: Bounds = Bounds()
