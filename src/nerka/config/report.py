"""[report]: which populations to show, which model leads, and which figure files to save."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from nerka.config.base import Section, as_list
from nerka.config.data import Words


class ReportConfig(Section):
    """Which populations to show, which model leads, and which figure files to save."""

    populations: Annotated[Words, Field(min_length=1)] | None = None
    """The populations to show in the terminal, the report, the workbook and the brief; by default, all. The
    others are still fitted, and stay in the CSV files."""
    model: str | None = None
    """The model whose benchmarks lead, which may be "stacked"; by default, a fixed rule chooses."""
    overlay: str | None = None
    """A second model to draw on every curve."""
    figures: Annotated[list[Literal["png", "pdf"]], BeforeValidator(as_list)] = Field(default=[])
    """Formats in which to save every figure in `figures/`, which takes several times as long as the
    report."""
