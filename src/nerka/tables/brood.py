"""The brood table: recruits as a total, in age columns, or with one row for each age."""

from dataclasses import replace

import numpy as np
import pandas as pd

from nerka.common.errors import InputError, count
from nerka.config.data import TableSource
from nerka.tables.ages import age_columns
from nerka.tables.as_of import without_later_ages
from nerka.tables.by_age import age_labels, ages_as_columns, differs_within, headers_for
from nerka.tables.identity import check_unique
from nerka.tables.kinds import check_by_brood_year
from nerka.tables.lines import with_lines
from nerka.tables.notes import info, warning
from nerka.tables.parts import with_rows_summed
from nerka.tables.reader import read_table
from nerka.tables.rows import Wanted
from nerka.tables.schema import Column, Schema, Spread, Table
from nerka.tables.settings import MissingColumnError, moved, reads
from nerka.tables.totals import with_totals

BROOD = Schema(
    "data.brood",
    (
        Column("population", "text", required=True),
        Column("brood_year", "year", required=True),
        Column("spawners", "count", required=True),
        Column("recruits", "count", required=True, fallbacks=("count", "number", "fish", "value")),
    ),
    spread=Spread("age", "count", age_columns, replaces=("recruits",), setting="recruits"),
)
KEYS = ("population", "brood_year")
_SHARES = "its age columns hold shares, not numbers of fish"


@reads(BROOD.key)
def read_brood(source: TableSource, min_returned: float = 0.95, wanted: Wanted | None = None) -> Table:
    """One row for each population and brood year. Recruits are NaN where missing or incomplete.

    A brood is complete when the ages that were counted usually make up `min_returned` of its recruits.
    """
    table = read_table(source, BROOD, wanted, check_by_brood_year)
    table = with_rows_summed(table, source, "brood_year", BROOD.key)
    table = with_lines(table, source, BROOD.key)
    frame = table.frame
    if "recruits" in frame and age_labels(table) and frame.duplicated(list(KEYS)).any():
        _check_spawners_by_brood(table, source)
        table = ages_as_columns(table, "brood_year", "recruits", source, BROOD.key)
    check_unique(table, KEYS, source, BROOD.key)
    if table.spread:
        table = _without_shares(table, source)
    if table.spread:
        table = with_totals(without_later_ages(table, source), source, min_returned)
    elif source.last_return_year is not None:
        raise InputError(
            f"data.brood.last_return_year needs recruits by age, which {table.label} does not have. To "
            "leave out the last broods, set brood_years = [FIRST, LAST] under [select].",
            key="data.brood.last_return_year",
        )
    return _with_lag(table, source.lag) if source.lag else table


def _with_lag(table: Table, lag: int) -> Table:
    """Give each row the recruits that are listed `lag` years after it."""
    frame = table.frame
    listed = frame.set_index(list(KEYS))[["recruits", *table.spread]]
    later = listed.reindex(pd.MultiIndex.from_arrays([frame["population"], frame["brood_year"] + lag]))
    text = f"{table.label}: each brood takes the recruits that are listed {count(lag, 'year')} after it."
    table.outputs.notes.append(info("recruits_lagged", text, lag=lag))
    return replace(table, frame=frame.assign(**later.set_axis(frame.index)), reasons={})


def _in_shares(table: Table, source: TableSource) -> pd.Series:
    """For each row, whether its population's ages add up to 1 or 100, far from its number of fish."""
    frame = table.frame
    sums = frame[list(table.spread)].sum(axis=1)
    sums = sums.where(sums > 0)
    codes = pd.factorize(frame["population"])[0]

    def mostly_near(target: pd.Series | float) -> pd.Series:
        near = ((sums / target - 1).abs() < 0.025).astype(float).where(sums.notna())
        return near.groupby(codes).transform("mean") > 0.7

    units = source.units or 1
    whole = mostly_near(units) | mostly_near(100 * units)
    if not whole.any():
        return whole
    medians = frame.assign(sums=sums).groupby("population")[["spawners", "sums"]].transform("median")
    few = medians["spawners"] > 5 * medians["sums"]
    totals = frame.get("recruits", sums * np.nan)
    return whole & (~mostly_near(totals)).where(
        totals.notna().groupby(frame["population"]).transform("any"), few
    )


def _without_shares(table: Table, source: TableSource) -> Table:
    """Shares are never summed as recruits. A population that has nothing else has no recruits."""
    frame, shares = table.frame, _in_shares(table, source)
    if shares.all() and "recruits" in frame:
        return replace(table, spread={})
    if not shares.any():
        return table
    lost = shares & (frame["recruits"].isna() if "recruits" in frame else True)
    totalled = frame.loc[shares & ~lost, "population"].unique()
    for name in frame.loc[lost & ~frame["population"].isin(totalled), "population"].unique():
        text = f"{table.label}: {name} has no recruits, and is left out: {_SHARES}."
        table.outputs.notes.append(warning("ages_are_shares", text, name, file=table.label))
    frame = frame.assign(**{name: frame[name].mask(shares) for name in table.spread})
    return replace(table, frame=frame, reasons=dict.fromkeys(frame.index[lost], f"no recruits: {_SHARES}"))


def _check_spawners_by_brood(table: Table, source: TableSource) -> None:
    """With one row for each age, the spawners may be those of the return year."""
    if differs_within(table, list(KEYS), "spawners").any():
        for year in headers_for(table, Column("year", "year")):
            if year != "brood_year" and not differs_within(table, ["population", year], "spawners").any():
                raise MissingColumnError(
                    f"{table.label} has no spawners by brood year: they are those of each '{year}'.",
                    BROOD.key,
                    [moved(source, "data.runs")],
                )
