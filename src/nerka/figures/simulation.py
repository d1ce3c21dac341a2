"""The bias and coverage that a simulation study found."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from nerka.figures import style
from nerka.results.run import Run

SHOWN = {"smsy": "Smsy", "sgen1": "Sgen", "umsy": "Umsy"}


def _finish(ax: Axes, models: list[str], label: str) -> None:
    style.name_rows(ax, models)
    ax.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    ax.set_xlabel(label)


def plot_simulation(run: Run) -> Figure:
    """Each model's bias and coverage for Smsy, Sgen and Umsy, with two Monte Carlo standard errors."""
    table = run.table("simulation")
    models = list(table["model"].unique())
    rows = np.arange(len(models))
    page, axes = style.small_multiples(6, 3, 1.0 + 0.3 * len(models), sharey=True)
    for (quantity, name), top, bottom in zip(SHOWN.items(), axes[:3], axes[3:], strict=True):
        percent = 100 * table[table["quantity"] == quantity].select_dtypes("number")
        style.title(top, name)
        top.axvline(0, color=style.GREY, linewidth=0.8, linestyle=":")
        top.errorbar(percent["bias"], rows, xerr=2 * percent["bias_se"], fmt="o", color=style.INK)
        _finish(top, models, "Bias (% of the truth)")
        for position, level in enumerate((50, 80, 95)):
            colour = style.colour(position)
            bottom.axvline(level, color=colour, linewidth=0.8, linestyle=":")
            bottom.errorbar(
                percent[f"coverage_{level}"],
                rows + 0.2 * (position - 1),
                xerr=2 * percent[f"coverage_{level}_se"],
                fmt=style.marker(position),
                markersize=4.5,
                color=colour,
                label=f"{level}% interval",
            )
        bottom.set_xlim(-2, 102)
        _finish(bottom, models, "Intervals that held the truth (%)")
    style.legend(page, axes[3].get_legend_handles_labels()[0])
    return page
