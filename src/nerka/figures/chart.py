"""A small figure as plain data.

A population's six figures are each described once, as a Chart. `to_figure` draws one with matplotlib, and
the report writes the same Chart as SVG, which is many times faster and lighter for hundreds of panels.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from matplotlib import colormaps, colors, ticker
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure

from nerka.common.arrays import Floats
from nerka.figures import style

DASHES = {"solid": (), "dashed": (4, 2.5), "dotted": (1, 1.8), "dashdot": (5, 2, 1, 2)}
"""On and off lengths, in line widths."""
YEAR_COLOURS = colormaps["viridis"]


@dataclass(frozen=True)
class Scale:
    """An axis. Its label may be up to about 30 characters long."""

    label: str
    low: float
    high: float
    kind: Literal["number", "fish", "log fish", "year", "percent"] = "number"

    def ticks(self, most: int) -> list[tuple[float, str]]:
        """Round values within the limits, and their labels."""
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

    A band and bars span `y` to `top`. A cloud is many faint dots. Points with `years` take their colour from
    them, and rings are hollow points. Labelled marks make the legend.
    """

    kind: Literal["line", "band", "bars", "points", "rings", "cloud"]
    x: Floats
    y: Floats
    colour: str = style.INK
    label: str = ""
    top: Floats | None = None
    dash: str = "solid"
    width: float = 1.6
    years: Floats | None = None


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


def to_figure(chart: Chart, population: str) -> Figure:
    """Draw a chart. The margins are fixed, which halves the time to save it."""
    page = style.blank(7, 4.9, constrained=False)
    ax = style.tidy(page.add_axes((0.1, 0.23, 0.77 if chart.years else 0.86, 0.63)))
    for mark in chart.marks:
        x, y, label = mark.x, mark.y, style.literal(mark.label)
        if mark.kind == "line":
            dash = (0, DASHES[mark.dash]) if DASHES[mark.dash] else "solid"
            ax.plot(x, y, color=mark.colour, linestyle=dash, linewidth=mark.width, label=label)
        elif mark.kind == "band" and mark.top is not None:
            ax.fill_between(x, y, mark.top, color=mark.colour, alpha=0.2, linewidth=0, label=label)
        elif mark.kind == "bars" and mark.top is not None:
            ax.vlines(x, y, mark.top, color=mark.colour, alpha=0.55, linewidth=3, label=label)
        elif mark.kind == "cloud":
            ax.scatter(x, y, s=8, color=mark.colour, alpha=0.3, linewidths=0, label=label)
        elif mark.kind == "rings":
            ax.scatter(x, y, s=90, facecolors="none", edgecolors=mark.colour, zorder=4, label=label)
        else:
            fill: Any = mark.colour
            if chart.years and mark.years is not None:
                fill = YEAR_COLOURS(chart.years(mark.years))
            ax.scatter(x, y, s=26, color=fill, edgecolors=style.INK, linewidths=0.5, zorder=3, label=label)
    if chart.x.kind == "log fish":
        ax.set_xscale("log")
    for axis, scale in ((ax.xaxis, chart.x), (ax.yaxis, chart.y)):
        ticks = scale.ticks(7)
        axis.set_ticks([value for value, _ in ticks], [words for _, words in ticks])
        axis.set_minor_locator(ticker.NullLocator())
        axis.set_label_text(scale.label)
    ax.set(xlim=(chart.x.low, chart.x.high), ylim=(chart.y.low, chart.y.high))
    if chart.years:
        key = ScalarMappable(chart.years, YEAR_COLOURS)
        bar = page.colorbar(key, cax=page.add_axes((0.885, 0.23, 0.018, 0.63)))
        style.year_axis(bar.ax.yaxis)
        bar.ax.tick_params(labelsize=style.SMALL)
        bar.set_label("Brood year", fontsize=style.NORMAL)
    ax.set_title(style.literal(population, 60, lines=1), loc="left", fontweight="bold", fontsize=11, y=1.07)
    page.text(0.1, 0.885, style.literal(". ".join(filter(None, [chart.title, chart.remark]))), fontsize=9)
    if any(mark.label for mark in chart.marks):
        page.legend(loc="lower center", ncols=3, frameon=False, fontsize=style.SMALL)
    return page
