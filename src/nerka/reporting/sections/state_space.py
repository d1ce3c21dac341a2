"""What allowing for errors changes: the estimated counts, the errors assumed, and next year's run."""

from functools import partial

import pandas as pd

from nerka.common.errors import count, listing
from nerka.common.numbers import percent, significant, three_digits
from nerka.figures.state_space import plot_ages, plot_states
from nerka.models.capabilities import Latent
from nerka.reporting.blocks import Block, Grid, Heading, Section, Text, paged
from nerka.results.fitted import model_in
from nerka.results.leading import best_rows, ranked_models
from nerka.results.run import Run

ORDER = 32

_BENCHMARKS = {"sgen1": "Sgen", "smsy": "Smsy", "umsy": "Umsy", "log_alpha": "ln α", "sigma": "σ"}
_ROWS = 7  # of a figure, to fit a printed page
_SCORES = {
    "bias": "Median error (%)",
    "mean_absolute_error": "Mean absolute error (%)",
    "coverage_80": "In the 80% interval (%)",
}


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


def _forecast(run: Run) -> tuple[list[Block], list[str]]:
    if "forecast" not in run.tables:
        return [], []
    table = run.table("forecast")
    quantiles = {"Median": "q50", "2.5%": "q2.5", "10%": "q10", "90%": "q90", "97.5%": "q97.5"}
    frame = pd.DataFrame({"Population": table["population"], "Year": table["year"]})
    frame = frame.assign(**{header: table[name].map(three_digits) for header, name in quantiles.items()})
    blocks: list[Block] = [
        Heading("The next run"),
        Grid(frame, "The run, in fish, of the year after the last count."),
    ]
    findings = [
        f"The forecast run for {row.year} is {significant(row.q50)} fish (80% interval "
        f"{significant(row.q10)} to {significant(row.q90)})."
        for row in table.itertuples()
        if len(table) == 1
    ]
    if "hindcast_scores" not in run.tables or (scores := run.table("hindcast_scores")).empty:
        return [*blocks, Text("Set forecast.hindcast_years to test the forecast on past years.")], findings
    best = scores.loc[scores.groupby("population")["mean_absolute_error"].idxmin()]
    model = table["model"].iloc[0]
    modelled = scores[scores["method"] == model]
    text = (
        f"Each past year was forecast from the years before it. {model} missed by "
        f"{percent(modelled['mean_absolute_error'].mean())} on average, and had the smallest error of the "
        f"methods in {(best['method'] == model).sum()} of {count(len(best), 'population')}."
    )
    frame = scores[["population", "method", "years"]].rename(columns=str.capitalize)
    frame = frame.assign(**{header: (100 * scores[name]).round() for name, header in _SCORES.items()})
    caption = "Errors as a share of the observed run, which has an error of its own."
    return [*blocks, Text(text), Grid(frame, caption)], findings


def build(run: Run) -> Section | None:
    """The section, when a model with uncertain counts was fitted."""
    if "states" not in run.tables:
        return None
    model, _ = best_rows(run, "count_errors")
    forecast, findings = _forecast(run)
    blocks = [*_beside_broods(run, model), *_errors(run), *_through_time(run), *forecast]
    return Section("Counts and ages with error", blocks, findings)
