"""What each harvest rate would do."""

from functools import partial

import pandas as pd

from nerka.analyses.view import View
from nerka.common.errors import count
from nerka.common.numbers import fixed, percent, significant
from nerka.figures.projection import plot_projection, plot_tradeoff
from nerka.reporting.blocks import Block, Grid, Picture, Section, Text, paged
from nerka.results.leading import leading_model
from nerka.results.run import Run
from nerka.results.stored import config_of

ORDER = 38

_PAGE = 50  # populations in a figure


def _finding(fishery: pd.DataFrame, model: str) -> str:
    best, least = fishery.loc[fishery["yield_q50"].idxmax()], fishery.iloc[0]

    def red(row: pd.Series) -> str:
        return percent(row["red_mean"]) if row["populations"] == 1 else fixed(row["red_mean"], 1)

    risk = (
        f"The chance of being in the red is then {red(best)}"
        if best["populations"] == 1
        else f"On average {red(best)} of {best['populations']} populations are then in the red"
    )
    against = f", against {red(least)} at {percent(least['harvest_rate'])}" * (best.name != least.name)
    largest = ", the most of any rate tried" * (len(fishery) > 1)
    return (
        f"Projected {count(int(best['years']), 'year')} ahead under {model}, a harvest rate of "
        f"{percent(best['harvest_rate'])} gives a median yield of {significant(best['yield_q50'])} fish a "
        f"year{largest}. {risk}{against}."
    )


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
            f"({count(int(fishery['years'].iloc[0]), 'year')}) from its latest counts, in {options.draws:,} "
            f"futures, each with its own posterior draw of {model}. One fishery takes the same share of "
            "each run, every year. Spawners and yield are means over the last generation. A short projection "
            "favours high rates, because it counts the catch from fishing a population down."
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
    return Section("Projected effects of harvest", blocks, [_finding(fishery, model)])
