"""[report]: which model leads, and which figure files to save."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from nerka.config.base import Section, as_list


class ReportConfig(Section):
    """`model` defaults to `stacked` when the run has it. `overlay` is drawn beside it on each curve."""

    model: str | None = None
    overlay: str | None = None
    figures: Annotated[list[Literal["png", "pdf"]], BeforeValidator(as_list)] = Field(default=[])
