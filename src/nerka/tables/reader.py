"""The one reader that every table goes through."""

import gc
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import PurePath

import pandas as pd

from nerka.common.errors import InputError, count, listing, suggest
from nerka.common.outputs import Outputs
from nerka.config.data import TableSource
from nerka.tables.age_sets import with_spread
from nerka.tables.as_of import without_later_lines, without_later_years
from nerka.tables.cells import SheetReader
from nerka.tables.evidence import Header
from nerka.tables.grid import Grid, frame_grid
from nerka.tables.headers import exact_key
from nerka.tables.identity import check_unique, naming_notes
from nerka.tables.layout import find_body, find_header
from nerka.tables.limits import within_limit
from nerka.tables.matching import Matcher, Plan, missing_columns, position_of
from nerka.tables.names import apply_renames, clean_name, lookalikes, name_key, one_spelling
from nerka.tables.notation import Sheet
from nerka.tables.notes import info, warning
from nerka.tables.reshape import reshaped
from nerka.tables.rows import (
    Wanted,
    check_where,
    flag_notes,
    with_hidden_rows,
    with_names_filled,
    with_rows_chosen,
)
from nerka.tables.schema import Schema, Table
from nerka.tables.settings import AmbiguityError, MissingColumnError, located, setting, with_columns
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


Check = Callable[[Header, Plan], None]
"""Weighs what was made of a sheet's columns, and raises InputError if it cannot stand."""


@_collector_paused()
def read_table(
    source: TableSource, schema: Schema, wanted: Wanted | None = None, check: Check | None = None
) -> Table:
    """Read a file or a data frame as the schema describes, or raise InputError with the cause and the fix.

    Only the `wanted` populations are read, and each sheet must pass the `check` on its own.
    """
    with located(source, schema.key):
        return _read(source, schema, wanted, check)


def _read(source: TableSource, schema: Schema, wanted: Wanted | None, check: Check | None) -> Table:
    matcher = Matcher(source, schema)
    label = source.name or f"the {schema.key} data frame"
    grids = [with_hidden_rows(grid, source, schema.key) for grid in _grids(source, matcher, label)]
    headers = [header for grid in grids if (header := find_header(grid, matcher))]
    headers = [block for header in headers for block in reshaped(header, matcher)]
    if not headers:
        raise InputError(f"{label} is empty. Check that the table was saved, and that this is the file.")
    alike = [(header, matcher) for header in headers]
    each = [(header, _own_matcher(header, headers, matcher)) for header in headers]
    try:
        return _read_sheets(each, matcher, label, wanted, check)
    except InputError as error:
        if isinstance(error, AmbiguityError) and not source.sheet:
            error.sheets = [grid.sheet for grid in grids if grid.sheet]
        # The config's headers may be there to pick out one sheet among others of a different kind.
        if source.sheet or all(
            sheet_matcher is matcher or not matcher.lacks(header.cells) for header, sheet_matcher in each
        ):
            raise
        return _read_sheets(alike, matcher, label, wanted, check)


def _own_matcher(header: Header, headers: list[Header], matcher: Matcher) -> Matcher:
    """A sheet that lacks a header of the config, which another sheet has, falls back on the usual ones."""
    source = matcher.source

    def has(sheet: Header, name: str) -> bool:
        return all(position_of(given, sheet.names) is not None for given in source.headers(name))

    columns = {
        name: choice
        for name, choice in source.columns.items()
        if has(header, name) or not any(has(other, name) for other in headers)
    }
    if len(columns) == len(source.columns):
        return matcher
    return Matcher(source.model_copy(update={"columns": columns}), matcher.schema)


def _read_sheets(
    candidates: list[tuple[Header, Matcher]],
    matcher: Matcher,
    label: str,
    wanted: Wanted | None,
    check: Check | None,
) -> Table:
    source, schema, outputs = matcher.source, matcher.schema, Outputs()
    chosen = _planned(_choose_sheets(candidates, matcher, outputs), check, outputs)
    sheets = []
    for header, sheet_matcher, plan in chosen:
        outputs.dropped += [row for row in header.grid.left_out if row not in outputs.dropped]
        sheet = Sheet(header, find_body(header, plan, sheet_matcher.score), plan, schema)
        if sheet.body.rows:
            sheets.append(with_names_filled(sheet, outputs))
        else:
            text = f"{header.grid.label} has no rows of data."
            outputs.notes.append(warning("empty_sheet", text, file=header.grid.label))
        if absent := [name for name in source.columns if name not in sheet_matcher.source.columns]:
            given = listing(repr(text) for name in absent for text in source.headers(name))
            text = f"{header.grid.label} has no column {given}, so its usual headers give {listing(absent)}."
            outputs.notes.append(warning("usual_headers", text, file=header.grid.label, columns=absent))
    if not sheets:
        raise InputError(f"{label} has a header but no rows of data. Check that it was saved whole.")
    outputs.notes += check_where(sheets)
    parts = []
    for sheet in sheets:
        name = sheet.header.name or _own_name(sheet.header.grid, source, len(chosen) > 1)
        named = len(chosen) > 1 or sheet.plan.positions("population")
        sheet = with_rows_chosen(without_later_lines(sheet), name, wanted if named else None, outputs)
        if sheet.body.rows:
            outputs.notes += flag_notes(sheet)
            part = _with_population(SheetReader(with_spread(sheet)).table(), sheet, name, len(chosen) > 1)
            parts.append((sheet.header, part))
    if not parts:
        reasons = listing(dict.fromkeys(row.reason for row in outputs.dropped), 4)
        raise InputError(f"No row of {label} is left ({reasons}). Check those settings in the config.")
    table = _join(parts, schema, label, outputs)
    within_limit(label, "rows", len(table.frame))
    table = _with_names(without_later_years(table, source, schema), source, schema)
    check_unique(table, schema.unique, source, schema.key)
    return table


def _planned(
    sheets: list[tuple[Header, Matcher]], check: Check | None, outputs: Outputs
) -> list[tuple[Header, Matcher, Plan]]:
    """Give each sheet its plan. One that proves to be another kind of table is left out, if others remain."""
    planned = []
    questions: dict[str | None, AmbiguityError] = {}
    for header, matcher in sheets:
        header = replace(header, source=matcher.source)
        try:
            plan = matcher.plan(header)
            if check:
                check(header, plan)
            if plan.absent:
                raise missing_columns(header, plan, matcher.schema.key)
            planned.append((header, matcher, plan))
        except AmbiguityError as error:
            questions.setdefault(header.grid.sheet, error)
    others = list(dict.fromkeys(x.grid.sheet for x, _ in sheets if x.grid.sheet not in questions))
    for sheet, question in questions.items():
        if not others:
            raise question
        if not isinstance(question, MissingColumnError) or sheets[0][0].source.sheet:
            raise AmbiguityError(question.cause, question.key, [*question.choices, {"sheet": others}])
        outputs.notes.append(warning("sheet_not_read", f"{question.cause} It was not read.", sheet=sheet))
    return [item for item in planned if item[0].grid.sheet not in questions]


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


def _choose_sheets(
    sheets: list[tuple[Header, Matcher]], matcher: Matcher, outputs: Outputs
) -> list[tuple[Header, Matcher]]:
    """The sheets that hold this table: those the config names, one named after it, or all that fit."""
    if len(sheets) == 1 or matcher.source.sheet:
        return sheets
    scores = [sheet_matcher.score(header.cells) for header, sheet_matcher in sheets]
    lacking = [sheet_matcher.lacks(header.cells) for header, sheet_matcher in sheets]
    fitting = [i for i, score in enumerate(scores) if score and not lacking[i]]
    name = exact_key(matcher.schema.key.rpartition(".")[2])
    titled = [i for i in fitting if exact_key(sheets[i][0].grid.sheet or "") in (name, f"{name}table")]
    chosen = titled or fitting or [scores.index(max(scores))]
    titles = {sheets[i][0].grid.sheet for i in chosen}  # the blocks of one sheet are read together
    chosen = [i for i, (header, _) in enumerate(sheets) if header.grid.sheet in titles]
    for i, (header, _) in enumerate(sheets):
        if i not in chosen:
            cause = f": it has no column for {listing(lacking[i])}" if lacking[i] else ""
            nearly = scores[i] > 1 and bool(lacking[i]) and not titled
            note = warning if nearly else info
            text = f"{header.grid.label} was not read{cause}."
            outputs.notes.append(note("sheet_not_read", text, file=header.grid.label, lacks=lacking[i]))
    return [sheets[i] for i in chosen]


def _own_name(grid: Grid, source: TableSource, several: bool) -> str:
    """A table with no population column is one population, named by the config, its sheet or its file."""
    sheet = (several or not _GENERIC_SHEET.fullmatch(exact_key(grid.sheet or ""))) and grid.sheet
    return clean_name(source.population or sheet or PurePath(source.name).stem or "population")


def _with_population(part: Table, sheet: Sheet, name: str, several: bool) -> Table:
    source, key, frame = sheet.source, sheet.schema.key, part.frame
    column = next((column for column in sheet.schema.columns if column.name == "population"), None)
    names = frame["population"].dropna().unique() if source.population and "population" in frame else ()
    if source.population and (several or set(map(name_key, names)) - {name_key(name)}):
        raise InputError(
            f"{key}.population names the one population of a table that has no names, but {part.label} has "
            "them. Use select.populations to choose among them, or rename to change one.",
            key=f"{key}.population",
        )
    if column is None or not (source.population or (column.required and "population" not in frame)):
        return part
    if source.population is None and not several and not sheet.header.name:
        if "lake" in part.headers and frame["lake"].nunique() > 1:
            raise AmbiguityError(
                f"{part.label} has no population column: each lake may be a population, or all may be one.",
                key,
                [with_columns(source, population=part.headers["lake"]), {"population": name}],
            )
        line = setting(key, 'population = "NAME"')
        text = f"{part.label} has no population column, so it is all '{name}'. To rename it, {line}."
        part.outputs.notes.append(info("named_after_file", text, file=part.label, name=name))
    frame = frame.drop(columns="population", errors="ignore")
    frame.insert(0, "population", name)
    return replace(
        part, frame=frame, named=several or bool(sheet.header.name) or source.population is not None
    )


def _check_one_population_each(parts: list[tuple[Header, Table]], label: str, key: str) -> None:
    """Several sheets are read together only when each has populations of its own, and names them."""
    names: dict[str, set[str]] = defaultdict(set)
    generic = []
    for header, part in parts:
        sheet = header.grid.sheet or ""
        names[sheet].update(map(name_key, part.frame.get("population", pd.Series([""])).dropna().unique()))
        is_generic = _GENERIC_SHEET.fullmatch(exact_key(sheet)) or sheet.endswith("(2)")
        if is_generic and not ("population" in part.headers or header.name or header.source.sheet):
            generic.append(sheet)
    apart: list[str] = []
    for sheet in names:
        if sheet not in generic and all(names[sheet].isdisjoint(names[other]) for other in apart):
            apart.append(sheet)
    if len(names) > 1 and len(apart) < len(names):
        raise AmbiguityError(
            f"{label} has several sheets that could be {key}: {listing(map(repr, names))}. They are read "
            "together only when each is a different population, with its name.",
            key,
            [{"sheet": sheet} for sheet in [*([apart] if len(apart) > 1 else []), *names]],
        )


def _join(parts: list[tuple[Header, Table]], schema: Schema, label: str, outputs: Outputs) -> Table:
    if len(sheets := list(dict.fromkeys(header.grid.sheet for header, _ in parts))) > 1:
        _check_one_population_each(parts, label, schema.key)
        text = f"{label}: read the sheets {listing(map(repr, sheets))}."
        outputs.notes.append(info("sheets_read", text, file=label, sheets=sheets))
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
            "name in on every row.",
            place=table.where(unnamed.idxmax()),
        )
    within_limit(table.label, "populations", names.nunique())
    names = one_spelling(apply_renames(names, source, schema.key, table.outputs), table.label, table.outputs)
    table.outputs.notes += lookalikes(names, table.label, schema.key)
    table = replace(table, frame=table.frame.assign(population=names))
    table.outputs.notes += naming_notes(table, source, schema.key)
    # The rows that were left out before their names were settled.
    spelling = {name_key(name): name for name in names.unique()} if table.outputs.dropped else {}
    table.outputs.dropped = [
        replace(row, population=spelling.get(name_key(row.population), row.population))
        for row in table.outputs.dropped
    ]
    return table
