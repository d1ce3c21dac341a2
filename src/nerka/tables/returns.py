"""Returns by age: numbers of fish by year, with a row or a column for each age. No spawners are needed."""

from dataclasses import replace

import pandas as pd

from nerka.config.data import TableSource
from nerka.tables.ages import age_columns
from nerka.tables.by_age import age_labels, ages_as_columns
from nerka.tables.evidence import are_shares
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
    else:
        check_unique(table, tuple(_KEYS), source, RETURNS.key)
        table = _from_columns(table, value, source)
    if not (value or table.spread) or are_shares(table.frame[list(table.spread)].sum(axis=1).to_numpy()):
        raise MissingColumnError(
            f"{table.label} has no numbers of fish. Give it the columns population, year, age and fish, or "
            "a column named run beside the share of each age.",
            RETURNS.key,
        )
    if rank(table.headers["year"], Column("brood_year", "year")) > 1:
        return replace(table, frame=table.frame.rename(columns={"year": "brood_year"}))
    return table


def shared_out(run: pd.Series, by_age: pd.DataFrame) -> pd.DataFrame:
    """Each year's run, in the proportions of its ages. A year with none of them was not aged."""
    return by_age.fillna(0).mul(run / by_age.sum(axis=1).where(by_age.any(axis=1)), axis=0)


def _from_rows(table: Table, value: str, source: TableSource) -> Table:
    """An age with no row had no fish. But if it lacks only its last row, it has yet to be counted."""
    rows = table.frame
    if "age" in table.headers:  # a year's only row may leave the age empty
        unaged = rows["age"].isna() & ~rows.duplicated(_KEYS, keep=False)
        rows = rows.assign(age=rows["age"].astype(object).mask(unaged, "total"))
    wide, row_counts = (
        ages_as_columns(replace(table, frame=frame), "year", value, source, RETURNS.key)
        for frame in (rows, rows.assign(**{value: 1.0}))
    )
    frame = wide.frame.sort_values(_KEYS)
    names = frame["population"]
    absent = row_counts.frame.loc[frame.index, list(wide.spread)] == 0
    gaps = absent & (~absent).groupby(names).cummax()
    only_gaps = gaps & (gaps.groupby(names).transform("sum") == 1)
    fish = frame[list(wide.spread)].mask(only_gaps.mul(~names.duplicated(keep="last"), axis=0))
    if value in frame:  # some years have a row for the total
        frame["run"] = frame.pop(value)
        fish = shared_out(frame["run"], fish).where(frame["run"].notna(), fish, axis=0)
    return replace(wide, frame=frame.assign(**fish))


def _from_columns(table: Table, total: str | None, source: TableSource) -> Table:
    """Beside a total, the age columns may be shares or a sample of it. Alone, they must be fish."""
    frame = table.frame
    by_age = frame[list(table.spread)]
    for header in by_age:
        refuse(table, by_age[header] < 0, header, "Leave the cell empty if the number is unknown.")
    if total is None:
        return replace(table, frame=frame.assign(**by_age * (source.units or 1)))
    return replace(table, frame=frame.assign(run=frame[total], **shared_out(frame[total], by_age)))
