"""Which model predicts best, overall and population by population."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from nerka.analyses.comparison.ranking import LENGTH
from nerka.common.arrays import Floats
from nerka.common.errors import InputError
from nerka.figures import style
from nerka.figures.chart import Chart, Mark, Panels, Scale, forest, padded, rows, segment
from nerka.figures.drawing import panels_figure
from nerka.results.run import Run

_MOST_PANELS = 8
_MOST_ROWS = 30
_FEWEST_FOR_TREND = 10


def comparison_panels(run: Run) -> Panels:
    """The scores beside the weights."""
    table = run.table("compare")
    if table["elpd"].isna().all():
        raise InputError(f"{run.path} has no scores to plot: no point could be scored.")
    y, (gap, se) = np.arange(len(table), dtype=float), table[["elpd_diff", "se_diff"]].fillna(0).to_numpy().T
    scores = [
        segment((0, 0), (-1, len(y)), style.GREY, "dotted"),
        Mark("spans", gap - se, y, style.INK, "1 standard error", width=4, right=gap + se),
        Mark("spans", gap - 2 * se, y, style.INK, "2 standard errors", width=1.3, right=gap + 2 * se),
        Mark("symbols", gap, y, radius=5.5),
        Mark("symbols", gap, y, "#ffffff", radius=4),
    ]
    shares = []
    for shift, column, label, colour in (
        (-0.18, "weight", "Stacking", style.BLUE),
        (0.18, "pseudo_bma_weight", "Pseudo-BMA+", style.ORANGE),
    ):
        weights = table[column].to_numpy(float)
        shares.append(Mark("boxes", 0 * y, y + shift - 0.17, colour, label, y + shift + 0.17, right=weights))
        shares.append(Mark("words", weights, y + shift, words=[f"{weight:.2f}" for weight in weights]))
    limits = padded((gap - 2 * se).min(), (gap + 2 * se).max(), 0.1)
    columns = [
        ("", Scale("Difference in elpd from the best model (higher is better)", *limits), scores),
        ("", Scale("Weight", 0, 1.15), shares),
    ]
    return forest(list(table["model"]), columns, [3, 2], row=40)


def plot_comparison(run: Run) -> Figure:
    """Each model's elpd against the best, with one and two standard errors, beside its weights."""
    return panels_figure(comparison_panels(run))


def _trend(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """A running mean, with a normal kernel a sixth as wide as the data."""
    grid = np.linspace(x.min(), x.max(), 50)
    kernel = np.exp(-0.5 * ((grid[:, None] - x) * 6 / np.ptp(x)) ** 2)
    return grid, kernel @ y / kernel.sum(axis=1)


def _against_number(values: pd.Series, weight: pd.Series, regions: pd.Series, axis: Scale) -> Chart:
    values, marks, length = values.dropna().astype(float), [], values.name == LENGTH
    low, high = (values.min(), values.max()) if len(values) else (0, 1)
    label = "Spawner-recruit pairs" if length else style.fitted(values.name, 50, 1)
    x = Scale(label, *padded(low, high, 0.5 * (low == high)), "year" if (values % 1 == 0).all() else "number")
    if spread := low > 0 and high > 50 * low:
        x = Scale(label, low / 1.4, high * 1.4, "log fish")
    for position, (region, part) in enumerate(values.groupby(regions)):
        look = style.colour(position), style.fitted(region, 24, 1) or "A population"
        y, shape = weight[part.index].to_numpy(), style.marker(position)
        marks.append(Mark("symbols", part.to_numpy(), y, *look, shape=shape, radius=3.5, opacity=0.75))
    if len(values) >= _FEWEST_FOR_TREND and values.nunique() > 2:
        grid, mean = _trend(
            np.log(values.to_numpy()) if spread else values.to_numpy(), weight[values.index].to_numpy()
        )
        marks.append(Mark("line", np.exp(grid) if spread else grid, mean, style.INK, "Mean", width=2))
    marks.append(segment((x.low, x.high), (0.5, 0.5), style.GREY, "dotted"))
    return Chart("", "Series length" if length else str(values.name), x, axis, marks)


def _against_group(values: pd.Series, weight: pd.Series, axis: Scale) -> Chart:
    labels = values.astype(object).fillna("not given").astype(str)
    names = sorted(labels.value_counts().index[:_MOST_ROWS])
    marks = [segment((0.5, 0.5), (-1, len(names)), style.GREY, "dotted")]
    for row, name in enumerate(names):
        own = weight[labels == name].to_numpy()
        offsets = np.linspace(-0.25, 0.25, len(own) + 2)[1:-1]
        marks.append(Mark("symbols", own, row + offsets, style.GREY, radius=3, opacity=0.6))
        marks.append(
            Mark("line", np.full(2, own.mean()), row + np.array([-0.35, 0.35]), label="Mean", width=2)
        )
    return Chart("", str(values.name), axis, rows(names, 20), marks)


def support_panels(run: Run) -> Panels:
    """A panel for each thing that the weights are shown against."""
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
    axis = Scale(f"Weight of {better} against {other}", -0.05, 1.05)
    charts = [
        _against_number(known[name], own["weight"], regions, axis)
        if name in numeric
        else _against_group(known[name], own["weight"], axis)
        for name in columns
    ]
    return Panels(charts, [1] * min(len(charts), 2), max(220, *(17 * len(chart.y.names) for chart in charts)))


def plot_model_support(run: Run) -> Figure:
    """Each population's stacking weight between two models (Atlas et al. 2025, Figs. 4 and 5).

    It is shown against series length and each column of `compare.by`. The models are `compare.pair`.
    """
    return panels_figure(support_panels(run))
