"""[fit] and [benchmarks]: which models, how to sample them, and how to derive benchmarks."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from nerka.config.base import Count, Number, Section, Whole
from nerka.config.data import Words


def _engine_alias(name: object) -> object:
    return "embedded" if name == "stanli" else name


EngineName = Annotated[Literal["embedded", "cmdstan"], BeforeValidator(_engine_alias)]


class Sampler(Section):
    """The settings that decide a fit's draws."""

    engine: EngineName = "embedded"
    """The sampler: "embedded" needs nothing installed, and "cmdstan" needs CmdStan."""
    chains: Annotated[Count, Field(le=64)] = 4
    """The number of independent chains."""
    warmup: Annotated[Count, Field(le=1_000_000)] | None = None
    """The warm-up iterations of each chain; by default, the model's own number."""
    draws: Annotated[Whole, Field(ge=10, le=1_000_000)] = 1000
    """The draws kept from each chain."""
    target_accept: Annotated[Number, Field(gt=0, lt=1)] = 0.8
    """The sampler's target acceptance: nearer 1 is slower, and diverges less."""
    retries: Annotated[Whole, Field(ge=0, le=5)] = 3
    """How many more tries, each more careful, a fit gets if it has not converged."""


class FitConfig(Sampler):
    """Which models to fit, and to what."""

    models: Annotated[list[str], Field(min_length=1)] | None = None
    """The models to fit; by default, all that suit the tables."""
    covariates: Words = []
    """Columns of the brood table, such as sea temperature, whose effects m5_covariates estimates."""


class BenchmarkConfig(Section):
    """The formula for Umsy, and the curve that benchmarks describe."""

    umsy: Literal["exact", "hilborn"] = "exact"
    """The formula for a Ricker curve's Umsy: the exact one, or Hilborn's approximation."""
    curve: Literal["median", "mean"] = "median"
    """Whether benchmarks describe the median curve, or the mean curve, which is higher."""
