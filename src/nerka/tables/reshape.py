"""Bring other layouts to the usual one, with a row for each year, before any column is chosen."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import combinations, pairwise

from nerka.common.errors import listing
from nerka.common.outputs import Note
from nerka.tables.ages import looks_like_age
from nerka.tables.evidence import Header, equal, moves_with
from nerka.tables.grid import Cell, as_text, cell_at, filled, quoted
from nerka.tables.headers import exact_key, hints, is_derived, is_part, stated_units, words, year_columns
from nerka.tables.layout import find_header
from nerka.tables.matching import Matcher, find_column
from nerka.tables.names import clean_name
from nerka.tables.notes import advice, info, warning
from nerka.tables.numbers import is_number, without_footnote

_VARIABLES = {"variable", "var", "series", "metric", "measure", "parameter", "quantity", "type", "name"}
_VALUES = {"value", "values", "val", "estimate", "est", "count", "number", "abundance", "fish", "n"}
_PLACES = {"river", "creek", "lake", "brook", "stream", "bay", "inlet", "fork", "cr", "ck", "lk"}

Blocks = list[tuple[str, dict[int, str]]]
"""For each population, its name and the header of each of its columns, by position."""


def reshaped(header: Header, matcher: Matcher) -> list[Header]:
    """The table in a grid, or each of its tables where every population has its own."""
    header = _years_as_rows(header, matcher) or header
    years = matcher.positions(header.cells, "year", "brood_year")
    if not years and {"year", "brood_year"} & set(matcher.lacks(header.cells)):
        years = [i for i in range(len(header.cells)) if header.holds_years(i)]
    if not years:
        return [header]
    if matcher.lacks(header.cells) and (wide := _variables_as_columns(header, matcher, years[0])):
        return [wide]
    # A config that names the population, or a column by its position, has picked out one table itself.
    given = (cell for name in matcher.source.columns for cell in matcher.source.headers(name))
    if matcher.source.population or any(re.search(r" \(\d+\)$|^column \d+$", cell) for cell in given):
        return [header]
    return _side_by_side(header, matcher, years) or _stacked(header, matcher, years[0]) or [header]


def _is_dated(row: Sequence[Cell], year: int) -> bool:
    return is_number(without_footnote(cell_at(row, year)))


def _overflows(header: Header, year: int) -> bool:
    """A row with too many cells is refused later on, which reshaping must not prevent."""
    return any(filled(row[len(header.cells) :]) and _is_dated(row, year) for row in header.grid.rows)


def _years_as_rows(header: Header, matcher: Matcher) -> Header | None:
    """Where years run across and quantities down, give each cell a row, with its quantity as the variable."""
    years = next(iter(year_columns(header.cells)), {})
    others = list(range(min(years))) if len(years) > 2 else []
    labels = ([as_text(cell_at(row, i)) for row in header.sample] for i in others)
    variable = next(
        (i for i, x in zip(others, labels, strict=True) if matcher.positions(x, "spawners")), None
    )
    if variable is None:
        return None
    grid = header.grid
    cells = [*("variable" if i == variable else header.cells[i] for i in others), "year", "value"]
    rows: list[list[Cell]] = [*grid.rows[: header.position], list(cells)]
    lines = list(grid.lines[: len(rows)])
    for row, line in zip(grid.rows[len(rows) :], grid.lines[len(rows) :], strict=True):
        melted = [
            [*row[: len(others)], str(year), x] for i, year in years.items() if (x := cell_at(row, i)) != ""
        ]
        rows += melted or [row]
        lines += [line] * max(len(melted), 1)
    return Header(replace(grid, rows=rows, lines=lines), header.position, cells, header.source)


def _variables_as_columns(header: Header, matcher: Matcher, year: int) -> Header | None:
    """Spread a table in which one column says what each row's value is."""
    columns = [i for i in range(len(header.cells)) if i != year]
    values = [i for i in columns if exact_key(header.cells[i]) in _VALUES] or header.counts([year])

    def names_variables(position: int) -> bool:
        labels = {as_text(cell_at(row, position)) for row in header.sample if _is_dated(row, year)}
        if not _VARIABLES.isdisjoint(words(header.cells[position])) and any(map(hints, labels)):
            return not matcher.knows(header.cells[position]) or matcher.score(list(labels)) > 0
        return bool(matcher.positions(list(labels), "spawners"))

    variable = next(filter(names_variables, columns), None) if len(values) == 1 else None
    if variable is None or _overflows(header, year):
        return None
    grid = header.grid
    rows = {i: row for i, row in enumerate(grid.rows) if i > header.position and _is_dated(row, year)}

    def kinds(positions: list[int]) -> int:
        return len({tuple(cell_at(row, i) for i in positions) for row in rows.values()})

    # The keys are the year, the names, and any other column that is needed to tell the rows apart.
    others = [i for i in columns if i not in (variable, *values)]
    keys = [year, *(i for i in matcher.positions(header.cells, "population") if i in others)]
    for i in others:
        if kinds([*keys, variable, i]) > kinds([*keys, variable]) or kinds([*keys, i]) == kinds(keys):
            keys = sorted({*keys, i})
    lost = [i for i in others if i not in keys]

    records: dict[tuple[Cell, ...], dict[str, int]] = defaultdict(dict)
    copies: Counter[tuple[Cell, ...]] = Counter()
    for i, row in rows.items():
        units = [text for j in lost if stated_units(text := as_text(cell_at(row, j)))]
        label = " ".join([as_text(cell_at(row, variable)), *(f"({text})" for text in units)])
        key = tuple(cell_at(row, j) for j in keys)
        copies[(*key, label)] += 1  # a repeat gets a row of its own, to be refused as a duplicate
        records[(*key, copies[(*key, label)])][label] = i
    labels = list(dict.fromkeys(label for record in records.values() for label in record))
    cells = [header.cells[i] for i in keys] + labels
    wide = [
        [*key[:-1], *(cell_at(rows[record[x]], values[0]) if x in record else "" for x in labels)]
        for key, record in records.items()
    ]
    lines = [listing(grid.lines[i] for i in record.values()) for record in records.values()]
    around = [i for i in range(len(grid.rows)) if i not in rows and i != header.position]

    text = f"{grid.label}: each {quoted(header.names[variable])} was made a column."
    if lost:
        text += f" Not read, since they differ among those: {listing(quoted(header.names[i]) for i in lost)}."
    grid = replace(
        grid,
        rows=[*(grid.rows[i] for i in around), list(cells), *wide],
        lines=[*(grid.lines[i] for i in around), grid.lines[header.position], *lines],
        notes=[*grid.notes, info("variables_spread", text, variables=labels)],
    )
    return Header(grid, len(around), cells, header.source)


def population_columns(header: Header, taken: Iterable[int]) -> list[int]:
    """The columns that could each be a population's spawners. Their total is not among them."""
    columns = [i for i in header.counts(taken) if header.cells[i] and not looks_like_age(header.cells[i])]
    return [i for i in columns if not {"total", "sum", "all"} & set(words(header.cells[i]))]


def is_name(text: str) -> bool:
    """Whether a label may name a population, and not a kind of fish or a way of counting them."""
    is_place = not _PLACES.isdisjoint(words(text)) and not any("spawn" in word for word in words(text))
    return is_place or not (
        hints(text) or looks_like_age(text) or is_part(text) or is_derived(text) or "total" in words(text)
    )


def _named_by_headers(header: Header, matcher: Matcher, years: list[int]) -> Blocks:
    """Columns that are headed "Heron esc" and "Otter esc", or in a table of spawners "Heron" and "Otter"."""
    cells, key = header.cells, f"{matcher.schema.key}.population_columns"
    columns = [
        find_column(x, header.names, key, header.grid.label) for x in matcher.source.population_columns
    ]
    if columns:
        return [(header.names[i], {i: "spawners"}) for i in columns]
    if matcher.positions(cells, "spawners", "population") or "spawners" in matcher.source.columns:
        return []
    blocks: dict[str, dict[int, str]] = defaultdict(dict)
    for i, cell in enumerate(cells):
        splits = [(cell[: cut.start()], cell[cut.end() :]) for cut in re.finditer(r"[\s_.:-]+", cell)]
        for name, quantity in [*splits, *((after, before) for before, after in reversed(splits))]:
            if i not in years and matcher.knows(quantity) and is_name(name):
                blocks[name][i] = quantity
                break
    counted = [name for name, x in blocks.items() if matcher.positions([*x.values()], "spawners")]
    if len(counted) > 1 and (_are_places(counted) or len(blocks[counted[0]]) > 1):
        return list(blocks.items())
    if matcher.schema.key != "data.escapement" or len(set(cells) - {""}) < len(filled(cells)):
        return []
    columns = population_columns(header, years)
    if not _are_places([cells[i] for i in columns]):
        return []
    # Columns that add up to another, or that rise and fall as one, are counts of the same fish.
    values = [header.values(i) for i in columns[:12]]
    for first, second in combinations(values, 2):
        if (len(columns) < 5 and moves_with(first, second)) or any(
            equal(x, first + second) for x in values if x is not first and x is not second
        ):
            return []
    return [(cells[i], {i: "spawners"}) for i in columns]


def _are_places(names: list[str]) -> bool:
    """Two unknown words may be anything, such as spawners and recruits. More are likely to be rivers."""
    return all(map(is_name, names)) and (len(names) > 2 or all(_PLACES.intersection(words(x)) for x in names))


def _named_from_above(header: Header, matcher: Matcher, years: list[int]) -> Blocks:
    """Blocks that each start at a year column or, if they share one, at the name in the row above."""
    times = Counter(header.cells)
    repeated = [i for i, cell in enumerate(header.cells) if cell and times[cell] > 1 and i not in years]
    spawners = matcher.positions(header.cells, "spawners") or repeated
    if len(spawners) < 2:
        return []
    above = next((row for row in reversed(header.grid.rows[: header.position]) if filled(row)), [])
    labels = {i: text for i, cell in enumerate(above) if (text := as_text(cell)) and not matcher.knows(text)}
    starts = [i - years[0] for i in years] if len(years) > 1 else [i for i in labels if i > years[0]]
    blocks: Blocks = []
    for start, end in pairwise([*starts, len(header.cells)]):
        name = next((text for i, text in labels.items() if start <= i < end), f"block {len(blocks) + 1}")
        blocks.append((name, {i: header.cells[i] for i in range(start, end)}))
    are_names = [is_name(name) for name, columns in blocks if not set(columns).isdisjoint(spawners)]
    if 2 * sum(are_names) <= len(are_names) or starts[0] > min(spawners):
        return []
    return [(name, columns) for name, columns in blocks if "total" not in words(name)]


def _side_by_side(header: Header, matcher: Matcher, years: list[int]) -> list[Header]:
    years = [i for i in years if exact_key(header.cells[i]) == exact_key(header.cells[years[0]])]
    blocks = _named_by_headers(header, matcher, years) or _named_from_above(header, matcher, years)
    counted = [
        (name, columns) for name, columns in blocks if matcher.positions([*columns.values()], "spawners")
    ]
    counted = counted or blocks  # with no header for spawners, each is asked about alike
    if (len(counted) < 2 and not matcher.source.population_columns) or _overflows(header, years[0]):
        return []
    grid = header.grid
    notes = [_blocks_note(header, [name for name, _ in counted], "in columns of their own")]
    read = {i for _, columns in counted for i in columns}
    if unread := [
        header.names[i] for i in header.counts([*years, *read]) if "total" not in words(header.cells[i])
    ]:
        text = f"{grid.label}: {listing(map(quoted, unread))} was not read: no spawners stand with it."
        notes.append(warning("columns_not_read", text, file=grid.label, columns=unread))
    shared = {i: header.cells[i] for i in range(len(header.cells)) if i < min(read) and header.cells[i]}
    tables = []
    for name, columns in counted:
        if set(years).isdisjoint(columns):
            columns = (
                {i: x for i, x in shared.items() if header.names[i] not in unread}
                | {years[0]: header.cells[years[0]]}
                | columns
            )
        rows = [[cell_at(row, i) for i in columns] for row in grid.rows[header.position :]]
        block = replace(grid, rows=grid.rows[: header.position] + rows, notes=grid.notes + notes)
        tables.append(Header(block, header.position, list(columns.values()), header.source, clean_name(name)))
    return tables


def _blocks_note(header: Header, names: list[str], where: str) -> Note:
    text = f"{header.grid.label}: read {listing(map(quoted, names))} as populations, {where}."
    return info("blocks_read", text, file=header.grid.label, populations=names)


def _stacked(header: Header, matcher: Matcher, year: int) -> list[Header]:
    """Blocks one below another, each under a name that stands alone in its row."""
    grid = header.grid
    if matcher.positions(header.cells, "population"):
        return []

    def is_header(row: Sequence[Cell]) -> bool:
        return not _is_dated(row, year) and (filled(row) == filled(header.cells) or matcher.score(row) > 1)

    gaps: list[dict[int, str]] = [{}]  # the lone labels before each run of years, by row
    for i, row in enumerate(grid.rows):
        if _is_dated(row, year):
            if gaps[-1] or len(gaps) == 1:
                gaps.append({})
        elif len(cells := filled(row)) == 1 and not re.match(r"(?i)notes?\b|sources?\b|\W", cells[0]):
            gaps[-1][i] = cells[0]
    times = Counter(label for gap in gaps[:-1] for label in gap.values())
    starts = [max((i for i, label in gap.items() if times[label] == 1), default=-1) for gap in gaps[:-1]]
    if len(starts) < 2 or starts[0] < 0:
        return []
    starts = [start for start in starts if start >= 0]
    spans = [range(start, end) for start, end in pairwise([*starts, len(grid.rows)])]
    names = [clean_name(filled(grid.rows[start])[0]) for start in starts]
    years = [{grid.rows[i][year] for i in span if _is_dated(grid.rows[i], year)} for span in spans]
    headed = [any(is_header(grid.rows[i]) for i in span) for span in spans]
    notes = [_blocks_note(header, names, "each in the rows below its name")]
    if sum(map(len, years)) == len(set().union(*years)):
        # With no year in common, the labels may be remarks on the periods of one series.
        are_names = all(is_name(name) and not re.search(r"(?i)\d|\bcont", name) for name in names)
        if len(spans) < 2 or len(set(headed)) > 1 or not are_names:
            return []
        text = f"{notes[0].text} They share no year. If they are one population"
        notes = [advice("blocks_share_no_year", text, matcher.schema.key, {"population": names[0]})]
    tables = []
    for span, name, has_header in zip(spans, names, headed, strict=True):
        kept = sorted({*range(starts[0]), *span, *([] if has_header else [header.position])})
        block = replace(grid.only(kept), notes=grid.notes + notes)
        tables.append(replace(find_header(block, matcher) or header, name=name))
    return tables
