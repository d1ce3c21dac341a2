"""Rapid status: a grid of populations by years, and one population's metrics through time."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from nerka.biology import rapid_status as rules
from nerka.common.errors import InputError, require_among
from nerka.figures import style
from nerka.figures.chart import Chart, Mark, Panels, Scale, forest, segment
from nerka.figures.drawing import panels_figure, to_figure
from nerka.results.run import Run

_COLOURS = style.STATUS | {rules.DEFICIENT: style.LIGHT}
_HEIGHTS = {"high": 0.86, "moderate": 0.6, "low": 0.34}


def _rows(run: Run, populations: Sequence[str] | None) -> pd.DataFrame:
    table = run.table("rapid_status")
    known = dict.fromkeys(table["population"].unique())
    for name in populations or ():
        require_among(name, known, f"There is no population '{name}' in rapid_status.csv")
    return table[table["population"].isin(populations)] if populations else table


def status_grid(table: pd.DataFrame, populations: Sequence[str]) -> Panels:
    """The grid of these populations, from rapid_status.csv."""
    rows = table[table["population"].isin(populations)]
    x, y = rows["year"].to_numpy(float), pd.Index(populations).get_indexer(rows["population"])
    half = np.array([_HEIGHTS.get(confidence, 0.12) for confidence in rows["confidence"]]) / 2
    marks = []
    for status, colour in _COLOURS.items():
        left, low, right, high = np.array([x - 0.45, y - half, x + 0.45, y + half])[
            :, rows["status"] == status
        ]
        marks.append(Mark("boxes", left, low, colour, status.capitalize(), high, right=right))
    years = Scale("Return year", x.min() - 0.6, x.max() + 0.6, "year")
    return forest(populations, [("Taller: more confidence", years, marks)], [1], row=19)


def _years(rows: pd.DataFrame) -> Scale:
    years = rows.loc[rows["spawners"].notna(), "year"]
    return Scale("Return year", years.min() - 1, years.max() + 1, "year")


def _mark(rows: pd.DataFrame, column: str, colour: str, label: str, per: float = 1) -> list[Mark]:
    """A line through a column's values, which each gap breaks. A value on its own is a point."""
    x, y = rows["year"].to_numpy(float), rows[column].to_numpy(float) / per
    known = np.flatnonzero(~np.isnan(y))
    pieces = np.split(known, np.flatnonzero(np.diff(known) > 1) + 1) if len(known) else []
    pieces.sort(key=len, reverse=True)
    return [
        Mark("line" if len(piece) > 1 else "points", x[piece], y[piece], colour, "" if n else label)
        for n, piece in enumerate(pieces)
    ]


def metrics_chart(rows: pd.DataFrame) -> Chart:
    """Counts and generation averages against the benchmarks, from one population's rapid_status.csv."""
    years, latest, counted = _years(rows), rows.iloc[-1], rows.dropna(subset="spawners")
    top = 1.08 * np.nanmax([counted["spawners"].max(), latest["upper"], latest["lower"], 1])
    x, y = counted["year"].to_numpy(float), counted["spawners"].to_numpy(float)
    marks = [Mark("bars", x, 0 * y, style.SKY, "Count", top=y)]
    marks += _mark(rows, "generation_average", style.INK, "Generation average")
    for end, colour, dash in (("lower", "red", "dashed"), ("upper", "green", "solid")):
        if pd.notna(level := latest[end]):
            label = f"{end.capitalize()} benchmark"
            marks.append(segment((years.low, years.high), (level, level), style.STATUS[colour], dash, label))
    for status, colour in style.STATUS.items():
        if len(own := rows[rows["status"] == status]):
            x, y = own["year"].to_numpy(float), own["generation_average"].fillna(0).to_numpy(float)
            marks.append(Mark("points", x, y, colour, status.capitalize()))
    remark = f"{latest['status'].capitalize()} in {latest['year']}"
    return Chart("rapid-status", "Rapid status", years, Scale("Spawners", 0, top, "fish"), marks, remark)


def trends_chart(rows: pd.DataFrame) -> Chart | None:
    """The two trends against their thresholds, from the same rows. None if the series is too short."""
    values = rows[["long_term_trend", "percent_change"]]
    if not values.notna().to_numpy().any():
        return None
    years = _years(rows)
    marks = _mark(rows, "long_term_trend", style.BLUE, "Long-term trend", 100)
    marks += _mark(rows, "percent_change", style.PURPLE, "Percent change", 100)
    for level, colour, dash, label in (
        (rules.LOW_TREND, style.BLUE, "dashed", "Trend: red below"),
        (rules.HIGH_TREND, style.BLUE, "dotted", "Trend: green from"),
        (rules.STEEP_DECLINE, style.PURPLE, "dashed", "Change: red below"),
    ):
        marks.append(segment((years.low, years.high), (level / 100, level / 100), colour, dash, label))
    highest = values.max().max() / 100
    y = Scale("Trend and change", -1, float(np.clip(1.05 * highest, 2.6, 6)), "percent")
    remark = "Values over 600% are off the top" if highest > y.high else ""
    return Chart("trends", "Trends in spawners", years, y, marks, remark)


def plot_rapid_status(run: Run, populations: Sequence[str] | None = None) -> Figure:
    """Each population's rapid status in each year (Pestal et al. 2023)."""
    rows = _rows(run, populations)
    return panels_figure(status_grid(rows, list(dict.fromkeys(populations or rows["population"]))))


def plot_rapid_metrics(run: Run, population: str) -> Figure:
    """A population's counts, generation averages and rapid status, against its benchmarks."""
    return to_figure(metrics_chart(_rows(run, [population])), population)


def plot_rapid_trends(run: Run, population: str) -> Figure:
    """A population's long-term trend and percent change, against their thresholds."""
    if (chart := trends_chart(_rows(run, [population]))) is None:
        raise InputError(f"{population} has too few counts for a trend, so there is nothing to draw.")
    return to_figure(chart, population)
