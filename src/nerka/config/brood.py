"""[brood]: how a run table becomes a brood table, and which broods to leave out."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from nerka.config.base import Number, Positive, Section, as_list


class BroodConfig(Section):
    """The two filters apply to any brood table, and the other keys to `data.runs`."""

    ages: Literal["annual", "mixed", "average"] = "annual"
    borrow_ages: dict[str, str] = Field(default={})
    age_covariates: Annotated[list[str], BeforeValidator(as_list)] = Field(default=[])
    harvest_area: str | None = None
    min_returned: Annotated[Number, Field(gt=0, le=1)] = 0.95
    expand_incomplete: bool = False
    max_recruits_per_spawner: Positive | None = None
    min_spawners: Positive | None = None
