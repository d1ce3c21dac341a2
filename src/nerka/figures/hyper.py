"""The distribution of productivity among populations, in a hierarchical model."""

import numpy as np
from matplotlib.figure import Figure

from nerka.analyses.independent import independent_productivity
from nerka.analyses.new_population import new_population
from nerka.common.arrays import Floats
from nerka.common.errors import InputError
from nerka.figures import style
from nerka.figures.chart import Chart, Mark, Panels, Scale, histogram
from nerka.figures.drawing import panels_figure
from nerka.results.run import Run

PRODUCTIVITY = "Productivity, ln α"


def hyper_panels(run: Run, model: str | None = None) -> Panels:
    """The distributions of productivity and of Umsy, each over the fitted populations' medians."""
    if (hyper := new_population(run, model)) is None:
        raise InputError("A hyper-distribution needs a hierarchical model, such as korman, m2a or m4b.")
    grid = hyper.grid
    density = hyper.productivity.density(grid)
    some = density[:: max(1, len(density) // 60), ::2]
    gaps = np.pad(some, [(0, 0), (0, 1)], constant_values=np.nan)
    curves = [
        Mark(
            "line",
            np.resize([*grid[::2], np.nan], gaps.size),
            gaps.ravel(),
            "#bbbbbb",
            "Single draws",
            width=0.6,
        ),
        Mark("line", grid, density.mean(axis=0), style.BLUE, "Mean of the draws", width=2.6),
    ]
    if found := independent_productivity(run.table("least_squares"), hyper.productivity.form == "lognormal"):
        label = f"Fitted to {found[1]} least-squares estimates"
        curves.append(Mark("line", grid, found[0].density(grid)[0], style.INK, label, dash="dashed"))
    heights, edges = np.histogram(hyper.umsy(hyper.sample), 50, range=(0, 1), density=True)

    def chart(x: Scale, top: float, marks: list[Mark], medians: Floats) -> Chart:
        rug = Mark(
            "bars",
            medians,
            0 * medians,
            style.VERMILION,
            "Fitted populations' medians",
            0 * medians + top / 25,
        )
        return Chart("", "", x, Scale("Density", 0, top), [*marks, rug])

    top = 1.9 * density.mean(axis=0)[grid > 0.1].max()
    charts = [
        chart(Scale(PRODUCTIVITY, min(grid[0], 0), grid[-1]), top, curves, hyper.estimates),
        chart(
            Scale("Umsy", 0, 1),
            1.05 * heights.max(),
            [histogram(heights, edges, style.SKY)],
            hyper.umsy(hyper.estimates),
        ),
    ]
    return Panels(charts, [1, 1], 270)


def plot_hyper_distribution(run: Run, model: str | None = None) -> Figure:
    """Productivity and Umsy of a population with no data (Korman and Cox-Rogers 2012, Figs. 7 to 9)."""
    return panels_figure(hyper_panels(run, model))
