"""Cut a table to what was known at the end of the config's `as_of` year, before anything is derived."""

from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd

from nerka.common.errors import InputError
from nerka.config.data import TableSource
from nerka.tables.notation import Sheet
from nerka.tables.schema import Schema, Table

_ALL_AGES = 1.05  # a total further above the sum of the ages includes some that have no column


class NotYetKnownError(InputError):
    """All of a table comes after `as_of`."""


def without_later_lines(sheet: Sheet) -> Sheet:
    """Take out the lines that are plainly later, so that they cannot affect how the others are read."""
    body = sheet.body
    if sheet.source.as_of is None:
        return sheet
    later = np.zeros(len(body.rows), dtype=bool)
    for position, column in sheet.typed.items():
        if column.kind == "year":
            later |= sheet.values(position) > sheet.source.as_of
    if later.all():
        return sheet
    rows = list(compress(body.rows, ~later))
    columns = [list(compress(column, ~later)) for column in body.columns]
    short = sorted(set(body.short) & set(rows))
    return replace(sheet, body=replace(body, rows=rows, columns=list(columns), short=short))


def without_later_years(table: Table, source: TableSource, schema: Schema) -> Table:
    """Take out the later rows of any table that has years, and the later columns of one laid out by year."""
    if source.as_of is None:
        return table
    years = [column.name for column in schema.columns if column.kind == "year" and column.name in table.frame]
    known = (table.frame[years] <= source.as_of).all(axis=1)
    by_year = table.spread if schema.spread and schema.spread.over == "year" else {}
    later = [name for name, year in by_year.items() if year > source.as_of]
    if not known.any() or (later and len(later) == len(by_year)):
        raise NotYetKnownError(
            f"{table.label} has nothing from {source.as_of} or before. Give as_of a later year.",
            file=table.label,
            key="as_of",
        )
    return replace(
        table,
        frame=table.frame[known].drop(columns=later).reset_index(drop=True),
        places=table.places[known].reset_index(drop=True),
        spread={name: value for name, value in table.spread.items() if name not in later},
    )


def without_later_ages(table: Table, source: TableSource) -> Table:
    """Empty the ages of a brood table that had yet to return. A total that holds any becomes the rest's."""
    if source.as_of is None:
        return table
    frame = table.frame
    spawned = frame["brood_year"] - (source.lag or 0)
    later = pd.DataFrame({name: spawned + age > source.as_of for name, age in table.spread.items()})
    by_age = frame[list(table.spread)].mask(later)
    frame = frame.assign(**by_age)
    if "recruits" in frame:
        unfinished = later.any(axis=1)
        sums = by_age.sum(axis=1, min_count=1)
        ratios = (frame["recruits"] / sums).mask(unfinished).groupby(frame["population"]).transform("median")
        frame["recruits"] = frame["recruits"].mask(unfinished, sums.where(ratios <= _ALL_AGES))
    return replace(table, frame=frame)
