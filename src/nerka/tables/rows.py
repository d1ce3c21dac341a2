"""Choose a sheet's rows, before any of them is validated."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from itertools import compress, pairwise

import numpy as np
import pandas as pd

from nerka.common.errors import InputError, count, listing, suggest
from nerka.common.outputs import Dropped, Note, Outputs
from nerka.config.data import First, TableSource
from nerka.tables.grid import Grid, as_text, filled, quoted
from nerka.tables.headers import stated_units, words
from nerka.tables.matching import find_column, position_of
from nerka.tables.names import clean_name, name_key, renamed
from nerka.tables.notation import Sheet
from nerka.tables.notes import advice, info, warning
from nerka.tables.numbers import TRUTH, is_missing, is_number, parse_number
from nerka.tables.settings import with_where

Wanted = Callable[[str], bool]
"""Whether the population with this name is to be read."""

_KEEPS = {"use", "useflag", "used", "usable", "include", "included", "keep", "valid"}
_DROPS = {"exclude", "excluded", "omit", "omitted", "drop", "remove", "ignore", "not", "dont", "outlier"}


def value_key(text: str) -> str | float:
    """Cells with equal keys are the same value: 1, 1.0, TRUE and yes; Coho and coho; NA and an empty cell."""
    number = TRUTH.get(text.casefold(), parse_number(text, "."))
    return number if number is not None else "" if is_missing(text) else name_key(text)


def where_position(header: str, sheet: Sheet) -> int | None:
    """The column that `where` means: by its header, or by nerka's name for it."""
    position = position_of(header, sheet.names)
    return sheet.plan.position(header) if position is None else position


def check_where(sheets: list[Sheet]) -> list[Note]:
    """Each column of `where` must be in some sheet, and have one of its values there."""
    notes = []
    for header, values in sheets[0].source.where.items():
        key = f"{sheets[0].schema.key}.where.{header}"
        positions = [(sheet, where_position(header, sheet)) for sheet in sheets]
        present = {
            value_key(t): t for sheet, i in positions if i is not None for t in dict.fromkeys(sheet.texts(i))
        }
        if not present:
            find_column(header, sheets[0].names, key, sheets[0].header.grid.label)
        absent = [value for value in values if value_key(value) not in present]
        texts = [
            f"{key} has {quoted(value)}, which is in no row.{suggest(value, present.values())} It holds "
            f"{listing(map(quoted, present.values()))}."
            for value in absent
        ]
        if len(absent) == len(values):
            raise InputError(texts[0], key=key)
        texts += [
            f"{sheet.header.grid.label} has no column {quoted(header)}, so {key} keeps all its rows."
            for sheet, i in positions
            if i is None
        ]
        notes += [warning("where_unmatched", text, key=key, column=header) for text in texts]
    return notes


def with_names_filled(sheet: Sheet, outputs: Outputs) -> Sheet:
    """In a table by year, a name that is typed on the first of its rows only belongs to the others too."""
    by_year = any(column.kind == "year" for column in sheet.plan.columns)
    if not by_year or isinstance(sheet.source.columns.get("population"), First):
        return sheet
    columns, names = list(sheet.body.columns), sheet.plan.positions("population")
    # A column of `where`, such as the species, may be typed in the same way.
    chosen = [
        where_position(header, sheet) for header, values in sheet.source.where.items() if "" not in values
    ]
    for i in dict.fromkeys([*names, *(i for i in chosen if i is not None)]):
        if i not in names and all(columns[n] is sheet.body.columns[n] for n in names):
            break
        if {"", "NA"}.isdisjoint(map(as_text, set(columns[i]))):
            continue
        texts = sheet.texts(i)
        if texts[0] != "NA" and set(texts[1:]) == {"NA"}:  # as R writes a name that is typed once
            texts = texts[:1] + [""] * (len(texts) - 1)
        if sheet.source.population and i in names and len(set(texts) - {""}) <= 1:
            columns[i] = [sheet.source.population] * len(texts)
            continue
        empty, texts = texts.count(""), texts if any(texts) else _headings(sheet, i)
        if texts[0] and 2 * empty >= max(len(texts), 3) and not any(a and a == b for a, b in pairwise(texts)):
            columns[i] = pd.Series([text or None for text in texts]).ffill().tolist()
            text = f"{count(empty, 'row')} with no {quoted(sheet.names[i])} took the name above"
            label = sheet.header.grid.label
            outputs.notes.append(info("names_filled", f"{label}: {text}.", file=label, rows=empty))
    return replace(sheet, body=replace(sheet.body, columns=columns))


def _headings(sheet: Sheet, position: int) -> list[str]:
    """For each row of data, the name in this column of a row that stands alone just above it."""
    rows, remarks = sheet.header.grid.rows, set(sheet.body.remarks)
    above = (rows[i - 1] if i - 1 in remarks else [] for i in sheet.body.rows)
    return [clean_name("".join(filled(row[position : position + 1]))) for row in above]


def with_rows_chosen(sheet: Sheet, name: str, wanted: Wanted | None, outputs: Outputs) -> Sheet:
    """Move the rows that `where` or the selection leaves out to the dropped ones.

    `name` is the population of a sheet that has no column for it.
    """
    source, grid, body = sheet.source, sheet.header.grid, sheet.body
    if not source.where and wanted is None:
        return sheet
    reasons = [""] * len(body.rows)
    for header, values in source.where.items():
        if (position := where_position(header, sheet)) is None:
            continue
        texts, keys = sheet.texts(position), set(map(value_key, values))
        why = {
            text: f"left out by {sheet.schema.key}.where: {header} is {quoted(text)}"
            for text in set(texts)
            if value_key(text) not in keys
        }
        reasons = [reason or why.get(text, "") for reason, text in zip(reasons, texts, strict=True)]
    names = _names(sheet) or [name] * len(reasons)
    final = renamed(set(names), source)
    # A population that `where` leaves out whole is no population of this run.
    present = {raw: final[raw] for raw, reason in zip(names, reasons, strict=True) if not reason}
    if wanted:
        unwanted = {raw for raw, new in present.items() if raw and not wanted(new)}
        reasons = [
            reason or ("population not selected" if raw in unwanted else "")
            for raw, reason in zip(names, reasons, strict=True)
        ]
    keep = [not reason for reason in reasons]
    figures = [_figures(sheet, column) for column in ("brood_year", "year", "spawners", "recruits")]
    table = sheet.schema.key.rpartition(".")[2]
    for i in np.flatnonzero(np.logical_not(keep)):
        brood_year, year, spawners, recruits = (column[i] for column in figures)
        years = (None if value is None else int(value) for value in (brood_year, year))
        row = Dropped(table, grid.place(body.rows[i]), reasons[i], present.get(names[i], ""), *years)
        outputs.dropped.append(replace(row, spawners=spawners, recruits=recruits))
    rows = list(compress(body.rows, keep))
    columns = [list(compress(column, keep)) for column in body.columns]
    short = sorted(set(body.short) & set(rows))
    return replace(sheet, body=replace(body, rows=rows, columns=list(columns), short=short))


def _names(sheet: Sheet) -> list[str]:
    positions = sheet.plan.positions("population")
    most = 1 if isinstance(sheet.source.columns.get("population"), First) else None
    return [
        " ".join(list(filter(None, row))[:most]) for row in zip(*map(sheet.texts, positions), strict=True)
    ]


def _figures(sheet: Sheet, name: str) -> list[float | None]:
    """A column's numbers for dropped.csv, where they can be had without settling anything."""
    if len(positions := sheet.plan.positions(name)) != 1:
        return [None] * len(sheet.body.rows)
    position = positions[0]
    scale = 1 if name.endswith("year") else stated_units(sheet.names[position]) or sheet.source.units or 1
    return [None if np.isnan(value) else value * scale for value in sheet.values(position).tolist()]


def flag_notes(sheet: Sheet) -> list[Note]:
    """Warn of a column in which the table's compiler seems to have marked rows as not to be used."""
    used = sheet.plan.taken() | {where_position(header, sheet) for header in sheet.source.where}
    notes = []
    for i, header in enumerate(sheet.header.cells):
        header_words = words(header)
        if i in used or {*_KEEPS, *_DROPS, "flag"}.isdisjoint(header_words):
            continue
        times = Counter(sheet.texts(i)).most_common()
        values = {value_key(text): text for text, _ in reversed(times)}
        is_yes_or_no = set(values) <= {0, 1, ""}
        is_count = any(isinstance(key, float) and key not in range(-1, 4) for key in values)
        # "land_use" is no flag, unless it holds yes and no.
        is_headed_so = header_words[0] in _KEEPS or not {*_DROPS, "flag"}.isdisjoint(header_words)
        if is_count or not (is_headed_so or is_yes_or_no):
            continue
        meant = (
            [0.0, ""]
            if _DROPS.intersection(header_words)
            else [1.0]
            if _KEEPS.intersection(header_words)
            else []
        )
        keep = [key for key in meant if key in values] or [value_key(times[0][0])]
        if marked := sum(rows for text, rows in times if value_key(text) not in keep):
            kept = [int(values[key]) if values[key].isdecimal() else values[key] for key in keep]
            others = listing(quoted(text) for key, text in values.items() if key not in keep)
            text = (
                f"{sheet.header.grid.label}: column {quoted(header)} is {others} in {count(marked, 'row')}, "
                "which may mean not to be used. They are read like the rest; to leave them out"
            )
            settings = with_where(sheet.source, sheet.names[i], kept)
            notes.append(advice("rows_flagged", text, sheet.schema.key, settings, column=header, rows=marked))
    return notes


def with_hidden_rows(grid: Grid, source: TableSource, key: str) -> Grid:
    """Leave out the rows of numbers that a workbook hides, or warn of them, as `hidden_rows` says."""
    hidden = [
        n - 1
        for n in sorted(grid.hidden)
        if 0 < n <= len(grid.rows) and any(map(is_number, grid.rows[n - 1]))
    ]
    if not hidden or source.hidden_rows:
        return grid
    if source.hidden_rows is None:
        rows = listing(i + 1 for i in hidden)
        text = f"{grid.label} hides row {rows}. They are read like the rest; to leave them out"
        note = advice("rows_hidden", text, key, {"hidden_rows": False}, places=grid.places(hidden))
        return replace(grid, notes=[*grid.notes, note])
    dropped = [
        Dropped(key.rpartition(".")[2], place, "hidden in the workbook") for place in grid.places(hidden)
    ]
    return replace(grid.only(sorted(set(range(len(grid.rows))).difference(hidden))), left_out=dropped)
