"""The hindcasts against the actual runs."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from nerka.common.errors import require_among
from nerka.figures import style
from nerka.figures.chart import Chart, Mark, Panels, Scale, padded
from nerka.figures.drawing import panels_figure
from nerka.results.forecast import leading, optional_table
from nerka.results.run import Run

_PANELS = 8


def _marks(rows: pd.DataFrame, colour: str, label: str) -> list[Mark]:
    years, low, median, high = rows[["year", "q10", "q50", "q90"]].to_numpy(float).T
    return [
        Mark("bars", years, low, colour, top=high, width=3),
        Mark("symbols", years, median, colour, label, radius=5),
    ]


def _chart(forecast: pd.DataFrame, hindcasts: pd.DataFrame) -> Chart:
    name, method = forecast.iloc[0][["population", "model"]]
    marks = _marks(forecast, style.VERMILION, "Forecast, with 80% interval")
    if len(hindcasts):
        past = hindcasts[(hindcasts["population"] == name) & (hindcasts["method"] == method)]
        years, observed = past[["year", "observed"]].to_numpy(float).T
        marks += _marks(past, style.SKY, "Hindcast, with 80% interval")
        marks.append(Mark("symbols", years, observed, style.INK, "Actual run", shape="D", radius=5))
    x = np.concatenate([mark.x for mark in marks])
    y = np.log(np.concatenate([part for mark in marks for part in (mark.y, mark.top) if part is not None]))
    low, high = np.exp(padded(y.min(), y.max(), 0.1))
    fish = Scale("Run (fish)", low, high, "log fish")
    return Chart("hindcasts", name, Scale("Year", *padded(x.min(), x.max(), 1), "year"), fish, marks)


def hindcast_panels(run: Run, populations: Sequence[str] | None = None) -> Panels:
    """A chart for each population, of the method that leads there."""
    forecasts = leading(run.table("forecast"))
    hindcasts = optional_table(run, "hindcast")
    known = list(forecasts["population"])
    names = [populations] if isinstance(populations, str) else populations or known[:_PANELS]
    charts = []
    for name in names:
        require_among(name, known, f"forecast.csv has no population '{name}'")
        charts.append(_chart(forecasts[forecasts["population"] == name], hindcasts))
    return Panels(charts, [1] * min(len(charts), 2), 170 if len(charts) > 1 else 260)


def plot_hindcasts(run: Run, populations: Sequence[str] | None = None) -> Figure:
    """The forecast, and the hindcasts against the actual runs. By default, for eight populations."""
    return panels_figure(hindcast_panels(run, populations))
