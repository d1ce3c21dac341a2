"""Turn a table with one row for each age into one with a column for each."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from nerka.common.errors import InputError
from nerka.config.data import TableSource
from nerka.tables.ages import total_ages
from nerka.tables.grid import as_cell, as_text, quoted
from nerka.tables.headers import AGE, FRESH_AGE, OCEAN_AGE, rank
from nerka.tables.identity import check_unique
from nerka.tables.parts import TOTAL_LABEL
from nerka.tables.schema import Column, Table

_BROOD_YEAR = Column("brood_year", "year")


def headers_for(table: Table, column: Column) -> list[str]:
    """The columns of the table's frame that could be this one, the likeliest first."""
    levels = {name: rank(name, column) for name in table.frame if name not in table.spread}
    return sorted(filter(levels.__getitem__, levels), key=levels.__getitem__, reverse=True)


def _texts(column: pd.Series) -> pd.Series:
    return column.map({value: as_text(as_cell(value)) for value in column.dropna().unique()}).fillna("")


def age_labels(table: Table) -> tuple[pd.Series, list[str]] | None:
    """Each row's age as text, and the columns that tell its age class, if the table has any."""
    whole, fresh, ocean = (headers_for(table, column) for column in (AGE, FRESH_AGE, OCEAN_AGE))
    if whole:
        return _texts(table.frame[whole[0]]), whole + fresh + ocean
    if fresh and ocean:
        return _texts(table.frame[fresh[0]]) + "." + _texts(table.frame[ocean[0]]), fresh + ocean
    broods = [
        name for name in table.frame if rank(name, _BROOD_YEAR) > 1 and table.frame[name].dtype == float
    ]
    if broods and "year" in table.headers:
        return _texts(table.frame["year"] - table.frame[broods[0]]), broods
    return None


def differs_within(table: Table, keys: list[str], name: str) -> pd.Series:
    """The rows whose value is below the largest among those with the same keys."""
    return table.frame[name] < table.frame.groupby(keys, sort=False)[name].transform("max")


def ages_as_columns(table: Table, year: str, value: str, source: TableSource, key: str) -> Table:
    """One row for each population and `year`, with `value` spread over the ages."""
    frame, keys = table.frame, ["population", year]
    labelled = age_labels(table)
    assert labelled
    labels, classes = labelled
    is_total = labels.str.fullmatch(TOTAL_LABEL)
    kinds = list(labels[~is_total].unique())
    ages = {kinds[i]: age for i, age in total_ages(kinds).items()}
    # Plain ages among finer classes may be their subtotals.
    finer = {label: age for label, age in ages.items() if len(re.findall(r"[1-9]|0(?=.)", label)) > 1}
    ages = {label: age for label, age in ages.items() if label in finer or age not in finer.values()}
    if (bad := ~labels.isin(ages) & ~is_total & frame[value].notna()).any():
        place = f"{table.where(bad.idxmax())}, column {quoted(table.headers.get(classes[0], classes[0]))}"
        raise InputError(
            f"{place}: {quoted(labels[bad.idxmax()])} is not an age in the notation of the other rows. Write "
            "all as 1.2, all as 4_2, or all as 4.",
            place=place,
        )
    check_unique(table, (*keys, *classes), source, key)
    for name in ("spawners", "catch", "exploitation_rate"):
        if name in table.headers and (differs := differs_within(table, keys, name)).any():
            row = differs.idxmax()
            raise InputError(
                f"{table.where(row)}: the rows of {frame.at[row, 'population']}'s {year.replace('_', ' ')} "
                f"{frame.at[row, year]} give different {name}. With one row for each age, repeat the year's "
                "figure or give it once.",
                place=table.where(row),
            )
    groups = frame.groupby(keys, sort=False)
    others = [name for name in frame if name not in (*keys, *classes, value, *table.spread)]
    wide = groups[[name for name in others if groups[name].nunique().max() <= 1]].first().reset_index()
    group, counts = groups.ngroup().to_numpy(), frame[value].to_numpy(dtype=float)
    spread = {}
    for label, age in sorted(ages.items(), key=lambda item: (item[1], item[0])):
        # An age with no row had no fish, unless it has yet to return: the rule for typed zeros.
        rows, name = (labels == label).to_numpy(), "rec_" + re.sub(r"^\D+", "", label)
        sums = np.bincount(group[rows], np.nan_to_num(counts[rows]), len(wide))
        blank = np.bincount(group[rows], np.isnan(counts[rows]), len(wide)) > 0
        sums[blank & (sums == 0)] = np.nan
        wide[name], spread[name] = wide.get(name, 0) + sums, age
    if is_total.any():
        wide[value] = pd.Series(counts[is_total], group[is_total]).groupby(level=0).first()
    places = table.places[~frame.duplicated(keys)].reset_index(drop=True)
    return replace(table, frame=wide, places=places, spread=spread)
