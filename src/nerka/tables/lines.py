"""The odd-year and even-year lines of pink salmon, which never interbreed."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from nerka.common.errors import listing
from nerka.common.outputs import Note
from nerka.config.data import TableSource
from nerka.tables.notes import advice
from nerka.tables.schema import Table

PINK = re.compile(r"(?<![a-z])(?:pinks?|gorbuscha|humpy|pk[eo]?)(?![a-z])", re.IGNORECASE)
_SPLIT = re.compile(r"(?<![a-z])(?:odd|even)(?![a-z])", re.IGNORECASE)
_APART = 10


def with_lines(table: Table, source: TableSource, key: str) -> Table:
    """Under `lines`, name each row's population after its line. A row with no year stands for both."""
    frame = table.frame
    year = next((name for name in ("brood_year", "year") if name in table.headers), None)
    if not source.lines:
        if source.lines is None and year:
            table.outputs.notes += _pooled(table, frame[year], key)
        return table
    whole = [name for name in frame["population"].unique() if not _SPLIT.search(name)]
    split = frame["population"].isin(whole)
    if year:
        rows, odd = frame.index, (frame[year] % 2 == 1).to_numpy()
    else:
        rows = frame.index.repeat(1 + split)
        odd = rows.duplicated()
    names = frame.loc[rows, "population"].to_numpy(dtype=object)
    names = np.where(split.loc[rows], names + np.where(odd, " odd", " even").astype(object), names)
    for i, row in enumerate(table.outputs.dropped):
        when = row.year if row.brood_year is None else row.brood_year
        if row.population and not _SPLIT.search(row.population):
            name = "" if when is None else f"{row.population} {'odd' if when % 2 else 'even'}"
            table.outputs.dropped[i] = replace(row, population=name)
    frame = frame.loc[rows].assign(population=names.tolist()).reset_index(drop=True)
    return replace(table, frame=frame, places=table.places.loc[rows].reset_index(drop=True), named=True)


def _pooled(table: Table, years: pd.Series, key: str) -> list[Note]:
    """Warn of populations with both lines, if they are called pink or the lines are far apart in size."""
    frame = table.frame
    codes, names = pd.factorize(frame["population"])
    pink = np.array([bool(PINK.search(name)) for name in names]) | bool(PINK.search(table.label))
    for header in frame:
        if re.fullmatch(r"species.*|spp?\.?", header, re.IGNORECASE) and frame[header].dtype != float:
            kinds = [kind for kind in frame[header].dropna().unique() if PINK.search(kind)]
            pink = np.bincount(codes, frame[header].isin(kinds)) > 0
    line = 2 * codes + years.to_numpy() % 2
    counted = (frame["spawners"] > 0).to_numpy()
    sizes = np.log(frame["spawners"].to_numpy()[counted])
    rows, sums = (np.bincount(line[counted], w, 2 * len(names)).reshape(-1, 2) for w in (None, sizes))
    means = sums / np.maximum(rows, 1)
    apart = (rows.min(axis=1) >= 4) & (np.abs(means[:, 0] - means[:, 1]) > np.log(_APART))
    if not (pooled := (rows.min(axis=1) > 0) & (pink | apart)).any():
        return []
    text = (
        f"{table.label}: odd and even years are one population in {listing(names[pooled])}. In pink "
        "salmon they are separate lines. With lines = false they stay pooled. To split them"
    )
    return [advice("lines_pooled", text, key, {"lines": True}, populations=list(names[pooled]))]
