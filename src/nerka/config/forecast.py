"""[forecast]: next year's run."""

from typing import Annotated

from pydantic import Field

from nerka.config.base import Section, Whole


class ForecastConfig(Section):
    """How to test the forecast of next year's run."""

    hindcast_years: Annotated[Whole, Field(ge=0, le=100)] = 0
    """How many years to hindcast, with a refit of `state_space` for each; by default 20, without it."""
