"""[fit] and [benchmarks]: which models, how to sample them, and how to derive benchmarks."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from nerka.config.base import Count, Number, Section, Whole


def _engine_alias(name: object) -> object:
    return "embedded" if name == "stanli" else name


EngineName = Annotated[Literal["embedded", "cmdstan"], BeforeValidator(_engine_alias)]


class Sampler(Section):
    """The settings that decide a fit's draws. `warmup` defaults to each model's own."""

    engine: EngineName = "embedded"
    chains: Annotated[Count, Field(le=64)] = 4
    warmup: Annotated[Count, Field(le=1_000_000)] | None = None
    draws: Annotated[Whole, Field(ge=10, le=1_000_000)] = 1000
    target_accept: Annotated[Number, Field(gt=0, lt=1)] = 0.8
    retries: Annotated[Whole, Field(ge=0, le=5)] = 3


class FitConfig(Sampler):
    """`models` defaults to those among m1 to m4b that the tables allow."""

    models: Annotated[list[str], Field(min_length=1)] | None = None


class BenchmarkConfig(Section):
    """The formula for Umsy, and the curve that benchmarks describe."""

    umsy: Literal["exact", "hilborn"] = "exact"
    curve: Literal["median", "mean"] = "median"
