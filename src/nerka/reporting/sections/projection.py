"""What each harvest rate would do."""

from collections.abc import Callable
from functools import partial

import pandas as pd

from nerka.analyses.view import View
from nerka.common.errors import count, listing
from nerka.common.numbers import fixed, percent
from nerka.figures.projection import plot_projection, plot_tradeoff
from nerka.reporting.blocks import Block, Grid, Picture, Section, Text, paged
from nerka.results.leading import leading_model
from nerka.results.run import Run
from nerka.results.stored import config_of

ORDER = 38

_PAGE = 50  # populations in a figure


def _finding(fishery: pd.DataFrame, model: str) -> str:
    """The risk at the lowest and the highest rate. The greatest yield is no advice, so it is not named."""
    populations = fishery["populations"].iloc[0]
    subject = "the chance of being in the red"
    show: Callable[[float], str] = percent
    if populations > 1:
        subject = f"the mean number of the {populations} populations in the red"
        show = partial(fixed, decimals=1)
    ends = fishery.iloc[[0, -1]].drop_duplicates("harvest_rate").itertuples()
    risks = listing(f"{show(row.red_mean)} at a harvest rate of {percent(row.harvest_rate)}" for row in ends)
    return f"Projected under {model}, {subject} is {risks}."


def _horizon(years: pd.Series) -> str:
    longest = count(int(years.max()), "year")
    return longest if years.nunique() == 1 else f"{years.min()} to {longest}"


def build(run: Run) -> Section | None:
    """The leading model's trade-off, and each population's chances."""
    if "projection" not in run.tables or (options := config_of(run).projection) is None:
        return None
    model = leading_model(run)
    fishery = View(run, model).table("projection_fishery")
    each = View(run, model).table("projection")
    names = list(each.groupby("population")["p_above_sgen1"].mean().sort_values(kind="stable").index)
    grid = pd.DataFrame(
        {
            "Harvest rate (%)": (100 * fishery["harvest_rate"]).round(6),
            "Yield, median": fishery["yield_q50"],
            "Yield, 10th percentile": fishery["yield_q10"],
            "Yield, 90th percentile": fishery["yield_q90"],
            "In the red, mean": fishery["red_mean"],
            "Chance of any in the red (%)": 100 * fishery["p_any_red"],
        }
    )
    blocks: list[Block] = [
        Text(
            f"Each population was projected for {count(options.generations, 'generation')} "
            f"({_horizon(each['years'])}) from its latest counts, in {options.draws:,} "
            f"futures, each with its own posterior draw of {model}. One fishery takes the same share of "
            "each run, every year. Spawners and yield are means over the last generation. A short projection "
            "favours high rates, because it counts the catch from fishing a population down. It is no advice "
            "on a catch: [harvest] in the config gives that."
        ),
        Picture(
            "projection-tradeoff",
            partial(plot_tradeoff, run, model),
            "Median yield and the mean number of populations in the red. The bands hold 80% of futures, "
            f"with a correlation of {options.correlation:g} between populations' good and bad years.",
        ),
        Grid(grid, "The fishery as a whole. Yield is in fish a year.", {"In the red, mean": 2}),
        *paged(
            "projection",
            partial(plot_projection, run, model),
            names,
            _PAGE,
            "The chance that the last generation's spawners are above each benchmark, the most "
            "vulnerable population first.",
        ),
    ]
    findings = [_finding(fishery, model)]
    if "later_counts_are_lower" in set(run.table("notes").get("code", ())):
        findings.append(
            "Counts since the last brood are far below what the curve predicts, so this projection is too "
            "hopeful. The harvest rules of [harvest] can learn from those counts."
        )
    return Section("Projected effects of harvest", blocks, findings)
