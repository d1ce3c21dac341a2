"""Figures with a row for each population. `populations` chooses the rows; by default all are drawn."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from nerka.analyses.view import View
from nerka.common.errors import require_among
from nerka.figures import style
from nerka.figures.chart import Mark, Panels, Scale, forest
from nerka.figures.drawing import panels_figure
from nerka.results.run import Run

_QUANTILES = ["q2.5", "q25", "q50", "q75", "q97.5"]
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


def _intervals(rows: pd.DataFrame, colour: str, label: str, shift: float = 0, shape: str = "o") -> list[Mark]:
    y = shift + np.arange(len(rows), dtype=float)
    lowest, low, median, high, highest = rows[_QUANTILES].to_numpy(float).T
    return [
        Mark("spans", lowest, y, colour, width=1.1, right=highest),
        Mark("spans", low, y, colour, width=3, right=high),
        Mark("symbols", median, y, colour, label, shape=shape, radius=3.3),
    ]


def _productivity(rows: pd.DataFrame, lines: pd.Series, limits: tuple[float, float]) -> list[Mark]:
    """ln α beside its least-squares estimate, which is held at the edge when it is off the scale."""
    x, y = lines.reindex(rows.index).to_numpy(float), np.arange(len(rows), dtype=float)
    edges = x.clip(limits[0] + 0.12, limits[1] - 0.12)
    cases = {"o": x == edges, "<": x < edges, ">": x > edges}
    label = "Least squares, each population alone"
    return _intervals(rows, style.BLUE, "Median, 50% and 95% intervals") + [
        Mark("rings", edges[own], y[own], style.VERMILION, label * (shape == "o"), shape=shape, radius=3.3)
        for shape, own in cases.items()
    ]


def _limits(rows: pd.DataFrame, lines: pd.Series) -> tuple[float, float]:
    low = max(rows["q2.5"].min(), rows["q50"].min() - 2)
    high = min(rows["q97.5"].max(), rows["q50"].max() + 2)
    wanted = lines[lines.index.isin(rows.index)].dropna().clip(low - 0.5, high + 0.5)
    return min([low, *wanted]) - 0.15, max([high, *wanted]) + 0.15


def _lines(run: Run) -> pd.Series:
    return run.table("least_squares").set_index("population")["log_alpha"].astype(float)


def productivity_panels(
    run: Run, models: Sequence[str] | None = None, *, populations: Sequence[str] | None = None
) -> Panels:
    """A column for each model."""
    wanted = [models] if isinstance(models, str) else models or run.models
    views = [View(run, model) for model in wanted] or [View(run)]  # the last explains a run with no models
    summary, lines = run.summary.query("quantity == 'log_alpha'").dropna(subset="population"), _lines(run)
    summary = summary[summary["model"].isin([view.model for view in views])]
    shown = summary.drop_duplicates("population").set_index(["population", "quantity"])
    names = _quantity(shown, "log_alpha", populations).index
    limits = _limits(summary.set_index("population"), lines)
    x = Scale(_PRODUCTIVITY if len(views) == 1 else "ln α", *limits)
    own = {
        view.model: summary[summary["model"] == view.model].set_index("population").reindex(names)
        for view in views
    }
    columns = [(model, x, _productivity(rows, lines, limits)) for model, rows in own.items()]
    return forest(names, columns, [1] * len(columns))


def by_region(view: View) -> list[str]:
    """The populations by region, and within it from the most productive down."""
    rows = _quantity(view.summary, "log_alpha", None)
    rows = rows.assign(region=regions(view.run).reindex(rows.index))
    return list(rows.sort_values(["region", "q50"], ascending=[True, False]).index)


def regional_panels(
    run: Run, model: str | None = None, *, populations: Sequence[str] | None = None
) -> Panels:
    """Each region's populations under its heading."""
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
    rows = everyone.reindex([None if row in headings else name for row, name in enumerate(names)])
    limits, y = _limits(everyone, lines), np.array(headings, float)
    left, right = (np.full(len(y), edge) for edge in limits)
    marks = [
        Mark("boxes", left, y - 0.5, "#e9eef2", top=y + 0.5, right=right),
        Mark("words", left, y, words=[style.fitted(names[row], 60, 1) for row in headings]),
        *_productivity(rows, lines, limits),
    ]
    labels = [name * (row not in headings) for row, name in enumerate(names)]
    return forest(labels, [(view.model, Scale(_PRODUCTIVITY, *limits), marks)], [1])


def benchmark_panels(
    run: Run, model: str | None = None, *, populations: Sequence[str] | None = None
) -> Panels:
    """Sgen and Smsy, beside Umsy."""
    view = View(run, model)
    smsy = _quantity(view.summary, "smsy", populations)
    smsy = smsy if populations else smsy.sort_values("q50", ascending=False)
    sgen, umsy = (_quantity(view.summary, name, list(smsy.index)) for name in ("sgen1", "umsy"))
    both = pd.concat([smsy, sgen])[["q2.5", "q50", "q97.5"]]
    least, most = both.where(both > 0).min().fillna(1), both.where(both > 0).max().fillna(1)
    limits = max(least["q2.5"], least["q50"] / 10) / 1.3, min(most["q97.5"], most["q50"] * 10) * 1.3
    marks = []
    for rows, colour, label, shift, shape in (
        (sgen, style.VERMILION, "Sgen", 0.18, "s"),
        (smsy, style.BLUE, "Smsy", -0.18, "o"),
    ):
        quantiles = rows[_QUANTILES].clip(limits[0] / 2, limits[1] * 2)
        marks += _intervals(quantiles, colour, f"{label}: median, 50% and 95% intervals", shift, shape)
    columns = [
        (view.model, Scale("Spawners (fish, log scale)", *limits, "log fish"), marks),
        ("", Scale("Umsy (harvest rate)", 0, 1, "percent"), _intervals(umsy, style.INK, "")),
    ]
    return forest(smsy.index, columns, [3, 1])


def plot_productivity(
    run: Run, models: Sequence[str] | None = None, *, populations: Sequence[str] | None = None
) -> Figure:
    """ln α by model, with the least-squares estimate to show shrinkage (Atlas et al. 2025, Fig. 1)."""
    return panels_figure(productivity_panels(run, models, populations=populations))


def plot_productivity_by_region(
    run: Run, model: str | None = None, *, populations: Sequence[str] | None = None
) -> Figure:
    """One model's ln α by region (Atlas et al. 2025, Fig. 3; Korman and Cox-Rogers 2012, Fig. 7)."""
    return panels_figure(regional_panels(run, model, populations=populations))


def plot_benchmarks(
    run: Run, model: str | None = None, *, populations: Sequence[str] | None = None
) -> Figure:
    """Sgen, Smsy and Umsy with their intervals. The scale follows the medians, so a long tail runs off it."""
    return panels_figure(benchmark_panels(run, model, populations=populations))
