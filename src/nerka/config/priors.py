"""[priors]: the defaults are those of Atlas et al. (2025)."""

from typing import Annotated, Literal

from nerka.config.base import RISING, Gamma, Normal, Positive, Section
from nerka.config.m5 import ExtendedPriors
from nerka.config.treatment import Bounds


class KormanPriors(Section):
    """The priors of korman, in which ln(log_alpha) ~ Normal(mu_alpha, 1 / √tau_alpha)."""

    mu_alpha: Normal | None = None
    """The prior of the mean; by default, a mean of 0.5 and an sd of 1000, or of 1 for under 10
    populations."""
    tau_alpha: Gamma = Gamma(shape=0.5, rate=0.5)
    """The prior of the precision."""
    sigma: Annotated[tuple[Positive, Positive], RISING] = (0.05, 10)
    """The bounds of each population's uniform prior on σ."""


class Priors(Section):
    """Each is named after the quantity that it is placed on. One given in part keeps the rest of its
    default."""

    capacity: Literal["cv", "published"] = "cv"
    """The habitat prior of m3, m4a and m4b: with the table's CV, or inverted as Atlas et al. ran it."""
    capacity_cv: Positive | None = None
    """One CV for every habitat prior; by default, each population's own."""
    log_beta: Normal = Normal(mean=-12, sd=5)
    """The vague prior on ln β in m1, m2a and m2b, for spawners counted as single fish."""
    log_alpha: Normal = Normal(mean=1.5, sd=2)
    """The prior on ln α where populations do not share it, as in m1 and m3."""
    sigma: Normal = Normal(mean=1, sd=1)
    """The prior on σ in m1 and m3."""
    log_alpha_mean: Normal = Normal(mean=1.5, sd=2)
    """The prior on the mean ln α of all populations, a₀."""
    log_alpha_sd: Gamma = Gamma(shape=2, rate=3)
    """The prior on the standard deviation of ln α among populations, τ."""
    region_sd: Gamma = Gamma(shape=2, rate=3)
    """The prior on the standard deviation of ln α among regions, τᵣ."""
    sigma_mean: Normal = Normal(mean=1, sd=1)
    """The prior on the mean σ of all populations, σ₀, cut at zero."""
    sigma_sd: Normal = Normal(mean=0, sd=1)
    """The prior on the standard deviation of σ among populations, ω, cut at zero."""
    korman: KormanPriors = KormanPriors()
    m5: ExtendedPriors = ExtendedPriors()
    bounds: Bounds = Bounds()
