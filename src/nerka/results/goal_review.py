"""The review of the user's own escapement goals, in words. It reads only tables."""

import math
from collections.abc import Iterator

import pandas as pd

from nerka.common.errors import count
from nerka.common.numbers import chance, fish
from nerka.results.stored import StoredRun, config_of


def given_goals(run: StoredRun) -> dict[str, tuple[float, float]]:
    """By population, the two ends of its goal, one of which may be NaN."""
    goals = run.table("populations").set_index("population").reindex(columns=["goal_low", "goal_high"])
    return {name: (low, high) for name, low, high in goals.astype(float).dropna(how="all").itertuples()}


def in_words(low: float, high: float) -> str:
    """A goal's ends, as the user gave them."""
    if math.isnan(low):
        return f"up to {high:,.0f}"
    return f"{low:,.0f} or more" if math.isnan(high) else f"{low:,.0f} to {high:,.0f}"


def _record(rows: pd.DataFrame) -> Iterator[str]:
    for row in rows.drop_duplicates("first_year").itertuples():
        yield (
            f"From {row.first_year} to {row.last_year}, the count was below it in "
            f"{count(row.years_below, 'year')}, within it in {row.years_within} and above it in "
            f"{row.years_above}."
        )


def _ends(rows: pd.DataFrame, share: float) -> Iterator[str]:
    """A run of an earlier release has no expected yield, and may have the chances of 80% only."""
    percent = f"{100 * share:g}" if f"p_{100 * share:g}" in rows else "80"
    for end in rows.to_dict("records"):
        text = (
            f"At {end['spawners']:,.0f} spawners, the chance of at least {percent}% of maximum sustained "
            f"yield is {chance(end[f'p_{percent}'])}"
        )
        if "expected_yield" in end:
            median, low, high = (fish(max(end[f"expected_yield{x}"], 0)) for x in ("", "_q2.5", "_q97.5"))
            text += f", and the expected yield is {median} fish a year (95% interval {low} to {high})"
        yield f"{text}."


def reviews(run: StoredRun, assessment: pd.DataFrame) -> dict[str, str]:
    """A paragraph for each population that has a goal, from the model that gives its answer."""
    options = config_of(run).goal
    goals = given_goals(run)
    sentences = {name: [f"The goal is {in_words(*ends)} spawners."] for name, ends in goals.items()}
    if "goal_record" in run.tables:
        for name, rows in run.table("goal_record").groupby("population"):
            sentences[name] += _record(rows)
    if "goal_chances" in run.tables:
        chances = run.table("goal_chances").merge(assessment[["population", "model"]].astype(str))
        for name, rows in chances.groupby("population"):
            sentences[name] += _ends(rows, options.yield_share)
    for row in assessment[assessment["population"].isin(goals)].dropna(subset="goal_low").itertuples():
        sentences[row.population].append(
            f"The range with at least a {chance(options.chance)} chance of {100 * options.yield_share:g}% of "
            f"that maximum is {fish(row.goal_low)} to {fish(row.goal_high)}."
        )
    return {name: " ".join(parts) for name, parts in sentences.items()}
