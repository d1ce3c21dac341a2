"""The distribution of productivity among populations, in a hierarchical model."""

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from nerka.analyses.independent import independent_productivity
from nerka.analyses.new_population import new_population
from nerka.common.errors import InputError
from nerka.figures import style
from nerka.results.run import Run

PRODUCTIVITY = "Productivity, ln α"


def plot_hyper_distribution(run: Run, model: str | None = None) -> Figure:
    """Productivity and Umsy of a population with no data (Korman and Cox-Rogers 2012, Figs. 7 to 9)."""
    if (hyper := new_population(run, model)) is None:
        raise InputError("A hyper-distribution needs a hierarchical model, such as korman, m2a or m4b.")
    page, (left, right) = style.small_multiples(2, 2, 3.2)
    grid = hyper.grid
    density = hyper.productivity.density(grid)
    curves = [np.column_stack([grid, curve]) for curve in density[:: max(1, len(density) // 100)]]
    left.add_collection(
        LineCollection(curves, colors=style.GREY, alpha=0.2, linewidths=0.6, label="Single draws")
    )
    left.plot(grid, density.mean(axis=0), color=style.BLUE, linewidth=2.2, label="Mean of the draws")
    if found := independent_productivity(run.table("least_squares"), hyper.productivity.form == "lognormal"):
        label = f"Fitted to {found[1]} least-squares estimates"
        left.plot(grid, found[0].density(grid)[0], "--", color=style.INK, linewidth=1.4, label=label)
    rug = {"color": style.VERMILION, "marker": "|", "linestyle": "", "markersize": 12, "clip_on": False}
    for ax, values in ((left, hyper.estimates), (right, hyper.umsy(hyper.estimates))):
        ax.plot(values, 0 * values, label="Fitted populations' medians", **rug)  # type: ignore[arg-type]
    top = 1.9 * density.mean(axis=0)[grid > 0.1].max()
    left.set(xlim=(min(grid[0], 0), grid[-1]), ylim=(0, top), xlabel=PRODUCTIVITY, ylabel="Density")
    right.hist(hyper.umsy(hyper.sample), 50, range=(0, 1), density=True, color=style.BLUE, alpha=0.6)
    right.set(xlim=(0, 1), ylim=(0, None), xlabel="Umsy", ylabel="Density")
    style.legend(page)
    return page
