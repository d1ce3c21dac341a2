"""What a report is made of. Every string is plain text, which the page escapes.

To add a section, put a module in reporting/sections/ with an `ORDER` and a function
`build(run: Run) -> Section | None`. It reads the run folder alone, and gives None when it has nothing to say.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from nerka.figures.chart import Panels


@dataclass(frozen=True)
class Heading:
    """A heading within a section."""

    text: str


@dataclass(frozen=True)
class Text:
    """A paragraph."""

    text: str


@dataclass(frozen=True)
class Items:
    """A bulleted list."""

    items: Sequence[str]


@dataclass(frozen=True)
class Equations:
    """Equations or settings, one a line, set apart from the text."""

    lines: Sequence[str]


@dataclass(frozen=True)
class Code:
    """A program, folded away under its title."""

    title: str
    text: str


@dataclass(frozen=True)
class Grid:
    """A sortable table, shown under the frame's own headers.

    The page formats the numbers; `decimals` overrides its choice, by header.
    """

    frame: pd.DataFrame
    caption: str
    decimals: Mapping[str, int] = field(default_factory=dict)


@dataclass(frozen=True)
class Picture:
    """A figure. `name` is the stem of its PNG and PDF files, and is made safe for any file system."""

    name: str
    draw: Callable[[], Figure | Panels]
    caption: str


@dataclass(frozen=True)
class Paged:
    """A figure with a row or panel for each population. `plot` takes the `populations` to draw."""

    name: str
    plot: Callable[..., Figure | Panels]
    populations: Sequence[str]
    most: int
    caption: str

    def pictures(self, shown: Sequence[str]) -> list[Picture]:
        """Even pages of at most `most` of the populations that are shown."""
        if not shown:
            return []
        pages = np.array_split(np.array(shown, dtype=object), math.ceil(len(shown) / self.most))
        draws = [partial(self.plot, populations=list(page)) for page in pages]
        if len(draws) == 1:
            return [Picture(self.name, draws[0], self.caption)]
        return [
            Picture(f"{self.name}-{part}", draw, f"{self.caption} Part {part} of {len(draws)}.")
            for part, draw in enumerate(draws, 1)
        ]


Block = Heading | Text | Items | Equations | Code | Grid | Picture | Paged


@dataclass(frozen=True)
class Section:
    """`findings` are plain sentences that also follow the report's summary.

    The page leaves out the populations that are not reported, unless the section has its `own_populations`.
    """

    title: str
    blocks: Sequence[Block]
    findings: Sequence[str] = ()
    own_populations: bool = False


def paged(
    name: str, plot: Callable[..., Figure | Panels], names: Sequence[str], most: int, caption: str
) -> list[Block]:
    """A `Paged` figure, or nothing if there are no populations."""
    return [Paged(name, plot, list(names), most, caption)] if len(names) else []
