"""Draw a Chart, or Panels, with matplotlib."""

from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from nerka.figures import style
from nerka.figures.chart import DASHES, YEAR_COLOURS, Chart, Mark, Panels


def _mark(ax: Axes, mark: Mark, chart: Chart) -> None:
    x, y, label = mark.x, mark.y, style.literal(mark.label)
    right, top = x if mark.right is None else mark.right, y if mark.top is None else mark.top
    look: dict[str, Any] = {"color": mark.colour, "label": label, "alpha": mark.alpha}
    size = (1.4 * mark.radius) ** 2
    match mark.kind:
        case "line":
            dash = (0, DASHES[mark.dash]) if DASHES[mark.dash] else "solid"
            ax.plot(x, y, linestyle=dash, linewidth=mark.width, **look)
        case "band":
            ax.fill_between(x, y, top, linewidth=0, **look)
        case "bars":
            ax.vlines(x, y, top, linewidth=3, **look)
        case "spans":
            ax.hlines(y, x, right, linewidth=0.8 * mark.width, **look)
        case "boxes":
            corners = np.array([[x, right, right, x], [y, y, top, top]]).T
            ax.add_collection(PolyCollection(list(corners), linewidths=0, **look), autolim=False)
        case "cloud":
            ax.scatter(x, y, s=8, linewidths=0, **look)
        case "symbols":
            ax.scatter(x, y, s=size, marker=mark.shape, linewidths=0, zorder=3, **look)
        case "rings":
            ax.scatter(x, y, size, marker=mark.shape, fc="none", ec=mark.colour, zorder=4, label=label)
        case "words":
            for place, words in zip(zip(x, y, strict=True), mark.words, strict=True):
                ax.text(*place, f" {style.literal(words)}", va="center", size=style.SMALL, weight="bold")
        case "points":
            if chart.years and mark.years is not None:
                look["color"] = YEAR_COLOURS(chart.years(mark.years))
            ax.scatter(x, y, s=26, edgecolors=style.INK, linewidths=0.5, zorder=3, **look)


def _draw(ax: Axes, chart: Chart, most_ticks: int) -> None:
    for mark in chart.marks:
        _mark(ax, mark, chart)
    if chart.x.kind == "log fish":
        ax.set_xscale("log")
    for axis, scale, most in ((ax.xaxis, chart.x, most_ticks), (ax.yaxis, chart.y, 7)):
        ticks = scale.ticks(most)
        axis.set_ticks([value for value, _ in ticks], [style.literal(words) for _, words in ticks])
        axis.set_minor_locator(ticker.NullLocator())
        axis.set_label_text(style.literal(scale.label))
    ax.set(xlim=(chart.x.low, chart.x.high), ylim=(chart.y.low, chart.y.high))


def panels_figure(panels: Panels) -> Figure:
    """Draw panels as wide as the report's page."""
    height, columns = 0.8 + panels.height / style.PIXELS_AN_INCH, len(panels.widths)
    page, axes = style.small_multiples(len(panels.charts), columns, height, width_ratios=panels.widths)
    for ax, chart in zip(axes, panels.charts, strict=True):
        _draw(ax, chart, 7 if columns < 3 else 3)
        style.title(ax, chart.title, 60)
        if chart.y.kind == "rows":
            ax.spines["left"].set_visible(False)
            ax.tick_params(axis="y", length=0)
            ax.grid(color=style.LIGHT, linewidth=0.5)
    style.legend(page)
    return page


def to_figure(chart: Chart, population: str) -> Figure:
    """Draw a chart. The margins are fixed, which halves the time to save it."""
    page = style.blank(7, 4.9, constrained=False)
    ax = style.tidy(page.add_axes((0.1, 0.23, 0.77 if chart.years else 0.86, 0.63)))
    _draw(ax, chart, 7)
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
