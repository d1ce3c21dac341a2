"""The brood table: recruits as a total, in age columns, or with one row for each age."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from nerka.common.errors import InputError
from nerka.config.data import TableSource
from nerka.tables.headers import age_columns, exact_key, header_key, rank, total_ages
from nerka.tables.matching import Matcher
from nerka.tables.reader import check_unique, read_table
from nerka.tables.schema import Column, Schema, Spread, Table
from nerka.tables.settings import MissingColumnError
from nerka.tables.totals import with_totals

BROOD = Schema(
    "data.brood",
    (
        Column("population", "text", required=True),
        Column("brood_year", "year", required=True),
        Column("spawners", "count", required=True),
        Column("recruits", "count", required=True, fallbacks=("count", "number", "fish", "value")),
        Column("age", "text", aliases=("age class", "age group", "total age", "european age", "gr age")),
    ),
    spread=Spread("age", "count", age_columns, replaces=("recruits",)),
)
KEYS = ("population", "brood_year")


def read_brood(source: TableSource, min_returned: float = 0.95) -> Table:
    """One row for each population and brood year. Recruits are NaN where missing or incomplete.

    A brood is complete when the ages that were counted usually make up `min_returned` of its recruits.
    """
    table = read_table(source, BROOD)
    frame = table.frame
    if "age" in frame and "recruits" in frame and frame.duplicated(list(KEYS)).any():
        table = _ages_as_columns(table)
    check_unique(table, KEYS, BROOD.key)
    if table.spread and _are_shares(table, source.units or 1):
        if "recruits" not in table.frame:
            raise MissingColumnError(
                f"{table.label} has no recruits: its age columns hold shares, not numbers of fish. A table "
                "of runs and age shares by return year goes in data.runs, which builds the brood table "
                "from it."
            )
        table = replace(table, spread={})
    _check_by_brood_year(table, source)
    if table.spread:
        return with_totals(table, source, min_returned)
    if source.last_return_year is not None:
        raise InputError(
            f"data.brood.last_return_year needs recruits by age, which {table.label} does not have. To "
            "leave out the last broods, set brood_years = [FIRST, LAST] under [select]."
        )
    return table


def _has_harvest(frame: pd.DataFrame) -> bool:
    harvest = [Column(name, "number") for name in ("exploitation_rate", "catch", "run")]
    return any(rank(name, column) for name in frame for column in harvest)


def _are_shares(table: Table, units: float) -> bool:
    """Shares add up to 1 or 100 in most rows, which is far from the number of fish."""
    frame = table.frame
    sums = frame[list(table.spread)].sum(axis=1)
    sums = sums[sums > 0]
    if not any(((sums / (whole * units) - 1).abs() < 0.025).mean() > 0.7 for whole in (1, 100)):
        return False
    if "recruits" in frame:
        return not ((frame["recruits"] / sums - 1).abs() < 0.025)[sums.index].mean() > 0.7
    return _has_harvest(frame) or bool(frame["spawners"].median() > 5 * sums.median())


def _ages_as_columns(table: Table) -> Table:
    frame, keys = table.frame, list(KEYS)
    labels = frame["age"].fillna("")
    is_total = labels.str.fullmatch(r"(?i)total|all|all ages|sum")
    kinds = list(labels[~is_total].unique())
    ages = {kinds[i]: age for i, age in total_ages(kinds).items()}
    if (bad := ~labels.isin(ages) & ~is_total & frame["recruits"].notna()).any():
        raise InputError(
            f"{table.where(bad.idxmax())}, column '{table.headers['age']}': '{labels[bad.idxmax()]}' is not "
            "an age in the notation of the other rows. Write all as 1.2, all as 4_2, or all as 4."
        )
    check_unique(table, (*KEYS, "age"), BROOD.key)
    groups = frame.groupby(keys, sort=False)
    if (differs := frame["spawners"] < groups["spawners"].transform("max")).any():
        row = differs.idxmax()
        raise InputError(
            f"{table.where(row)}: the rows of {frame.at[row, 'population']}'s brood "
            f"{frame.at[row, 'brood_year']} give different spawners. With one row for each age, repeat the "
            "brood's spawners or give them once."
        )
    others = [name for name in frame if name not in (*KEYS, "age", "recruits", *table.spread)]
    broods = groups[[name for name in others if groups[name].nunique().max() <= 1]].first().reset_index()
    brood = groups.ngroup().to_numpy()
    spread = {}
    for label, age in sorted(ages.items(), key=lambda item: (item[1], item[0])):
        # An age with no row had no fish, unless it has yet to return: the rule for typed zeros.
        values, rows = np.zeros(len(broods)), (labels == label).to_numpy()
        values[brood[rows]] = frame["recruits"].to_numpy()[rows]
        name = "rec_" + re.sub(r"^\D+", "", label)
        broods[name], spread[name] = broods.get(name, 0) + values, age
    if is_total.any():
        broods["recruits"] = (
            pd.Series(frame["recruits"][is_total].to_numpy(), brood[is_total]).groupby(level=0).first()
        )
    places = table.places[~frame.duplicated(keys)].reset_index(drop=True)
    return replace(table, frame=broods, places=places, spread=spread)


def _check_by_brood_year(table: Table, source: TableSource) -> None:
    """Beside a bare "year", a "return" may be the brood's recruits or that year's run."""
    year, total = table.headers["brood_year"], table.headers.get("recruits")
    if {"brood_year", "recruits"} & set(source.columns) or not re.fullmatch(
        "(?:year|yr)s?", header_key(year)
    ):
        return
    named = [total] if total else list(table.spread)
    if any(re.search("rec|brood|^r$|^r[^a-z]", header_key(h) if total else exact_key(h)) for h in named):
        return
    frame = table.frame
    # A run includes its spawners, so fish by age that are clearly fewer cannot be that year's run.
    # Beside a harvest, though, or when they are always few, they may be a sample of it.
    if table.spread and not _has_harvest(frame):
        sums = frame[list(table.spread)].sum(axis=1, skipna=False)
        ratio = np.maximum(sums, frame.get("recruits", 0)) / frame["spawners"]
        if ratio.between(1e-9, 0.9).sum() > 1 and ratio.median() > 0.5:
            return
    what = f"'{total}'" if total else "the age columns"
    raise Matcher(source, BROOD).ambiguity(
        f"{table.label}: beside '{year}', {what} could be recruits by brood year, or the run by return year. "
        "A table by return year goes in data.runs, with its age shares; one by brood year can be read as "
        "it is.",
        "brood_year",
        [year],
    )
