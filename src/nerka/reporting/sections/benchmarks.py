"""What are the benchmarks? Across populations, across models, and the productivity behind them."""

from collections.abc import Callable
from functools import partial

import pandas as pd

from nerka.analyses.view import View
from nerka.common.errors import count, listing
from nerka.common.numbers import percent, significant
from nerka.figures import overview
from nerka.reporting.blocks import Block, Grid, Heading, Section, Text, paged
from nerka.results.run import STACKED, Run

ORDER = 20

_ROWS = 70  # of a figure, to fit a printed page
_SPELLED_OUT = 3  # populations whose benchmarks the findings give one by one


def _source(view: View) -> str:
    if view.model == STACKED:
        return "Benchmarks are from “stacked”, the mixture of the models by their stacking weights."
    if len(view.run.models) == 1:
        return f"Benchmarks are from {view.model}."
    if view.model == view.config.report.model:
        return f"Benchmarks are from {view.model}, as the config asks."
    why = "has the most weight" if "compare" in view.run.tables else "is listed last, with no comparison"
    return f"Benchmarks are from {view.model}, which {why}."


def _spelled_out(view: View, name: str) -> str:
    def estimate(quantity: str, show: Callable[[float], str]) -> str:
        row = view.summary.loc[name, quantity]
        return f"{show(row['q50'])} ({show(row['q2.5'])} to {show(row['q97.5'])})"

    return (
        f"{name}: Smsy is {estimate('smsy', significant)} spawners, Sgen {estimate('sgen1', significant)} "
        f"and Umsy {estimate('umsy', percent)}, as medians with 95% intervals."
    )


def _findings(view: View) -> list[str]:
    if len(view.rows) <= _SPELLED_OUT:
        return [_source(view), *(_spelled_out(view, name) for name in view.rows)]
    medians = view.summary["q50"].unstack().loc[list(view.rows)]
    smsy, umsy = medians["smsy"].dropna(), medians["umsy"]
    spread = (
        f"Median Smsy runs from {significant(smsy.min())} spawners ({smsy.idxmin()}) to "
        f"{significant(smsy.max())} ({smsy.idxmax()}), and median Umsy from {percent(umsy.min())} to "
        f"{percent(umsy.max())}."
    )
    return [f"{_source(view)} {spread}"]


def _caveats(view: View) -> list[str]:
    said = []
    if "treated" in view.problem.rows:
        said.append("The curves and benchmarks describe the untreated population, with any index at 0.")
    barren = [name for name, draws in view.draws.items() if (draws.height <= 0).mean() >= 0.025]
    if barren:
        said.append(
            f"There is at least a 2.5% chance that {listing(barren, 6)} cannot replace "
            f"{'itself' if len(barren) == 1 else 'themselves'}. Such draws count as an Smsy and Umsy of 0."
        )
    return said


def _across_models(run: Run) -> list[Block]:
    if len(run.models) < 2:
        return []
    smsy = run.summary.query("quantity == 'smsy' and basis == 'fitted'").dropna(subset="population")
    table = smsy.pivot(index="population", columns="model", values="q50").reindex(smsy["population"].unique())
    table = table.reindex(columns=run.posteriors).map(lambda value: float(f"{value:.3g}"))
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


def build(run: Run) -> Section | None:
    """Lead with medians and intervals."""
    if not run.models:
        return None
    view = View(run)
    findings, names = [*_findings(view), *_caveats(view)], overview.by_region(view)
    by_size = list(view.summary.xs("smsy", level="quantity").sort_values("q50", ascending=False).index)
    shrinkage = (
        "Open circles are least-squares estimates with no prior; a triangle marks one that is off the scale."
    )
    blocks: list[Block] = [
        Text(" ".join(findings)),
        Text(
            "Use the medians and intervals. Where data set no upper limit on capacity, a vague prior "
            "leaves a tail of enormous values, and the mean of Smax or Smsy in summary.csv is meaningless."
        ),
        *paged(
            "benchmarks",
            partial(overview.plot_benchmarks, run),
            by_size,
            _ROWS,
            "Benchmarks, from the largest population down. A line that reaches the edge goes on past it.",
        ),
        *_across_models(run),
        Heading("Productivity"),
        *paged(
            "productivity-by-region",
            partial(overview.plot_productivity_by_region, run),
            names,
            _ROWS,
            f"Productivity under {view.model}. {shrinkage} The gap between the two is the pull of the priors "
            "and of any populations that share them.",
        ),
    ]
    if len(run.models) > 1:
        fitted = [name for name in names if name in view.rows]
        plot = partial(overview.plot_productivity, run)
        blocks += paged(
            "productivity-by-model", plot, fitted, _ROWS, f"Productivity under each model. {shrinkage}"
        )
    return Section("Benchmarks", [*blocks, *_shared(run)], findings)
