"""[priors.korman]."""

from pydantic import field_validator

from nerka.config.base import Gamma, Normal, Positive, Section


class KormanPriors(Section):
    """ln(log_alpha) ~ Normal(mu_alpha, sigma_alpha), and tau_alpha = 1 / sigma_alpha².

    The default of `mu_alpha` depends on the number of populations: see `nerka.models.korman`.
    """

    mu_alpha: Normal | None = None
    tau_alpha: Gamma = Gamma(shape=0.5, rate=0.5)
    sigma: tuple[Positive, Positive] = (0.05, 10)

    @field_validator("sigma")
    @classmethod
    def _in_order(cls, bounds: tuple[float, float]) -> tuple[float, float]:
        if bounds[0] >= bounds[1]:
            raise ValueError("give the lower bound, then a larger upper bound, such as [0.05, 10]")
        return bounds
