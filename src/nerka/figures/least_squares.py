"""A model's curve beside the one that the population's own broods give by least squares."""

from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

from nerka.analyses.view import View
from nerka.figures import panel, style
from nerka.figures.chart import Mark, segment
from nerka.figures.drawing import to_figure
from nerka.results.run import Run


def plot_least_squares_curve(run: Run, population: str | None = None, model: str | None = None) -> Figure:
    """The fitted and least-squares curves, and the prior's Smax (Korman and Cox-Rogers 2012, Fig. 3)."""
    view = View(run, model)
    name = view.resolve(population, with_data=True)
    chart, line = panel.curve(view, name), run.table("least_squares").set_index("population").loc[name]
    marks, x = list(chart.marks), np.linspace(0, chart.x.high, 100)
    if np.isnan(line["beta"]):
        chart = replace(chart, remark="Too few broods for a least-squares curve")
    else:
        y = x * np.exp(np.minimum(line["log_alpha"] - line["beta"] * x, 50))
        marks.append(Mark("line", x, y, style.INK, "Least squares", dash="dashdot"))
    if (prior := view.priors.get(name)) and prior.habitat:
        smax = float(np.exp(prior.log_smax))
        label = f"Prior Smax at {style.fish(float(f'{smax:.2g}'))}" + (" →" if smax > chart.x.high else "")
        marks.append(segment((smax, smax), (0, chart.y.high), style.ORANGE, "dashed", label))
    return to_figure(replace(chart, marks=marks), name)
