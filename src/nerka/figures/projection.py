"""What each harvest rate would do to the fishery and to each population."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from nerka.analyses.view import View
from nerka.common.errors import require_among
from nerka.figures import style
from nerka.results.run import Run


def plot_tradeoff(run: Run, model: str | None = None) -> Figure:
    """Total yield and the number of populations in the red, by harvest rate, with 80% intervals."""
    table = View(run, model).table("projection_fishery")
    rate = table["harvest_rate"]
    page, (catch, red, both) = style.small_multiples(3, 3, 2.9)
    for ax, name, middle, colour in (
        (catch, "yield", "yield_q50", style.BLUE),
        (red, "red", "red_mean", style.STATUS["red"]),
    ):
        ax.fill_between(rate, table[f"{name}_q10"], table[f"{name}_q90"], color=colour, alpha=0.2, lw=0)
        ax.plot(rate, table[middle], "o-", color=colour, markersize=3.5)
        ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        ax.set_xlabel("Harvest rate")
    both.plot(table["red_mean"], table["yield_q50"], "o-", color=style.INK, markersize=3.5)
    labelled = table.iloc[:: max(1, round(len(table) / 5))]
    for text, x, y in labelled[["harvest_rate", "red_mean", "yield_q50"]].to_numpy():
        both.annotate(f"{text:.0%}", (x, y), (5, 3), textcoords="offset points", fontsize=style.SMALL)
    both.margins(0.12)
    label = f"Populations in the red, of {table['populations'].iloc[0]}"
    both.set_xlabel(label)
    red.set(ylabel=label, ylim=(0, 1.03 * table["populations"].iloc[0]))
    red.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    for ax in (catch, both):
        ax.set(ylabel="Total yield (fish a year)", ylim=(0, None))
        style.fish_axis(ax.yaxis)
    return page


def plot_projection(run: Run, model: str | None = None, populations: Sequence[str] | None = None) -> Figure:
    """Each population's chance of ending above Sgen and above Smsy, by harvest rate."""
    table = View(run, model).table("projection")
    known = list(table["population"].unique())
    names = known if populations is None else [populations] if isinstance(populations, str) else populations
    for name in names or [""]:
        require_among(name, known, f"projection.csv has no population '{name}'")
    page = style.blank(height=1.3 + 0.18 * len(names))
    axes = [style.tidy(ax) for ax in page.subplots(1, 2, sharey=True)]
    for ax, quantity, name in zip(axes, ("sgen1", "smsy"), ("Sgen", "Smsy"), strict=True):
        grid = table.pivot(index="population", columns="harvest_rate", values=f"p_above_{quantity}")
        edges = np.arange(grid.shape[1] + 1) - 0.5, np.arange(len(names) + 1) - 0.5
        cells = ax.pcolormesh(*edges, grid.loc[list(names)].to_numpy(), cmap="cividis", vmin=0, vmax=1)
        ticks = np.arange(0, grid.shape[1], math.ceil(grid.shape[1] / 10))
        ax.set_xticks(ticks, [f"{100 * rate:.3g}" for rate in grid.columns[ticks]])
        ax.set_xlabel("Harvest rate (%)")
        style.title(ax, f"Chance of being above {name}")
        style.name_rows(ax, list(names), 28)
    bar = page.colorbar(cells, ax=axes, aspect=max(6, len(names)), format=PercentFormatter(1), pad=0.02)
    bar.ax.tick_params(labelsize=style.SMALL)
    return page
