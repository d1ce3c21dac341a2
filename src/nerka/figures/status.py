"""Status: each population's chances, and its counts and harvest against its benchmarks.

`model` defaults to the run's leading model, and `populations` to all that have something to show.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from nerka.analyses.view import View
from nerka.common.errors import InputError, require_among
from nerka.figures import style
from nerka.figures.chart import Mark, Panels, Scale, forest, segment
from nerka.figures.drawing import panels_figure
from nerka.figures.panel import GOAL
from nerka.results import answer
from nerka.results.goal_review import given_goals
from nerka.results.run import Run
from nerka.results.stored import config_of

NAMES = {"sgen1": "Sgen1", "sgen2": "Sgen2", "smsy": "Smsy", "0.8smsy": "80% of Smsy", "smax": "Smax"}
_GOAL_LINE: dict[str, Any] = {"color": GOAL, "linestyle": "-.", "linewidth": 1.2, "label": "Your goal"}
SHAPES = {"red": "v", "amber": "s", "green": "o"}
_RATIOS = (0.01, 100.0)  # a ratio beyond these is drawn at the edge


def status_of(run: Run, model: str | None = None, populations: Sequence[str] | None = None) -> pd.DataFrame:
    """One model's rows of status.csv, by population."""
    rows = View(run, model).table("status").set_index("population")
    for name in populations or ():
        require_among(name, rows.index, f"There is no population '{name}' in status.csv")
    return rows.loc[list(populations)] if populations else rows


def limit_name(run: Run, rows: pd.DataFrame, end: str) -> str:
    """What to call the "lower" or "upper" benchmark of these rows, some of which may be the user's."""
    given = rows.filter([f"{end}_source"]).isin(["given"]).any(axis=None)
    return f"{end.capitalize()} benchmark" if given else NAMES[getattr(config_of(run).status, end)]


def _some(rows: pd.DataFrame, what: str) -> pd.DataFrame:
    if rows.empty:
        raise InputError(f"None of these populations has {what}, so there is nothing to draw.")
    return rows


def _labels(rows: pd.DataFrame) -> list[str]:
    return [f"{name} (predicted)" if basis == "predicted" else name for name, basis in rows["basis"].items()]


def _points(ax: Axes, x: pd.Series, y: pd.Series, zones: pd.Series) -> None:
    for zone, shape in SHAPES.items():
        in_zone = zones == zone
        ax.scatter(
            x[in_zone], y[in_zone], 34, style.STATUS[zone], marker=shape, ec=style.INK, lw=0.5, zorder=3
        )


def _zone_keys() -> list[Line2D]:
    return [
        Line2D([], [], ls="", marker=shape, color=style.STATUS[zone], label=f"Most likely {zone}")
        for zone, shape in SHAPES.items()
    ]


def _ratio(spawners: pd.Series, benchmark: pd.Series) -> pd.Series:
    """An empty benchmark is an infinite one."""
    return (spawners / benchmark).fillna(0).clip(*_RATIOS)


def status_panels(run: Run, model: str | None = None, populations: Sequence[str] | None = None) -> Panels:
    """S/Smsy beside the chances, from the highest down."""
    rows = _some(status_of(run, model, populations).dropna(subset="p_red"), "a status")
    rows = rows.sort_values("s_over_smsy", ascending=False)
    answers = run.assessment[run.assessment["model"] == rows["model"].iloc[0]].set_index(
        "population", drop=False
    )
    marked = rows.index.isin(answers.index[answer.own_cautions(answers).map(len) > 0])
    names = [f"{label} *" if mark else label for label, mark in zip(_labels(rows), marked, strict=True)]
    ratios = rows[["s_over_smsy", "s_over_smsy_q2.5", "s_over_smsy_q97.5"]].clip(*_RATIOS)
    middle, low, high = ratios.fillna({"s_over_smsy_q97.5": _RATIOS[1]}).to_numpy(float).T
    y, start, chances = np.arange(len(rows), dtype=float), np.zeros(len(rows)), []
    marks = [
        Mark("spans", low, y, style.GREY, width=1.2, right=high),
        segment((1, 1), (-1, len(y)), style.INK, "dashed"),
    ]
    for zone, shape in SHAPES.items():
        hit, end = (rows["status"] == zone).to_numpy(), start + rows[f"p_{zone}"].to_numpy(float)
        marks.append(
            Mark(
                "symbols",
                middle[hit],
                y[hit],
                style.STATUS[zone],
                f"Most likely {zone}",
                shape=shape,
                radius=4.5,
            )
        )
        chances.append(Mark("boxes", start, y - 0.38, style.STATUS[zone], top=y + 0.38, right=end))
        start = end
    x = Scale(
        "Mean spawners / Smsy", np.nanmin([*low, *middle, 1]) / 1.3, np.nanmax([*high, 1]) * 1.3, "log fish"
    )
    columns = [
        ("* has a caution in the summary" if marked.any() else "", x, marks),
        ("", Scale("Chance of red, amber and green", 0, 1, "percent"), chances),
    ]
    return forest(names, columns, [3, 2], row=19)


def plot_status(run: Run, model: str | None = None, populations: Sequence[str] | None = None) -> Figure:
    """S/Smsy with its 95% interval (Atlas et al. 2025, Fig. 6), beside the chances of each zone."""
    return panels_figure(status_panels(run, model, populations))


def plot_status_quadrants(
    run: Run, model: str | None = None, populations: Sequence[str] | None = None
) -> Figure:
    """Recent harvest against recent abundance, each over its benchmark (Korman and Cox-Rogers, Fig. 12)."""
    rows = status_of(run, model, populations).dropna(subset=["p_red", "exploitation_rate"])
    rows = _some(rows, "both a status and an exploitation rate")
    ends = ("", "_q2.5", "_q97.5")
    x, right, left = (_ratio(rows["spawners"], rows[f"lower{end}"]) for end in ends)
    y, top, bottom = (
        (rows["exploitation_rate"] / rows[f"umsy{end}"]).fillna(0).clip(upper=3) for end in ends
    )
    page, ax = style.figure(height=5.2)
    ax.hlines(y, left, right, color=style.GREY, linewidth=0.8, alpha=0.5)
    ax.vlines(x, bottom, top, color=style.GREY, linewidth=0.8, alpha=0.5)
    _points(ax, x, y, rows["status"])
    for line in (ax.axhline, ax.axvline):
        line(1, color=style.INK, linewidth=0.8, linestyle="--")
    ax.set(
        xscale="log",
        xlim=(min(left.min(), 0.5) / 1.2, max(right.max(), 2) * 1.2),
        ylim=(-0.02, max(top.max(), 1.1) * 1.05),
        xlabel=f"Mean spawners / {limit_name(run, rows, 'lower')} (red to the left of 1)",
        ylabel="Mean exploitation rate / Umsy (overexploited above 1)",
    )
    style.fish_axis(ax.xaxis, 9)
    style.name_points(ax, x, y, _labels(rows))
    style.legend(page, _zone_keys())
    return page


def _history(
    run: Run, rows: pd.DataFrame, column: str, benchmarks: dict[str, tuple[str, str, str]]
) -> Figure:
    """A panel for each population. `benchmarks` gives each one's label, colour and line style."""
    series = run.table("status_counts").dropna(subset=column)
    rows = _some(rows[rows.index.isin(series["population"])], f"any {column.replace('_', ' ')}")
    columns = min(4, len(rows))
    lines = math.ceil(len(rows) / columns)
    height = 0.75 + lines * (1.55 if columns > 2 else 2.6)
    page = style.blank(height=height, constrained=False)  # laying out many panels is slow
    margins = {"left": 0.075, "right": 0.985, "bottom": 0.75 / height, "top": 1 - 0.3 / height}
    grid = page.add_gridspec(lines, columns, wspace=0.3, hspace=0.55, **margins)
    goals = given_goals(run) if column == "spawners" else {}
    shaded = not series["assessed"].all()
    for position, (label, (name, row)) in enumerate(zip(_labels(rows), rows.iterrows(), strict=True)):
        ax = style.tidy(page.add_subplot(grid[position]))
        by_year = series[series["population"] == name].set_index("year")[column]
        by_year = by_year.reindex(
            range(by_year.index.min(), by_year.index.max() + 1)
        )  # a gap breaks the line
        if shaded:
            ax.axvspan(
                row["first_year"] - 0.5, row["last_year"] + 0.5, color=style.LIGHT, alpha=0.6, linewidth=0
            )
        ax.plot(
            by_year.index, by_year, color=style.INK, linewidth=0.8, marker="o", markersize=2, clip_on=False
        )
        for key, (_, colour, dash) in benchmarks.items():
            if pd.notna(row[key]):
                ax.axhline(row[key], color=colour, linestyle=dash, linewidth=1.2)
                ax.axhspan(
                    row[f"{key}_q2.5"], np.fmin(row[f"{key}_q97.5"], 1e12), color=colour, alpha=0.13, lw=0
                )
        goal = [end for end in goals.get(name, ()) if not math.isnan(end)]
        for end in goal:
            ax.axhline(end, **_GOAL_LINE)
        top = 1.1 * np.nanmax([by_year.max(), *row[list(benchmarks)], *goal, 1])
        years = series["year"].min() - 1, series["year"].max() + 1
        ax.set(xlim=years, ylim=(0, top if column == "spawners" else 1))
        style.fish_axis(ax.yaxis, 4)
        style.year_axis(ax.xaxis, 3, least=2)
        ax.set_title(
            style.literal(label, 100 // columns, 1), size=style.SMALL, weight="bold", loc="left", y=1
        )
    page.supylabel(column.replace("_", " ").capitalize(), x=0.005, fontsize=style.NORMAL)
    keys = [Line2D([], [], color=colour, ls=dash, label=label) for label, colour, dash in benchmarks.values()]
    keys += [Line2D([], [], **_GOAL_LINE)] if rows.index.isin(goals).any() else []
    assessed = [Patch(color=style.LIGHT, label="Return years assessed")] if shaded else []
    page.legend(handles=[*keys, *assessed], loc="lower center", ncols=4, frameon=False, fontsize=style.SMALL)
    return page


def plot_escapement(run: Run, model: str | None = None, populations: Sequence[str] | None = None) -> Figure:
    """Spawners by return year against the two benchmarks (Korman and Cox-Rogers 2012, Fig. 1)."""
    rows = status_of(run, model, populations)
    benchmarks = {
        "lower": (limit_name(run, rows, "lower"), style.STATUS["red"], "--"),
        "upper": (limit_name(run, rows, "upper"), style.STATUS["green"], "-"),
    }
    return _history(run, rows, "spawners", benchmarks)


def plot_exploitation(run: Run, model: str | None = None, populations: Sequence[str] | None = None) -> Figure:
    """The exploitation rate by return year against Umsy (Korman and Cox-Rogers 2012, Fig. 10)."""
    rows = status_of(run, model, populations)
    return _history(run, rows, "exploitation_rate", {"umsy": ("Umsy", style.BLUE, "--")})


def plot_harvest_record(
    run: Run, model: str | None = None, populations: Sequence[str] | None = None
) -> Figure:
    """The mean exploitation rate of all years against Umsy (Korman and Cox-Rogers 2012, Fig. 11)."""
    rates = run.table("status_counts").groupby("population")["exploitation_rate"]
    rows = status_of(run, model, populations)
    rows = rows.assign(mean=rates.mean(), low=rates.quantile(0.025), high=rates.quantile(0.975))
    rows = _some(rows.dropna(subset=["umsy", "mean"]), "both an exploitation rate and a Umsy")
    page, ax = style.figure(height=5.2)
    ax.hlines(rows["mean"], rows["umsy_q2.5"], rows["umsy_q97.5"], color=style.GREY, linewidth=0.8, alpha=0.5)
    ax.vlines(rows["umsy"], rows["low"], rows["high"], color=style.GREY, linewidth=0.8, alpha=0.5)
    ax.scatter(rows["umsy"], rows["mean"], 28, style.BLUE, zorder=3)
    ax.plot([0, 1], [0, 1], color=style.INK, linewidth=0.8, linestyle="--")
    ax.set(xlim=(0, 1), ylim=(0, 1), xlabel="Umsy", ylabel="Mean exploitation rate, all years")
    style.name_points(ax, rows["umsy"], rows["mean"], _labels(rows))
    if "harvest_correlation" in run.tables:
        for fit in View(run, model).table("harvest_correlation").itertuples():
            text = f"Among {fit.populations} fitted populations, r = {fit.r:.2f} (p = {fit.p:.2g})"
            ax.set_title(text, loc="left", fontsize=style.NORMAL)
    return page
