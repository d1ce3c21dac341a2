"""The coming run: by population and age class, and how well each method has done."""

from functools import partial

import pandas as pd

from nerka.common.numbers import three_digits
from nerka.figures.forecast import hindcast_panels
from nerka.reporting.blocks import Block, Grid, Heading, Section, Text, paged
from nerka.results import forecast
from nerka.results.run import Run

ORDER = 12

_IN_SUMMARY = 8  # populations
_IN_DETAIL = 40
_ON_A_PAGE = 8
_PERCENTAGES = {
    "bias": "Median error (%)",
    "median_absolute_error": "Usually off by (%)",
    "mean_absolute_error": "Mean absolute error (%)",
    "coverage_80": "In the 80% interval (%)",
}


def _by_age(table: pd.DataFrame) -> list[Block]:
    table = table[table["share"] >= 0.005]
    frame = table[["population", "age"]].rename(columns=str.capitalize)
    frame["Fish"] = table["fish"].map(three_digits).round()
    frame["Share (%)"] = (100 * table["share"]).round()
    frame["Siblings last year"] = table["siblings"].round()
    caption = (
        "The ensemble's run in each class that makes up 0.5% or more. Age 1.3 is one winter in fresh water "
        "and three at sea, and its siblings are last year's fish of age 1.2."
    )
    return [Heading("By age class"), Grid(frame, caption)]


def _ranked(scores: pd.DataFrame) -> list[Block]:
    scores = scores.reindex(
        columns=["population", "rank", "method", "years", "mean_log_error", *_PERCENTAGES]
    )
    frame = scores.drop(columns=list(_PERCENTAGES)).rename(columns=lambda x: x.replace("_", " ").capitalize())
    frame = frame.assign(**{header: (100 * scores[name]).round() for name, header in _PERCENTAGES.items()})
    caption = (
        "A population's methods are scored on the same years, and ranked by the mean of "
        "|ln(forecast/actual)|. Twenty years rarely separate the best few."
    )
    return [Heading("The methods compared"), Grid(frame.dropna(axis=1, how="all"), caption)]


def build(run: Run) -> Section | None:
    """The section, when there is a forecast or a reason for none."""
    findings = forecast.sentences(run, _IN_SUMMARY)
    if (forecasts := forecast.with_record(run)).empty:
        return Section("Forecast run", [Text(text) for text in findings], findings) if findings else None
    names = list(forecasts["population"].head(_IN_DETAIL))
    caption = (
        "The median run, in fish, of the year after each population's last complete run. Half of the "
        "hindcasts missed the actual run by less than the usual error shown."
    )
    blocks: list[Block] = [Grid(forecast.as_text(forecasts), caption)]
    if len(names) < len(forecasts):
        blocks.append(Text(f"The details below are for the first {len(names)}. The CSV files have them all."))
    if "forecast_by_age" in run.tables:
        blocks += _by_age(run.table("forecast_by_age").loc[lambda table: table["population"].isin(names)])
    if "hindcast" in run.tables:
        caption = "Each hindcast was made from the years before it, as they stand in today's tables."
        blocks.append(Heading("Hindcasts against the actual runs"))
        blocks += paged("hindcasts", partial(hindcast_panels, run), names, _ON_A_PAGE, caption)
        blocks += _ranked(run.table("hindcast_scores").loc[lambda table: table["population"].isin(names)])
    return Section("Forecast run", blocks, findings)
