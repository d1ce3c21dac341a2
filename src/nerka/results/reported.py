"""The populations that report.populations names. The others only lend strength."""

from collections.abc import Iterable

import pandas as pd

from nerka.results.stored import StoredRun, config_of
from nerka.tables.names import name_key


def reported_among(run: StoredRun, names: Iterable[str]) -> list[str]:
    """Those of these populations that the report is about, which by default is all."""
    chosen = {name_key(name) for name in config_of(run).report.populations or ()}
    return [name for name in names if not chosen or name_key(name) in chosen]


def only_reported(run: StoredRun, table: pd.DataFrame, column: str = "population") -> pd.DataFrame:
    """A table without the rows of other populations."""
    if column not in table or not config_of(run).report.populations:
        return table
    names = table[column]
    return table[names.isna() | names.isin(reported_among(run, names.dropna().astype(str).unique()))]
