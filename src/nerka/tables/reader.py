"""The one reader that every table goes through."""

import gc
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import PurePath

import pandas as pd

from nerka.common.errors import InputError, count, listing, suggest
from nerka.common.outputs import Note, Outputs
from nerka.config.data import TableSource
from nerka.tables.cells import SheetReader
from nerka.tables.grid import Grid, frame_grid
from nerka.tables.headers import exact_key
from nerka.tables.layout import Header, find_body, find_header
from nerka.tables.limits import within_limit
from nerka.tables.matching import Matcher
from nerka.tables.names import apply_renames, clean_name, lookalikes, name_key, one_spelling
from nerka.tables.notation import Sheet
from nerka.tables.schema import Schema, Table
from nerka.tables.settings import AmbiguityError, setting
from nerka.tables.sources import read_bytes
from nerka.tables.text import text_grid
from nerka.tables.workbook import is_workbook, workbook_grids

_GENERIC_SHEET = re.compile(
    r"(?:sheet|feuil|tabelle|hoja|table|data|brood|broodtable|escapement|runs?|summary|totals?|all|combined"
    r"|old|new|copy|backup|raw|final|)\d*"
)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Rows hold no cycles, yet searching them for some takes a quarter of a large table's reading time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_collector_paused()
def read_table(source: TableSource, schema: Schema) -> Table:
    """Read a file or a data frame as the schema describes, or raise InputError with the cause and the fix."""
    matcher = Matcher(source, schema)
    label = source.name or f"the {schema.key} data frame"
    outputs = Outputs()
    headers = [find_header(grid, matcher.score) for grid in _grids(source, matcher, label)]
    chosen = _choose_sheets([header for header in headers if header], matcher, label, outputs)
    parts = []
    for header in chosen:
        plan = matcher.plan(header.cells, header.grid.label)
        body = find_body(header, plan, matcher.score)
        if body.rows:
            part = SheetReader(Sheet(header, body, plan, source, schema)).table()
            parts.append((header.grid, _with_population(part, header.grid, matcher, len(chosen) > 1)))
        else:
            outputs.notes.append(Note("warning", "data", f"{header.grid.label} has no rows of data."))
    if not parts:
        raise InputError(
            f"{schema.key}: {label} has a header but no rows of data. Check that it was saved whole."
        )
    table = _join(parts, schema, label, outputs, listed=bool(source.sheet))
    within_limit(label, "rows", len(table.frame))
    table = _with_names(table, source, schema)
    check_unique(table, schema.unique, schema.key)
    return table


def check_unique(table: Table, columns: tuple[str, ...], key: str) -> None:
    """Refuse two rows that agree in all these columns."""
    present = [name for name in columns if name in table.frame]
    keys = table.frame[present]
    if not present or not (repeated := keys.duplicated()).any():
        return
    second = repeated.idxmax()
    groups = keys.groupby(present, dropna=False).ngroup()
    first = (groups == groups[second]).idxmax()
    what = listing(f"{name} {keys.at[second, name]}" for name in present if pd.notna(keys.at[second, name]))
    more = f" {count(int(repeated.sum()), 'row')} repeat an earlier one." if repeated.sum() > 1 else ""
    fix = "Keep one of the rows, or correct it."
    if "population" in present and "population" not in table.headers:
        line = setting(key, 'columns = { population = "HEADER" }')
        fix += f" No population column was found: if the table has one, {line}."
    raise InputError(
        f"{table.where(second)} is a duplicate of {table.where(first)}: both have {what}.{more} {fix}"
    )


def _grids(source: TableSource, matcher: Matcher, label: str) -> list[Grid]:
    key = matcher.schema.key
    if source.frame is not None:
        return [frame_grid(source.frame, label)]
    content = read_bytes(source, key)
    if not is_workbook(content):
        if source.sheet:
            raise InputError(f"{key}.sheet is set, but {label} is a text file, with no sheets. Remove sheet.")
        return [text_grid(content, label, key, source.encoding, matcher.score)]
    grids = workbook_grids(content, label, key, source.sheet)
    by_name = {name_key(grid.sheet or ""): grid for grid in grids}
    for sheet in source.sheet:
        if name_key(sheet) not in by_name:
            names = [grid.sheet or "" for grid in grids]
            raise InputError(
                f"{key}.sheet: {label} has no sheet '{sheet}'.{suggest(sheet, names)} "
                f"Its sheets are {listing(map(repr, names), 20)}."
            )
    return [by_name[name_key(sheet)] for sheet in source.sheet] or grids


def _choose_sheets(headers: list[Header], matcher: Matcher, label: str, outputs: Outputs) -> list[Header]:
    """The sheets that hold this table: those the config names, one named after it, or all that fit."""
    key = matcher.schema.key
    if not headers:
        raise InputError(
            f"{key}: {label} is empty. Check that the table was saved, and that this is the file."
        )
    if len(headers) == 1 or matcher.source.sheet:
        return headers
    scores = [matcher.score(header.cells) for header in headers]
    fitting = [h for h, score in zip(headers, scores, strict=True) if score and not matcher.lacks(h.cells)]
    name = exact_key(key.rpartition(".")[2])
    titled = [header for header in fitting if exact_key(header.grid.sheet or "") in (name, f"{name}table")]
    chosen = titled or fitting or [headers[scores.index(max(scores))]]
    for header, score in zip(headers, scores, strict=True):
        if not any(header is other for other in chosen):
            lacks = matcher.lacks(header.cells)
            cause = f": it has no column for {listing(lacks)}" if lacks else ""
            nearly = score > 1 and bool(lacks) and not titled
            outputs.notes.append(
                Note("warning" if nearly else "info", "data", f"{header.grid.label} was not read{cause}.")
            )
    return chosen


def _with_population(part: Table, grid: Grid, matcher: Matcher, several: bool) -> Table:
    """A table with no population column is one population, named by the config, its sheet or its file."""
    source, key = matcher.source, matcher.schema.key
    column = next((column for column in matcher.schema.columns if column.name == "population"), None)
    if source.population and (several or "population" in part.frame):
        raise InputError(
            f"{key}.population names the one population of a table that has no names, but {grid.label} has "
            "them. Use select.populations to choose among them, or rename to change one."
        )
    if "population" in part.frame or column is None or not (column.required or source.population):
        return part
    name = source.population
    if name is None:
        if "lake" in part.headers and part.frame["lake"].nunique() > 1 and not several:
            raise AmbiguityError(
                f"{grid.label} has no population column: each lake may be a population, or all may be one.",
                key,
                [{"columns": {**source.columns, "population": part.headers["lake"]}}, {"population": "NAME"}],
            )
        own_name = several or not _GENERIC_SHEET.fullmatch(exact_key(grid.sheet or ""))
        name = (own_name and grid.sheet) or PurePath(source.name).stem or "population"
        if not several:
            line = setting(key, 'population = "NAME"')
            text = f"{grid.label} has no population column, so it is all '{name}'. To rename it, {line}."
            part.outputs.notes.append(Note("info", "data", text))
    part.frame.insert(0, "population", clean_name(name))
    return replace(part, named=several or source.population is not None)


def _join(
    parts: list[tuple[Grid, Table]], schema: Schema, label: str, outputs: Outputs, listed: bool
) -> Table:
    if len(parts) > 1:
        sheets = [grid.sheet or "" for grid, _ in parts]
        names = [
            {name_key(name) for name in part.frame["population"].dropna().unique()}
            if "population" in part.frame
            else {""}
            for _, part in parts
        ]
        generic = [
            sheet
            for sheet, (_, part) in zip(sheets, parts, strict=True)
            if "population" not in part.headers
            and (_GENERIC_SHEET.fullmatch(exact_key(sheet)) or sheet.endswith("(2)"))
        ]
        if sum(map(len, names)) > len(set().union(*names)) or (generic and not listed):
            own = [sheet for sheet in sheets if sheet not in generic]
            raise AmbiguityError(
                f"{label} has several sheets that could be {schema.key}: {listing(map(repr, sheets))}. They "
                "are read together only when each is a different population, with its name.",
                schema.key,
                [{"sheet": sheet} for sheet in [*([own] if generic and len(own) > 1 else []), *sheets[:8]]],
            )
        outputs.notes.append(Note("info", "data", f"{label}: read the sheets {listing(map(repr, sheets))}."))
    headers: dict[str, str] = {}
    spread: dict[str, int] = {}
    for _, part in parts:
        outputs.add(part.outputs)
        spread |= part.spread
        for name, header in part.headers.items():
            seen = headers.setdefault(name, header)
            headers[name] = seen if header in seen.split(" | ") else f"{seen} | {header}"
    outputs.notes = list(dict.fromkeys(outputs.notes))
    frame = pd.concat([part.frame for _, part in parts], ignore_index=True)
    places = pd.concat([part.places for _, part in parts], ignore_index=True)
    return Table(frame, label, places, headers, outputs, spread, all(part.named for _, part in parts))


def _with_names(table: Table, source: TableSource, schema: Schema) -> Table:
    if "population" not in table.frame:
        return table
    names = table.frame["population"]
    if (unnamed := names.isna()).any():
        raise InputError(
            f"{table.where(unnamed.idxmax())} has no population in column "
            f"'{table.headers.get('population')}' ({count(int(unnamed.sum()), 'row')} in all). Fill the "
            "name in on every row."
        )
    within_limit(table.label, "populations", names.nunique())
    names = one_spelling(apply_renames(names, source, schema.key, table.outputs), table.label, table.outputs)
    table.outputs.notes += lookalikes(names, table.label, schema.key)
    return replace(table, frame=table.frame.assign(population=names))
