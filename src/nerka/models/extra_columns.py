"""Columns of the brood or run table that only a model reads: covariates, and indices of spawners."""

import numpy as np
import pandas as pd

from nerka.common.arrays import Mask
from nerka.common.errors import InputError, count, listing, suggest
from nerka.tables import name_key
from nerka.tables.numbers import is_missing
from nerka.tables.schema import Table

_COUNTS = ("population", "year", "brood_year", "spawners", "recruits")


def matches(table: Table, name: str) -> list[str]:
    """The columns of that name, but for case and punctuation, beside the names, years and counts."""
    others = [str(column) for column in table.frame if column not in _COUNTS]
    return [name] if name in others else [x for x in others if name_key(x) == name_key(name)]


def header(table: Table, name: str, key: str) -> str:
    """The one column that the config names under `key`."""
    if len(matching := matches(table, name)) == 1:
        return matching[0]
    others = [str(column) for column in table.frame if column not in _COUNTS]
    fix = (
        f"Choose from {listing(others, 30)}." if others else "Add it to the table, with a value for each row."
    )
    raise InputError(
        f"{key} names '{name}', but {table.label} has no such column beside its names, years and counts."
        f"{suggest(name, others)} {fix}",
        file=table.label,
        key=key,
    )


def refuse(table: Table, column: str, bad: pd.Series, key: str, cause: str) -> None:
    """Raise InputError at the first bad cell of a column, if there is one."""
    if bad.any():
        place = table.where(bad.idxmax())
        cell = table.frame.at[bad.idxmax(), column]
        others = f" There are {count(int(bad.sum()), 'such row')}." if bad.sum() > 1 else ""
        text = f"{place}: '{column}' is '{cell}', which {cause}{others}"
        raise InputError(text, file=table.label, place=place, key=key)


def numbers(table: Table, column: str, rows: Mask, key: str, advice: str = "") -> pd.Series:
    """Some rows of a column as numbers, with NaN for its blanks."""
    cells = table.frame.loc[rows, column]
    values = pd.to_numeric(cells, errors="coerce").astype(float)
    odd = cells[~np.isfinite(values)].dropna()
    wrong = odd.map(lambda cell: not is_missing(str(cell))).astype(bool)
    refuse(table, column, wrong, key, f"is not a number. Give a number, or leave the cell blank.{advice}")
    return values
