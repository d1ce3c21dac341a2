"""Tables by return year: escapement, and runs with their ages."""

import re
from dataclasses import replace

import pandas as pd

from nerka.common.errors import InputError
from nerka.config.data import TableSource
from nerka.tables.headers import age_columns, year_columns
from nerka.tables.reader import check_unique, read_table
from nerka.tables.schema import Column, Schema, Spread, Table

_COLUMNS = (
    Column("population", "text", required=True),
    Column("year", "year", required=True),
    Column("spawners", "count", required=True),
    Column("exploitation_rate", "number"),
    Column("catch", "count"),
    Column("run", "count"),
)
_KEYS = ("population", "year")
ESCAPEMENT = Schema(
    "data.escapement", _COLUMNS, spread=Spread("year", "count", year_columns, ("year", "spawners"))
)
RUNS = Schema("data.runs", _COLUMNS, _KEYS, Spread("age", "number", age_columns))


def read_escapement(source: TableSource) -> Table:
    """One row for each population and year, also from a file that has one column for each year."""
    table = read_table(source, ESCAPEMENT)
    if "year" not in table.frame:
        table = _years_as_rows(table)
    elif "spawners" not in table.frame:
        raise InputError(
            f"{table.label} has both a year column and a column for each year. Keep one or the other."
        )
    check_unique(table, _KEYS, ESCAPEMENT.key)
    return table


def _years_as_rows(table: Table) -> Table:
    """An empty cell is a year with no count, and gives no row."""
    others = table.frame.drop(columns=[*table.spread, "spawners"], errors="ignore")
    counts = table.frame[list(table.spread)].melt(var_name="header", value_name="n", ignore_index=False)
    counts = counts.dropna().sort_index(kind="stable")
    frame = others.loc[counts.index].reset_index(drop=True)
    frame.insert(1, "year", counts["header"].map(table.spread).to_numpy(dtype="int64"))
    frame.insert(2, "spawners", counts["n"].to_numpy())
    places = [f"{table.where(row)}, column '{header}'" for row, header in counts["header"].items()]
    headers = table.headers | {
        "year": "(the headers)",
        "spawners": f"{min(table.spread)} to {max(table.spread)}",
    }
    return replace(table, frame=frame, places=pd.Series(places, dtype=object), headers=headers, spread={})


def read_runs(source: TableSource) -> Table:
    """Runs by return year, with the file's age columns summed into age_3, age_4 and so on."""
    table = read_table(source, RUNS)
    frame, headers = table.frame.drop(columns=list(table.spread)), dict(table.headers)
    # Total ages beside the finer ones are their subtotals.
    frame = frame.rename(columns=lambda name: f"{name}_in_file" if re.fullmatch(r"age_\d+", name) else name)
    for age in sorted(set(table.spread.values())):
        names = [name for name, value in table.spread.items() if value == age]
        frame[f"age_{age}"] = table.frame[names].sum(axis=1, min_count=1)
        headers[f"age_{age}"] = " + ".join(names)
    return replace(table, frame=frame, headers=headers, spread={})
