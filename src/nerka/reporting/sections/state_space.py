"""What allowing for errors changes: the estimated counts, and the errors assumed."""

from functools import partial

import pandas as pd

from nerka.common.errors import listing
from nerka.common.numbers import three_digits
from nerka.figures.state_space import plot_ages, plot_states
from nerka.models.capabilities import Latent
from nerka.reporting.blocks import Block, Grid, Heading, Section, Text, paged
from nerka.results.fitted import model_in
from nerka.results.leading import best_rows, ranked_models
from nerka.results.run import Run

ORDER = 32

_BENCHMARKS = {"sgen1": "Sgen", "smsy": "Smsy", "umsy": "Umsy", "log_alpha": "ln α", "sigma": "σ"}
_ROWS = 7  # of a figure, to fit a printed page


def _beside_broods(run: Run, model: str) -> list[Block]:
    if not (others := [name for name in ranked_models(run) if not isinstance(model_in(run, name), Latent)]):
        return []
    fitted = run.summary.query("basis == 'fitted'").dropna(subset="population")
    medians = fitted.pivot(index=["population", "model"], columns="quantity", values="q50")
    names = fitted.loc[fitted["model"] == model, "population"].unique()
    medians = medians.reindex(pd.MultiIndex.from_product([names, [model, *others]])).dropna(how="all")
    table = medians[list(_BENCHMARKS)].map(three_digits).rename(columns=_BENCHMARKS)
    text = (
        "The other models take the counts as exact. Errors in spawners and average ages both make a "
        "population look more productive, which raises Umsy and lowers Sgen. Average ages also smooth the "
        f"recruits, so expect a larger σ from {model}. The priors differ too."
    )
    caption = (
        f"Medians under {model}, and under each model that was fitted to pairs of spawners and recruits."
    )
    frame = table.rename_axis(["Population", "Model"]).reset_index()
    return [Heading("Beside the models that take counts as exact"), Text(text), Grid(frame, caption)]


def _errors(run: Run) -> list[Block]:
    _, table = best_rows(run, "count_errors")
    kinds = table.groupby(["observation", "error", "basis"], sort=False)
    everyone = table["population"].nunique()
    frame = kinds.agg(
        populations=("population", lambda x: "all" if len(x) == everyone > 1 else listing(x, len(x))),
        years=("years", "sum"),
    )
    text = (
        "The results rest on these errors. An assumed one is a default or a setting, and did not come from "
        "the table. To see how much it matters, add a variant with other values under [counts]."
    )
    caption = "The error of each kind of observation. count_errors.csv has a row for each population."
    return [
        Heading("The errors"),
        Text(text),
        Grid(frame.reset_index().rename(columns=str.capitalize), caption),
    ]


def _through_time(run: Run) -> list[Block]:
    ages = best_rows(run, "age_shares")[1].groupby("population", sort=False)["age"].nunique()
    caption = (
        "Estimated spawners, catch and run. An open circle was worked out from that year's other counts."
    )
    blocks = paged("states", partial(plot_states, run), list(ages.index), _ROWS, caption)
    caption = (
        "Each age's share of the run: the median and 95% interval, with points for any samples. A rare "
        "youngest or oldest age is counted with its neighbour."
    )
    blocks += paged("ages", partial(plot_ages, run), list(ages.index[ages > 1]), 2 * _ROWS, caption)
    return [Heading("The counts through time"), *blocks]


def build(run: Run) -> Section | None:
    """The section, when a model with uncertain counts was fitted."""
    if "states" not in run.tables:
        return None
    model, _ = best_rows(run, "count_errors")
    blocks = [*_beside_broods(run, model), *_errors(run), *_through_time(run)]
    return Section("Counts and ages with error", blocks)
