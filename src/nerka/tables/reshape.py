"""Bring other layouts to the usual one, with a row for each year, before any column is chosen."""

import re
from collections import Counter, defaultdict
from dataclasses import replace

from nerka.common.errors import listing
from nerka.tables.blocks import side_by_side, stacked
from nerka.tables.evidence import Header, is_dated
from nerka.tables.grid import Cell, as_text, cell_at, quoted
from nerka.tables.headers import exact_key, hints, stated_units, words, year_columns
from nerka.tables.matching import Matcher, position_of
from nerka.tables.names import name_key
from nerka.tables.notes import info, warning
from nerka.tables.numbers import is_number

_VARIABLES = {"variable", "var", "series", "metric", "measure", "parameter", "quantity", "type", "name"}
_VALUES = {"value", "values", "val", "estimate", "est", "count", "number", "abundance", "fish", "n"}


def reshaped(header: Header, matcher: Matcher) -> list[Header]:
    """The table in a grid, or each of its tables where every population has its own."""
    header = _years_as_rows(header, matcher) or header
    years = matcher.positions(header.cells, "year", "brood_year")
    lacking = matcher.lacks(header.cells)
    if not years and not {"year", "brood_year"}.isdisjoint(lacking):
        years = [i for i in range(len(header.cells)) if header.holds_years(i)]
    if not years:
        return [header]
    if lacking and (wide := _variables_as_columns(header, matcher, years[0])):
        return [wide]
    # A config that names the population, or a column by its position, has picked out one table itself.
    given = (cell for name in matcher.source.columns for cell in matcher.source.headers(name))
    if matcher.source.population or any(re.search(r" \(\d+\)$|^column \d+$", cell) for cell in given):
        return [header]
    return side_by_side(header, matcher, years) or stacked(header, matcher, years[0]) or [header]


def _years_as_rows(header: Header, matcher: Matcher) -> Header | None:
    """Where years run across and quantities down, give each cell a row, with its quantity as the variable."""
    years = next(iter(year_columns(header.cells)), {})
    width = min(years) if len(years) > 2 else 0
    variables = [i for i in range(width) if matcher.positions(header.labels(i), "spawners")]
    if not variables:
        return None
    grid = header.grid
    cells = [*header.cells[:width], "year", "value"]
    cells[variables[0]] = "variable"
    rows: list[list[Cell]] = [*grid.rows[: header.position], list(cells)]
    lines = list(grid.lines[: len(rows)])
    for row, line in zip(grid.rows[len(rows) :], grid.lines[len(rows) :], strict=True):
        melted = [[*row[:width], str(year), row[i]] for i, year in years.items() if cell_at(row, i) != ""]
        rows += melted or [row]
        lines += [line] * max(len(melted), 1)
    return Header(replace(grid, rows=rows, lines=lines), header.position, cells, header.source)


def _variable_and_value(header: Header, matcher: Matcher, year: int) -> tuple[int, int] | None:
    """The one column of numbers, and the column that says what each of them is."""
    values = [i for i, cell in enumerate(header.cells) if exact_key(cell) in _VALUES] or header.counts([year])
    if len(values) != 1 or matcher.positions(header.cells, "spawners"):
        return None
    for i, cell in enumerate(header.cells):
        labels = header.labels(i) if i != year and i not in values else []
        is_headed_so = not _VARIABLES.isdisjoint(words(cell)) and not matcher.knows(cell)
        if matcher.positions(labels, "spawners") or (is_headed_so and any(map(hints, labels))):
            return i, values[0]
    return None


def _variables_as_columns(header: Header, matcher: Matcher, year: int) -> Header | None:
    """Give each variable a column, in a table that has a row for each year and variable."""
    if not (pair := _variable_and_value(header, matcher, year)) or header.overflows(year):
        return None
    variable, value = pair
    grid = header.grid
    below = list(enumerate(grid.rows))[header.position + 1 :]
    rows = {i: row for i, row in below if is_dated(row, year) or is_number(cell_at(row, value))}

    def combinations_of(*positions: int) -> int:
        return len({tuple(as_text(cell_at(row, i)).casefold() for i in positions) for row in rows.values()})

    # A column is kept if the config or a name needs it, if it tells rows apart, or if a year has one value.
    others = [i for i in range(len(header.cells)) if i not in (year, *pair)]
    needed = matcher.positions(header.cells, "population")[: len(header.source.headers("population")) or 1]
    needed += [i for i in others if any(position_of(x, header.names) == i for x in header.source.where)]
    keys = sorted({year, *needed}.difference(pair))
    for i in others:
        tells_apart = combinations_of(*keys, variable, i) > combinations_of(*keys, variable)
        if tells_apart or combinations_of(*keys, i) == combinations_of(*keys):
            keys = sorted({*keys, i})
    lost = [i for i in others if i not in keys]

    records: dict[tuple[Cell, ...], dict[str, int]] = defaultdict(dict)
    spellings: dict[str, str] = {}
    copies: Counter[tuple[Cell, ...]] = Counter()
    for i, row in rows.items():
        units = [f"({text})" for j in lost if stated_units(text := as_text(cell_at(row, j)))]
        label = " ".join([as_text(cell_at(row, variable)), *units])
        label = spellings.setdefault(name_key(label), label)
        key = tuple(name_key(as_text(cell_at(row, j))) for j in keys)
        copies[(*key, label)] += 1  # a repeat gets a row of its own, to be refused as a duplicate
        records[(*key, copies[(*key, label)])][label] = i
    labels = list(spellings.values())
    cells = [header.cells[i] for i in keys] + labels
    wide = []
    for record in records.values():
        first = rows[min(record.values())]
        values = (cell_at(rows[record[label]], value) if label in record else "" for label in labels)
        wide.append([*(cell_at(first, i) for i in keys), *values])
    lines: list[object] = [listing(grid.lines[i] for i in record.values()) for record in records.values()]

    text = f"{grid.label}: each {quoted(header.names[variable])} was made a column."
    notes = [*grid.notes, info("variables_spread", text, variables=labels)]
    if unread := [header.names[i] for i in lost]:
        text = f"{grid.label}: {listing(map(quoted, unread))} was not read, as it differs within a year."
        notes.append(warning("columns_not_read", text, file=grid.label, columns=unread))
    titles = grid.only([i for i in range(len(grid.rows)) if i not in rows and i != header.position])
    lines = [*titles.lines, grid.lines[header.position], *lines]
    grid = replace(grid, rows=[*titles.rows, list(cells), *wide], lines=lines, notes=notes)
    return Header(grid, len(titles.rows), cells, header.source)
