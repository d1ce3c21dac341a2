"""Which model predicts best, overall and population by population."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from nerka.analyses.comparison.ranking import LENGTH
from nerka.common.arrays import Floats
from nerka.common.errors import InputError
from nerka.figures import style
from nerka.results.run import Run

_MOST_PANELS = 8
_MOST_ROWS = 30
_FEWEST_FOR_TREND = 10


def plot_comparison(run: Run) -> Figure:
    """Each model's elpd against the best, with one and two standard errors, beside its weights."""
    table = run.table("compare")
    if table["elpd"].isna().all():
        raise InputError(f"{run.path} has no scores to plot: no point could be scored.")
    rows = np.arange(len(table))
    page = style.blank(height=1.3 + 0.38 * len(table))
    scores, shares = (style.tidy(ax) for ax in page.subplots(1, 2, width_ratios=[3, 2]))
    gap, se = table["elpd_diff"], table["se_diff"]
    scores.axvline(0, color=style.GREY, linewidth=0.8, linestyle=":")
    scores.hlines(rows, gap - se, gap + se, color=style.INK, linewidth=3, label="1 standard error")
    scores.hlines(rows, gap - 2 * se, gap + 2 * se, color=style.INK, linewidth=1, label="2 standard errors")
    scores.plot(gap, rows, "o", color=style.INK, markerfacecolor="white", markersize=7)
    scores.set_xlabel("Difference in elpd from the best model (higher is better)")
    for shift, column, label, colour in (
        (-0.18, "weight", "Stacking", style.BLUE),
        (0.18, "pseudo_bma_weight", "Pseudo-BMA+", style.ORANGE),
    ):
        bars = shares.barh(rows + shift, table[column], 0.34, color=colour, label=label)
        shares.bar_label(bars, fmt="%.2f", padding=3, fontsize=style.SMALL)
    shares.set(xlim=(0, 1.13), xticks=np.linspace(0, 1, 5), xlabel="Weight")
    for ax in (scores, shares):
        style.name_rows(ax, list(table["model"]))
    style.legend(page)
    return page


def _trend(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """A running mean, with a normal kernel a sixth as wide as the data."""
    grid = np.linspace(x.min(), x.max(), 50)
    kernel = np.exp(-0.5 * ((grid[:, None] - x) * 6 / np.ptp(x)) ** 2)
    return grid, kernel @ y / kernel.sum(axis=1)


def _against_number(ax: Axes, values: pd.Series, weight: pd.Series, regions: pd.Series) -> None:
    values = values.dropna()
    spread = len(values) and values.min() > 0 and values.max() > 50 * values.min()
    for position, (region, part) in enumerate(values.groupby(regions)):
        ax.scatter(
            part,
            weight[part.index],
            s=22,
            color=style.colour(position),
            marker=style.marker(position),
            alpha=0.75,
            linewidths=0,
            label=style.literal(region, 24, 1) if region else "A population",
        )
    if len(values) >= _FEWEST_FOR_TREND and values.nunique() > 2:
        x = values.to_numpy(float)
        grid, mean = _trend(np.log(x) if spread else x, weight[values.index].to_numpy())
        ax.plot(np.exp(grid) if spread else grid, mean, color=style.INK, label="Mean")
    if spread:
        ax.set_xscale("log")
        style.fish_axis(ax.xaxis)
    elif (values % 1 == 0).all():
        ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    ax.axhline(0.5, color=style.GREY, linewidth=0.8, linestyle=":")
    ax.set_ylim(-0.05, 1.05)


def _against_group(ax: Axes, values: pd.Series, weight: pd.Series) -> None:
    labels = values.astype(object).fillna("not given").astype(str)
    names = sorted(labels.value_counts().index[:_MOST_ROWS])
    for row, name in enumerate(names):
        own = weight[labels == name].to_numpy()
        offsets = np.linspace(-0.25, 0.25, len(own) + 2)[1:-1]
        ax.scatter(own, row + offsets, s=16, color=style.GREY, alpha=0.6, linewidths=0)
        ax.vlines(own.mean(), row - 0.35, row + 0.35, color=style.INK, label="Mean")
    ax.axvline(0.5, color=style.GREY, linewidth=0.8, linestyle=":")
    ax.set_xlim(-0.05, 1.05)
    style.name_rows(ax, names, 20)


def plot_model_support(run: Run) -> Figure:
    """Each population's stacking weight between two models (Atlas et al. 2025, Figs. 4 and 5).

    It is shown against series length and each column of `compare.by`. The models are `compare.pair`.
    """
    better, other = run.table("compare_pair")["model"]
    own = run.table("compare_pair_populations").query("model == @better").set_index("population")
    known = (
        run.table("populations").set_index("population").reindex(own.index).assign(**{LENGTH: own[LENGTH]})
    )
    columns = [name for name in run.table("compare_pair_groups")["by"].unique() if name in known]
    columns = columns[:_MOST_PANELS]
    regions = pd.Series("", index=own.index)
    if "region" in known and 1 < known["region"].nunique() < len(style.PALETTE):
        regions = known["region"].astype(object).fillna("no region").astype(str)
    numeric = [name for name in columns if pd.api.types.is_any_real_numeric_dtype(known[name])]
    rows = max((min(known[name].nunique(), _MOST_ROWS) for name in columns if name not in numeric), default=0)
    page, axes = style.small_multiples(len(columns), 2, max(2.6, 0.9 + 0.16 * rows))
    weight_label = f"Weight of {better} against {other}"
    for ax, name in zip(axes, columns, strict=True):
        style.title(ax, "Series length" if name == LENGTH else name)
        if name in numeric:
            _against_number(ax, known[name], own["weight"], regions)
            ax.set_xlabel("Spawner-recruit pairs" if name == LENGTH else style.literal(name, 50))
            ax.set_ylabel(weight_label)
        else:
            _against_group(ax, known[name], own["weight"])
            ax.set_xlabel(weight_label)
    style.legend(page, columns=5)
    return page
