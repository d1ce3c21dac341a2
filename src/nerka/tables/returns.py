"""Returns by age: numbers of fish by year, with a row or a column for each age. No spawners are needed."""

from dataclasses import replace

import numpy as np
import pandas as pd

from nerka.config.data import TableSource
from nerka.tables.ages import age_columns
from nerka.tables.by_age import age_labels, ages_as_columns
from nerka.tables.headers import AGE, rank
from nerka.tables.identity import check_unique
from nerka.tables.lines import with_lines
from nerka.tables.reader import read_table
from nerka.tables.refusal import refuse
from nerka.tables.rows import Wanted
from nerka.tables.schema import Column, Schema, Spread, Table
from nerka.tables.settings import MissingColumnError, reads

_KEYS = ["population", "year"]
RETURNS = Schema(
    "data.returns_by_age",
    (
        Column("population", "text", required=True),
        Column("year", "year", required=True),
        AGE,
        Column("fish", "count", aliases=("number of fish",), fallbacks=("count", "number", "n", "value")),
        Column("run", "count", fallbacks=("recruits", "total", "abundance")),
        Column("spawners", "count"),
    ),
    spread=Spread("age", "number", age_columns, setting="ages"),
)


@reads(RETURNS.key)
def read_returns(source: TableSource, wanted: Wanted | None = None) -> Table:
    """One row for each population and year. The spread columns hold fish, and `run` any total of them.

    If the file's years are brood years, the column is named brood_year.
    """
    table = read_table(source, RETURNS, wanted)
    if source.lines:
        table = with_lines(table, source, RETURNS.key)
    value = next((name for name in ("fish", "run") if name in table.headers), None)
    if value and not table.spread and age_labels(table):
        table = _from_rows(table, value, source)
    elif table.spread:
        check_unique(table, tuple(_KEYS), source, RETURNS.key)
        table = _in_fish(table, value, source)
    elif value:
        check_unique(table, tuple(_KEYS), source, RETURNS.key)
        table = replace(table, frame=table.frame.assign(run=table.frame[value]))
    if not (value or table.spread) or _holds_shares(table):
        raise MissingColumnError(
            f"{table.label} has no numbers of fish. Give it the columns population, year, age and fish, or "
            "a column named run beside the share of each age.",
            RETURNS.key,
        )
    if rank(table.headers["year"], Column("brood_year", "year")) > 1:
        return replace(table, frame=table.frame.rename(columns={"year": "brood_year"}))
    return table


def _holds_shares(table: Table) -> bool:
    sums = table.frame[list(table.spread)].sum(axis=1)
    return bool((sums.between(0.97, 1.03) | sums.between(97, 103)).sum() > 0.7 * (sums > 0).sum())


def _from_rows(table: Table, value: str, source: TableSource) -> Table:
    """An age with no row had no fish. But if it lacks only its last row, it has yet to be counted."""
    if "age" in table.headers:  # a year's only row may leave the age empty
        unaged = table.frame["age"].isna() & ~table.frame.duplicated(_KEYS, keep=False)
        table = replace(
            table, frame=table.frame.assign(age=table.frame["age"].astype(object).mask(unaged, "total"))
        )
    wide = ages_as_columns(table, "year", value, source, RETURNS.key)
    ones = replace(table, frame=table.frame.assign(**{value: 1.0}))
    absent = ages_as_columns(ones, "year", value, source, RETURNS.key).frame[list(wide.spread)] == 0
    frame = wide.frame.assign(run=wide.frame.get(value, np.nan)).sort_values(_KEYS)
    names = frame["population"]
    absent = absent.loc[frame.index]
    gaps = absent & (~absent).groupby(names).cummax()
    is_last = ~names.duplicated(keep="last")
    fish = frame[list(wide.spread)].mask(
        (gaps & (gaps.groupby(names).transform("sum") == 1)).mul(is_last, axis=0)
    )
    fish = _shared_out(frame["run"], fish).where(frame["run"].notna(), fish, axis=0)
    return replace(wide, frame=frame.drop(columns="fish", errors="ignore").assign(**fish.to_dict("series")))


def _shared_out(run: pd.Series, by_age: pd.DataFrame) -> pd.DataFrame:
    """Each year's run, in the proportions of its ages. A year with none of them was not aged."""
    return by_age.fillna(0).mul(run / by_age.sum(axis=1).where(by_age.any(axis=1)), axis=0)


def _in_fish(table: Table, total: str | None, source: TableSource) -> Table:
    """Beside a total, the age columns may be shares or a sample of it. Alone, they must be fish."""
    by_age = table.frame[list(table.spread)]
    for header in by_age:
        refuse(table, by_age[header] < 0, header, "Leave the cell empty if the number is unknown.")
    if total is None:
        fish = by_age * (source.units or 1)
        return replace(table, frame=table.frame.assign(**fish.to_dict("series")))
    run = table.frame[total]
    fish = _shared_out(run, by_age)
    return replace(table, frame=table.frame.assign(run=run, **fish.to_dict("series")))
