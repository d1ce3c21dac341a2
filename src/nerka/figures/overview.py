"""Figures with a row for each population. `populations` chooses the rows; by default all are drawn."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nerka.analyses.view import View
from nerka.common.errors import require_among
from nerka.figures import style
from nerka.results.run import Run

_ROW, _ABOVE, _BELOW = 0.16, 0.55, 0.95  # inches
_NAME = 34  # characters
_PRODUCTIVITY = "Productivity, ln α (log recruits per spawner at low abundance)"


def regions(run: Run) -> pd.Series:
    """Each population's region, for those that have one."""
    table = run.table("populations").set_index("population")
    return table.reindex(columns=["region"])["region"].dropna().astype(str)


def _quantity(summary: pd.DataFrame, quantity: str, populations: Sequence[str] | None) -> pd.DataFrame:
    rows = summary.xs(quantity, level="quantity")
    for name in populations or ():
        require_among(name, rows.index, f"There is no population '{name}'")
    return rows.loc[list(populations)] if populations else rows


def _forest(names: Sequence[str], widths: Sequence[float]) -> tuple[Figure, list[Axes]]:
    """Columns of axes beside the names. Margins are fixed: laying out hundreds of labels is slow."""
    height = _ABOVE + _BELOW + _ROW * (len(names) + 2)
    page = style.blank(style.WIDTH, height, constrained=False)
    labels = [style.literal(name, _NAME, lines=1) for name in names]
    inches = max(
        sum(0.1 if letter.isupper() or letter in "mw" else 0.07 for letter in label) for label in labels
    )
    margins = {
        "left": (0.25 + inches) / style.WIDTH,
        "right": 0.975,
        "top": 1 - _ABOVE / height,
        "bottom": _BELOW / height,
    }
    axes = page.subplots(
        1, len(widths), squeeze=False, width_ratios=widths, gridspec_kw={"wspace": 0.12, **margins}
    )
    for ax in axes[0]:
        style.tidy(ax).set(yticks=[], ylim=(len(names), -1))
        ax.spines["left"].set_visible(False)
        ax.tick_params(axis="x", labeltop=len(names) > 25)
        ax.hlines(
            range(len(names)), 0, 1, transform=ax.get_yaxis_transform(), color="#eeeeee", lw=0.6, zorder=0
        )
        ax.grid(axis="x", color=style.LIGHT, linewidth=0.6)
    first = axes[0, 0]
    for row, label in enumerate(labels):
        place = first.get_yaxis_transform()
        first.text(0, row, f"{label} ", transform=place, ha="right", va="center", fontsize=8, color=style.INK)
    return page, list(axes[0])


def _intervals(
    ax: Axes, rows: pd.DataFrame, colour: str, label: str, shift: float = 0, marker: str = "o"
) -> None:
    y = np.arange(len(rows)) + shift
    ax.hlines(y, rows["q2.5"], rows["q97.5"], color=colour, linewidth=0.8)
    ax.hlines(y, rows["q25"], rows["q75"], color=colour, linewidth=2.2)
    ax.plot(rows["q50"], y, marker, color=colour, markersize=3.8, label=label)


def _legend(page: Figure, ax: Axes) -> None:
    page.legend(
        *ax.get_legend_handles_labels(), loc="lower center", ncols=3, frameon=False, fontsize=style.SMALL
    )


def _productivity(ax: Axes, rows: pd.DataFrame, lines: pd.Series, limits: tuple[float, float]) -> None:
    """Draw ln α beside its least-squares estimate, which is held at the edge when it is off the scale."""
    _intervals(ax, rows, style.BLUE, "Median, 50% and 95% intervals")
    x, y = lines.reindex(rows.index).to_numpy(float), np.arange(len(rows))
    hollow: dict[str, Any] = {
        "color": style.VERMILION,
        "markerfacecolor": "none",
        "markersize": 4.5,
        "markeredgewidth": 0.9,
    }
    ax.plot(x, y, "o", label="Least squares, each population alone", **hollow)
    for edge, beyond, arrow in zip(limits, (x < limits[0], x > limits[1]), "<>", strict=True):
        ax.plot(np.full(beyond.sum(), edge), y[beyond], arrow, clip_on=False, **hollow)
    ax.set_xlim(limits)


def _limits(rows: pd.DataFrame, lines: pd.Series) -> tuple[float, float]:
    low = max(rows["q2.5"].min(), rows["q50"].min() - 2)
    high = min(rows["q97.5"].max(), rows["q50"].max() + 2)
    wanted = lines[lines.index.isin(rows.index)].dropna().clip(low - 0.5, high + 0.5)
    return min([low, *wanted]) - 0.15, max([high, *wanted]) + 0.15


def _lines(run: Run) -> pd.Series:
    return run.table("least_squares").set_index("population")["log_alpha"].astype(float)


def plot_productivity(
    run: Run, models: Sequence[str] | None = None, *, populations: Sequence[str] | None = None
) -> Figure:
    """ln α by model, with the least-squares estimate to show shrinkage (Atlas et al. 2025, Fig. 1)."""
    wanted = [models] if isinstance(models, str) else models or run.models
    views = [View(run, model) for model in wanted] or [View(run)]  # the last explains a run with no models
    summary, lines = run.summary.query("quantity == 'log_alpha'").dropna(subset="population"), _lines(run)
    summary = summary[summary["model"].isin([view.model for view in views])]
    shown = summary.drop_duplicates("population").set_index(["population", "quantity"])
    names = _quantity(shown, "log_alpha", populations).index
    limits = _limits(summary.set_index("population"), lines)
    page, axes = _forest(names, [1] * len(views))
    for ax, view in zip(axes, views, strict=True):
        _productivity(
            ax, summary[summary["model"] == view.model].set_index("population").reindex(names), lines, limits
        )
        ax.xaxis.set_major_locator(ticker.MaxNLocator(max(3, 10 // len(views)), steps=[1, 2, 5, 10]))
        style.title(ax, view.model)
    page.text(0.55, 0.42 / page.get_figheight(), _PRODUCTIVITY, ha="center", fontsize=style.NORMAL)
    _legend(page, axes[0])
    return page


def by_region(view: View) -> list[str]:
    """The populations by region, and within it from the most productive down."""
    rows = _quantity(view.summary, "log_alpha", None)
    rows = rows.assign(region=regions(view.run).reindex(rows.index))
    return list(rows.sort_values(["region", "q50"], ascending=[True, False]).index)


def plot_productivity_by_region(
    run: Run, model: str | None = None, *, populations: Sequence[str] | None = None
) -> Figure:
    """One model's ln α by region (Atlas et al. 2025, Fig. 3; Korman and Cox-Rogers 2012, Fig. 7)."""
    view, where, lines = View(run, model), regions(run), _lines(run)
    chosen = set(_quantity(view.summary, "log_alpha", populations).index)
    names: list[str] = []
    headings, last = [], None
    for name in filter(chosen.__contains__, by_region(view)):
        if not where.empty and (region := where.get(name, "No region")) != last:
            headings.append(len(names))
            names.append(last := region)
        names.append(name)
    everyone = _quantity(view.summary, "log_alpha", None)
    page, (ax,) = _forest(names, [1])
    rows = everyone.reindex([None if row in headings else name for row, name in enumerate(names)])
    _productivity(ax, rows, lines, _limits(everyone, lines))
    for row in headings:
        ax.texts[row].set(text=" " + style.literal(names[row], 60, lines=1), fontweight="bold", ha="left")
        ax.axhspan(row - 0.5, row + 0.5, color="#e9eef2", linewidth=0, zorder=2)
    style.title(ax, view.model)
    ax.set_xlabel(_PRODUCTIVITY)
    _legend(page, ax)
    return page


def plot_benchmarks(
    run: Run, model: str | None = None, *, populations: Sequence[str] | None = None
) -> Figure:
    """Sgen, Smsy and Umsy with their intervals. The scale follows the medians, so a long tail runs off it."""
    view = View(run, model)
    smsy = _quantity(view.summary, "smsy", populations)
    smsy = smsy if populations else smsy.sort_values("q50", ascending=False)
    sgen, umsy = (_quantity(view.summary, name, list(smsy.index)) for name in ("sgen1", "umsy"))
    page, (left, right) = _forest(smsy.index, [3, 1])
    both = pd.concat([smsy, sgen])[["q2.5", "q50", "q97.5"]]
    least, most = both.where(both > 0).min().fillna(1), both.where(both > 0).max().fillna(1)
    limits = max(least["q2.5"], least["q50"] / 10) / 1.3, min(most["q97.5"], most["q50"] * 10) * 1.3
    left.set(xscale="log", xlim=limits, xlabel="Spawners (fish, log scale)")
    for rows, colour, label, shift, marker in (
        (sgen, style.VERMILION, "Sgen", 0.16, "s"),
        (smsy, style.BLUE, "Smsy", -0.16, "o"),
    ):
        quantiles = rows[["q2.5", "q25", "q50", "q75", "q97.5"]].clip(limits[0] / 2, limits[1] * 2)
        _intervals(left, quantiles, colour, f"{label}: median, 50% and 95% intervals", shift, marker)
    style.fish_axis(left.xaxis, 8)
    _intervals(right, umsy, style.INK, "")
    right.set(xlim=(0, 1), xticks=[0, 0.5, 1], xlabel="Umsy (harvest rate)")
    right.xaxis.set_major_formatter(ticker.PercentFormatter(1))
    style.title(left, view.model)
    _legend(page, left)
    return page
