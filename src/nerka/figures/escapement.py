"""One population's spawners through time, against its benchmarks."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from nerka.figures import style
from nerka.figures.chart import Chart, Mark, Scale, segment
from nerka.figures.panel import goal_marks


def escapement_chart(
    series: pd.Series,
    rapid: pd.DataFrame | None,
    answer: pd.Series,
    limits: tuple[str, str],
    goal: Sequence[float],
) -> Chart:
    """From spawners by year, and its rows of rapid_status and assessment. `limits` names the benchmarks."""
    first, last = float(answer["first_year"]), float(answer["last_year"])
    left, right = min(series.index.min(), first) - 1, max(series.index.max(), last) + 1
    highest = np.nan_to_num(np.fmax(answer["lower"], answer["upper"]))
    top = 1.08 * np.nanmax([series.max(), min(highest, 6 * series.max()), *goal, 1])
    step = max(np.gcd.reduce(np.diff(series.index)), 1) if len(series) > 4 else 1  # pink salmon skip years
    line = series.reindex(range(series.index.min(), series.index.max() + 1, step))  # a gap breaks it
    marks = [
        Mark(
            "band",
            np.array([first - 0.5, last + 0.5]),
            np.zeros(2),
            style.GREY,
            "Assessed years",
            np.full(2, top),
        )
    ]
    for key, label, zone, dash in zip(
        ("lower", "upper"), limits, ("red", "green"), ("dotted", "dashed"), strict=True
    ):
        if (value := answer[key]) > 0:
            label += f" at {style.fish(float(f'{value:.2g}'))} ↑" if value > top else ""
            marks.append(
                Mark("line", np.array([left, right]), np.full(2, value), style.STATUS[zone], label, dash=dash)
            )
    marks += [
        *goal_marks(goal, (left, right), upright=False),
        Mark("line", line.index.to_numpy(float), line.to_numpy(), style.INK, width=1),
        Mark("points", series.index.to_numpy(float), series.to_numpy(), style.INK),
    ]
    if rapid is not None and rapid["generation_average"].count() > 1:
        x, y = rapid[["year", "generation_average"]].to_numpy(float).T
        marks.append(Mark("line", x, y, style.ORANGE, "Generation average", width=2))
    if not np.isnan(mean := answer["spawners"]):
        marks.append(segment((first - 0.5, last + 0.5), (mean, mean), style.BLUE, label="Assessed mean"))
    axes = Scale("Return year", left, right, "year"), Scale("Spawners (fish)", 0, top, "fish")
    return Chart(
        "escapement", "Escapement", *axes, marks, "Against the benchmarks" if answer["upper"] > 0 else ""
    )
