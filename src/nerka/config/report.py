"""[report]: which model leads, and which figure files to save."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from nerka.config.base import Section, as_list


class ReportConfig(Section):
    """Which model leads, and which figure files to save."""

    model: str | None = None
    """The model whose benchmarks lead, which may be "stacked"; by default, a fixed rule chooses."""
    overlay: str | None = None
    """A second model to draw on every curve."""
    figures: Annotated[list[Literal["png", "pdf"]], BeforeValidator(as_list)] = Field(default=[])
    """Formats in which to save every figure in `figures/`, which takes several times as long as the
    report."""
