"""What are the benchmarks? Across populations, across models, and the productivity behind them."""

from functools import partial

import pandas as pd

from nerka.analyses.view import View
from nerka.common.errors import count
from nerka.common.numbers import three_digits
from nerka.figures import overview
from nerka.reporting.blocks import Block, Grid, Heading, Section, Text, paged
from nerka.results.run import Run

ORDER = 30

_ROWS = 70  # of a figure, to fit a printed page


def _across_models(run: Run) -> list[Block]:
    if len(run.models) < 2:
        return []
    smsy = run.summary.query("quantity == 'smsy' and basis == 'fitted'").dropna(subset="population")
    table = smsy.pivot(index="population", columns="model", values="q50").reindex(smsy["population"].unique())
    table = table.reindex(columns=run.posteriors).map(three_digits)
    ratio = table.max(axis=1) / table.min(axis=1).where(lambda least: least > 0)
    return [
        Heading("How much the model matters"),
        Text(
            f"The models' medians of Smsy differ by more than a factor of two in {(ratio > 2).sum()} of "
            f"{count(len(table), 'population')}."
        ),
        Grid(
            table.assign(**{"Largest ÷ smallest": ratio}).rename_axis("Population").reset_index(),
            "Median Smsy, in spawners, under each model.",
            {"Largest ÷ smallest": 1},
        ),
    ]


def _shared(run: Run) -> list[Block]:
    rows = run.summary.query("population.isna()")
    if rows.empty:
        return []
    numbers = {"Median": rows["q50"], "2.5%": rows["q2.5"], "97.5%": rows["q97.5"]}
    frame = pd.DataFrame({"Model": rows["model"], "Parameter": rows["quantity"], **numbers})
    return [Grid(frame, "Parameters that the populations share. The methods give their equations.")]


def _forests(view: View) -> list[Block]:
    run, single = view.run, view if "log_alpha" in view.summary.index.unique("quantity") else view.checked
    names = overview.by_region(single)
    by_size = list(view.summary.xs("smsy", level="quantity").sort_values("q50", ascending=False).index)
    shrinkage = (
        "Open circles are least-squares estimates with no prior; a triangle marks one that is off the scale."
    )
    caption = "Benchmarks, from the largest population down. A line that reaches the edge goes on past it."
    blocks = paged("benchmarks", partial(overview.benchmark_panels, run), by_size, _ROWS, caption)
    caption = (
        f"Productivity under {single.model}. {shrinkage} The gap between the two is the effect of the priors."
    )
    plot = partial(overview.regional_panels, run, single.model)
    blocks += paged("productivity-by-region", plot, names, _ROWS, caption)
    if len(run.models) > 1:
        fitted = [name for name in names if name in view.rows]
        plot = partial(overview.productivity_panels, run)
        blocks += paged(
            "productivity-by-model", plot, fitted, _ROWS, f"Productivity under each model. {shrinkage}"
        )
    return blocks


def build(run: Run) -> Section | None:
    """The populations side by side. One population's page says all that this would."""
    if not run.models or len((view := View(run)).summary.index.unique("population")) < 2:
        return None
    advice = (
        "Use the medians and intervals. Where data set no upper limit on capacity, a vague prior leaves a "
        "tail of enormous values, and the mean of Smax or Smsy in summary.csv is meaningless."
    )
    recent = " These figures show long-run benchmarks." * (view.config.status.productivity == "recent")
    return Section(
        "Benchmarks", [Text(advice + recent), *_forests(view), *_across_models(run), *_shared(run)]
    )
