"""Populations that a file gives only in parts."""

from dataclasses import replace

import pandas as pd

from nerka.common.errors import listing
from nerka.config.data import TableSource
from nerka.tables.notes import info
from nerka.tables.refusal import find_name
from nerka.tables.schema import Table

_COUNTS = ("spawners", "recruits", "catch", "run", "trend_spawners")


def with_sums(table: Table, source: TableSource, year: str) -> Table:
    """Replace each of `source.parts` by its total. A year that any part lacks has no total."""
    for whole, given in source.parts.items():
        frame, known = table.frame, table.frame["population"].unique()
        names = [find_name(x, known, f"parts names '{x}', which is not in {table.label}") for x in given]
        rows = frame[frame["population"].isin([whole, *names])]
        groups, every = rows.groupby(year), rows["population"].nunique()
        totals = groups[[x for x in (*_COUNTS, *table.spread) if x in rows]].sum(min_count=every)
        if "exploitation_rate" in rows:
            runs = (rows["spawners"] / (1 - rows["exploitation_rate"])).groupby(rows[year])
            totals["exploitation_rate"] = 1 - totals["spawners"] / runs.sum(min_count=every)
        first = rows.drop_duplicates(year)[[year]].join(totals, on=year).assign(population=whole)
        text = f"{table.label}: {whole} is the sum of {listing(rows['population'].unique())}."
        table.outputs.notes.append(info("parts_summed", text, whole=whole, parts=names))
        table = replace(table, frame=pd.concat([frame.drop(rows.index), first]).sort_index())
    return table
