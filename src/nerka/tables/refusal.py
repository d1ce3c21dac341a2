"""Refuse a table for the first of its cells that breaks a rule."""

import pandas as pd

from nerka.common.errors import InputError, count
from nerka.tables.schema import Table


def refuse(table: Table, bad: pd.Series, column: str, rule: str) -> None:
    """Raise InputError for the first bad row, if there is one."""
    if not bad.any():
        return
    row = bad.index[bad][0]
    value = table.frame.loc[row, column]
    shown = "blank" if pd.isna(value) else f"'{value}'" if isinstance(value, str) else f"{value:g}"
    others = f" The same goes for {count(int(bad.sum()) - 1, 'more row')}." if bad.sum() > 1 else ""
    raise InputError(f"{table.where(row)}: {table.headers.get(column, column)} is {shown}. {rule}{others}")
