"""A figure as plain data.

The report's most numerous figures are each described once, as a Chart or as Panels of them. `drawing` makes a
matplotlib figure of one, and the report writes the same as SVG, which is many times faster and lighter.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from matplotlib import colormaps, colors, ticker

from nerka.common.arrays import Floats
from nerka.figures import style

DASHES = {"solid": (), "dashed": (4, 2.5), "dotted": (1, 1.8), "dashdot": (5, 2, 1, 2)}
"""On and off lengths, in line widths."""
YEAR_COLOURS = colormaps["viridis"]


@dataclass(frozen=True)
class Scale:
    """An axis. The kind "year" suits any whole numbers."""

    label: str
    low: float
    high: float
    kind: Literal["number", "fish", "log fish", "year", "percent", "rows"] = "number"
    names: Sequence[str] = ()

    def ticks(self, most: int) -> list[tuple[float, str]]:
        """Round values within the limits, and their labels."""
        if self.kind == "rows":
            return list(enumerate(self.names))
        if self.kind == "log fish":
            values = style.log_ticks(self.low, self.high, most)
        else:
            years = self.kind == "year"
            steps = [1, 2, 5, 10] if years else [1, 2, 2.5, 5, 10]
            locator = ticker.MaxNLocator(most, steps=steps, integer=years, min_n_ticks=1 if years else 2)
            values = [x for x in locator.tick_values(self.low, self.high) if self.low <= x <= self.high]
        words = {"year": "{:.0f}".format, "percent": "{:.0%}".format}.get(self.kind, style.fish)
        return [(value, words(value)) for value in values]


@dataclass(frozen=True)
class Mark:
    """Something drawn on a chart.

    A band and bars reach from `y` to `top`, spans from `x` to `right`, and boxes both ways. A cloud is many
    faint dots. Points with `years` take their colour from them. Symbols have a `shape` from `style.MARKERS`,
    and rings are hollow symbols. Words start at their place. Labelled marks make the legend.
    """

    kind: Literal["line", "band", "bars", "spans", "boxes", "points", "symbols", "rings", "cloud", "words"]
    x: Floats
    y: Floats
    colour: str = style.INK
    label: str = ""
    top: Floats | None = None
    dash: str = "solid"
    width: float = 1.6
    years: Floats | None = None
    right: Floats | None = None
    shape: str = "o"
    radius: float = 7
    words: Sequence[str] = ()
    opacity: float = 1

    @property
    def alpha(self) -> float:
        """The opacity as drawn: some kinds are always faint."""
        return self.opacity * {"band": 0.2, "bars": 0.65, "cloud": 0.5}.get(self.kind, 1)


def segment(
    x: tuple[float, float], y: tuple[float, float], colour: str, dash: str = "solid", label: str = ""
) -> Mark:
    """A thin reference line."""
    return Mark("line", np.array(x, float), np.array(y, float), colour, label, dash=dash, width=1.2)


@dataclass(frozen=True)
class Chart:
    """`name` starts its file's name. `remark` is a short line under the title."""

    name: str
    title: str
    x: Scale
    y: Scale
    marks: Sequence[Mark]
    remark: str = ""

    @cached_property
    def years(self) -> colors.Normalize | None:
        """The span of the brood years that colour its points, if any do."""
        for mark in self.marks:
            if mark.years is not None:
                return colors.Normalize(mark.years.min(), max(mark.years.max(), mark.years.min() + 1))
        return None


@dataclass(frozen=True)
class Panels:
    """Charts in a grid as wide as the page, over one legend. `widths` are the columns' shares."""

    charts: Sequence[Chart]
    widths: Sequence[float]
    height: float
    """Of a chart's plot, in pixels."""

    @property
    def keys(self) -> list[Mark]:
        """The first mark with each label."""
        found: dict[str, Mark] = {}
        for mark in (mark for chart in self.charts for mark in chart.marks if mark.label):
            found.setdefault(mark.label, mark)
        return list(found.values())


def rows(names: Sequence[object], width: int = 36) -> Scale:
    """An axis with a row for each name, numbered from 0 at the top."""
    return Scale("", len(names) - 0.3, -0.7, "rows", [style.fitted(name, width, 1) for name in names])


def forest(
    names: Sequence[object],
    columns: Sequence[tuple[str, Scale, Sequence[Mark]]],
    widths: Sequence[float],
    row: int = 17,
) -> Panels:
    """Columns beside the names, each with a title, an axis and marks."""
    named = rows(names)
    charts = [
        Chart("", title, x, replace(named, names=()) if column else named, marks)
        for column, (title, x, marks) in enumerate(columns)
    ]
    return Panels(charts, widths, row * (len(names) + 0.4))


def padded(low: float, high: float, least: float) -> tuple[float, float]:
    """Limits with a margin of a twentieth, and of `least` at the least."""
    margin = max(0.05 * (high - low), least)
    return low - margin, high + margin


def histogram(counts: Floats, edges: Floats, colour: str, label: str = "") -> Mark:
    """Bars that all but touch."""
    gap = 0.02 * (edges[1] - edges[0])
    return Mark("boxes", edges[:-1] + gap, 0 * counts, colour, label, counts, right=edges[1:] - gap)
