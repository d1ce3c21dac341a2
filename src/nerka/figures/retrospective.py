"""How the status and benchmarks would have stood in past years."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from nerka.common.errors import require_among
from nerka.figures import style
from nerka.figures.chart import Chart, Mark, Panels, Scale
from nerka.figures.drawing import panels_figure
from nerka.figures.status import SHAPES
from nerka.results.run import Run


def _chart(name: str, rows: pd.DataFrame) -> Chart:
    years, smsy, low, high, lower, spawners = (
        rows[["as_of", "smsy", "smsy_q2.5", "smsy_q97.5", "lower", "spawners"]].to_numpy(float).T
    )
    known = ~np.isnan(low + high)
    marks = [
        Mark("band", years[known], low[known], style.BLUE, top=high[known]),
        Mark("line", years, smsy, style.BLUE, "Smsy, with its 95% interval"),
        Mark("line", years, lower, style.STATUS["red"], "Lower benchmark", dash="dotted"),
    ]
    for zone, shape in SHAPES.items():
        if (shown := (rows["status"] == zone).to_numpy()).any():
            label = f"Spawners, {zone}"
            marks.append(
                Mark(
                    "symbols", years[shown], spawners[shown], style.STATUS[zone], label, shape=shape, radius=5
                )
            )
    medians = np.nanmax([*smsy, *spawners, *lower, 1])
    top = 1.1 * np.nanmax([medians, *np.minimum(high, 2 * medians)])
    axes = Scale("As of", years[0] - 0.3, years[-1] + 0.3, "year"), Scale("Spawners", 0, top, "fish")
    return Chart("retrospective", name, *axes, marks)


def retrospective_panels(run: Run, populations: Sequence[str] | None = None) -> Panels:
    """A chart for each population. Its last year is this run's own assessment."""
    past = run.table("retrospective")
    names = list(past["population"].unique())
    for name in populations or ():
        require_among(name, names, f"There is no population '{name}' in retrospective.csv")
    today = run.assessment.assign(as_of=past["as_of"].max() + 1)
    rows = pd.concat([past, today.filter(past.columns)]).groupby("population")
    charts = [_chart(name, rows.get_group(name)) for name in populations or names]
    return Panels(charts, [1] * min(len(charts), 3), 130)


def plot_retrospective(run: Run, populations: Sequence[str] | None = None) -> Figure:
    """Smsy, the lower benchmark and the assessed spawners as of each past year, and then today."""
    return panels_figure(retrospective_panels(run, populations))
