"""One population's counts on the three colours, small enough to stand beside its sentence."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from nerka.figures import style
from nerka.figures.panel import GOAL

_YEARS = 25
TINTS = {"red": "#F2B8AD", "amber": "#FBE3A1", "green": "#B5E3D8"}


def counts_figure(
    counts: pd.Series, answer: pd.Series, goal: Sequence[float], size: tuple[float, float]
) -> Figure:
    """From the spawners by year, a row of the assessment, the ends of any goal, and a size in inches."""
    newest = np.nanmax([counts.index.max(), float(answer["last_year"])])
    counts = counts[counts.index > min(newest, counts.index.max() + _YEARS // 2) - _YEARS]
    page = style.blank(*size, constrained=False)
    left, bottom = 0.58 / size[0], 0.2 / size[1]
    ax = style.tidy(page.add_axes((left, bottom, 0.97 - left, 0.95 - bottom)))
    lower = float(answer["lower"])
    upper = np.fmax(lower, float(answer["upper"]))
    top = 1.15 * np.nanmax([counts.max(), *np.minimum([upper, *goal], 8 * counts.max()), 1])
    if not np.isnan(lower):
        edges = np.minimum([0, lower, upper, top], top)
        for low, high, tint in zip(edges, edges[1:], TINTS.values(), strict=False):
            ax.axhspan(low, high, color=tint, linewidth=0, zorder=0)
    assessed = (counts.index >= answer["first_year"]) & (counts.index <= answer["last_year"])
    ax.bar(counts.index, counts, 0.6, color=np.where(assessed, style.INK, "#8a8a8a"))
    zeros = counts[counts == 0]
    ax.plot(zeros.index, zeros, "x", color=style.INK, markersize=3, clip_on=False)
    for end in goal:
        ax.axhline(end, color=GOAL, linestyle="-.", linewidth=1)
    ax.set(xlim=(counts.index.min() - 1, newest + 1), ylim=(0, top))
    style.fish_axis(ax.yaxis, 4)
    ax.yaxis.set_major_formatter(lambda fish, _: f"{fish:,.0f}" if top < 1e6 else f"{fish / 1e6:g} mill.")
    style.year_axis(ax.xaxis, 4)
    ax.tick_params(labelsize=7, pad=1.5, length=2)
    return page
