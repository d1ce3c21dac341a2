"""[forecast]: next year's run, from state_space."""

from typing import Annotated

from pydantic import Field

from nerka.config.base import Section, Whole


class ForecastConfig(Section):
    """How to test the forecast of next year's run."""

    hindcast_years: Annotated[Whole, Field(ge=0, le=100)] = 0
    """How many of the last years to forecast from the years before them, with one refit for each."""
