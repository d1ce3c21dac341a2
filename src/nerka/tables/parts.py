"""Counts that a file gives only in parts: in several rows for a year, or as several populations."""

from dataclasses import replace

import pandas as pd

from nerka.common.errors import listing
from nerka.config.data import TableSource
from nerka.tables.identity import check_unique
from nerka.tables.matching import find_column
from nerka.tables.notes import info
from nerka.tables.refusal import find_name
from nerka.tables.schema import Table

_COUNTS = ("spawners", "recruits", "catch", "run", "trend_spawners")
TOTAL_LABEL = r"(?i)total|all|all ages|sum|combined"


def _added(rows: pd.DataFrame, keys: list[str], counts: list[str], least: int = 0) -> pd.DataFrame:
    """The counts and harvest rate of each group of rows. A group with a blank, or too few rows, has none."""
    parts = rows[counts]
    has_rate = "exploitation_rate" in rows and "spawners" in counts
    if has_rate:  # its column holds the run, until that has been added up
        parts = parts.assign(exploitation_rate=rows["spawners"] / (1 - rows["exploitation_rate"]))
    groups = parts.groupby([rows[key] for key in keys], dropna=False)
    is_whole = groups.transform("count").ge(groups.transform("size").clip(least), axis=0)
    totals = groups.transform("sum").where(is_whole)
    if has_rate:
        totals["exploitation_rate"] = 1 - totals["spawners"] / totals["exploitation_rate"]
    return rows[keys].join(totals).drop_duplicates(keys)


def with_sums(table: Table, source: TableSource, year: str) -> Table:
    """Replace each of `source.parts` by its total. A year that any part lacks has no total."""
    for whole, given in source.parts.items():
        frame = table.frame
        known = frame["population"].unique()
        names = [find_name(x, known, f"parts names '{x}', which is not in {table.label}") for x in given]
        rows = frame[frame["population"].isin([whole, *names])]
        counts = [name for name in (*_COUNTS, *table.spread) if name in rows]
        totals = _added(rows, [year], counts, rows["population"].nunique()).assign(population=whole)
        text = f"{table.label}: {whole} is the sum of {listing(rows['population'].unique())}."
        table.outputs.notes.append(info("parts_summed", text, whole=whole, parts=names))
        table = replace(table, frame=pd.concat([frame.drop(rows.index), totals]).sort_index())
    return table


def with_rows_summed(table: Table, source: TableSource, year: str, key: str) -> Table:
    """Add up a year's rows over the columns of `sum_over`. A figure that each row repeats is taken once."""
    if not source.sum_over:
        return table
    names = list(table.frame)
    labels = [names[find_column(x, names, f"{key}.sum_over", table.label)] for x in source.sum_over]
    keys = ["population", year]
    check_unique(table, (*keys, *labels), source, key)
    is_total = table.frame[labels].astype(str).apply(lambda x: x.str.fullmatch(TOTAL_LABEL)).all(axis=1)
    has_total = is_total.groupby([table.frame[name] for name in keys]).transform("any")
    rows = table.frame[is_total | ~has_total].drop(columns=labels)
    groups = rows.groupby(keys)
    in_fish = table.spread if key == "data.brood" or (rows[list(table.spread)] > 100).any(axis=None) else {}
    repeated = [name for name in rows.columns.drop(keys) if groups[name].nunique().max() <= 1]
    counts = [name for name in (*_COUNTS, *in_fish) if name in rows]
    counts = [name for name in counts if name not in repeated] or counts
    repeated = [name for name in repeated if name not in counts]
    totals = _added(rows.drop(columns=repeated), keys, counts)
    frame = totals.join(groups[repeated].transform("first")).reindex(columns=rows.columns)
    places = table.places[frame.index].reset_index(drop=True)
    text = f"{table.label}: {listing(counts)} were added up over {listing(labels)}."
    table.outputs.notes.append(info("rows_summed", text, columns=counts, over=labels))
    return replace(table, frame=frame.reset_index(drop=True), places=places)
