"""What a report is made of. Every string is plain text, which the page escapes.

To add a section, put a module in reporting/sections/ with an `ORDER` and a function
`build(run: Run) -> Section | None`. It reads the run folder alone, and gives None when it has nothing to say.
"""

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


Block = Heading | Text | Items | Equations | Code | Grid | Picture


@dataclass(frozen=True)
class Section:
    """`findings` are plain sentences that also follow the report's summary."""

    title: str
    blocks: Sequence[Block]
    findings: Sequence[str] = ()


def paged(
    name: str, plot: Callable[..., Figure | Panels], names: Sequence[str], most: int, caption: str
) -> list[Block]:
    """A figure with a row or panel for each of the populations, cut into even pages of at most `most`."""
    pages = np.array_split(np.array(names, dtype=object), -(-len(names) // most)) if len(names) else []
    if len(pages) == 1:
        return [Picture(name, partial(plot, populations=list(names)), caption)]
    return [
        Picture(f"{name}-{n}", partial(plot, populations=list(page)), f"{caption} Part {n} of {len(pages)}.")
        for n, page in enumerate(pages, 1)
    ]
