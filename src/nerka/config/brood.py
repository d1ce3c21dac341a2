"""[brood]: how a run table becomes a brood table, and which broods to leave out."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from nerka.config.base import Number, Positive, Section, as_list


class BroodConfig(Section):
    """How a run table becomes a brood table, and two filters for any brood table."""

    ages: Literal["annual", "mixed", "average"] = "annual"
    """Whether a year takes its own ages only, its own or else the average, or always the average."""
    borrow_ages: dict[str, str] = Field(default={})
    """Populations that take another's ages, as `{ Borrower = "Donor" }`."""
    age_covariates: Annotated[list[str], BeforeValidator(as_list)] = Field(default=[])
    """Numeric columns that predict the ages of populations that have none."""
    harvest_area: str | None = None
    """The column that groups populations, so that a missing exploitation rate takes its group's mean."""
    min_returned: Annotated[Number, Field(gt=0, le=1)] = 0.95
    """The share of a brood's ages that must have returned for it to be kept."""
    expand_incomplete: bool = False
    """Whether to scale a kept brood up for the ages that it lacks."""
    max_recruits_per_spawner: Positive | None = None
    """Leave out broods above this; Atlas et al. (2025) state 20."""
    min_spawners: Positive | None = None
    """Leave out broods below this; Atlas et al. (2025) state 100."""
