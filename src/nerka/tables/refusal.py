"""Refuse a cell that breaks a rule, or a name that a table lacks."""

from collections.abc import Iterable

import pandas as pd

from nerka.common.errors import InputError, count, require_among
from nerka.tables.names import name_key
from nerka.tables.schema import Table


def refuse(table: Table, bad: pd.Series, column: str, rule: str) -> None:
    """Raise InputError for the first bad row, if there is one."""
    if not bad.any():
        return
    row = bad.index[bad][0]
    value = table.frame.loc[row, column]
    shown = "blank" if pd.isna(value) else f"'{value}'" if isinstance(value, str) else f"{value:g}"
    others = f" The same goes for {count(int(bad.sum()) - 1, 'more row')}." if bad.sum() > 1 else ""
    place = table.where(row)
    raise InputError(
        f"{place}: {table.headers.get(column, column)} is {shown}. {rule}{others}",
        file=table.label,
        place=place,
    )


def find_name(name: str, known: Iterable[object], problem: str, key: str = "") -> str:
    """The table's own spelling of a name from the config, or an InputError that states the problem."""
    spellings = {name_key(str(word)): str(word) for word in known}
    return spellings.get(name_key(name)) or require_among(name, sorted(spellings.values()), problem, key)
