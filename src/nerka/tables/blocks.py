"""Split a grid in which each population has columns or rows of its own, under its name."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import combinations, pairwise

from nerka.common.errors import listing
from nerka.common.outputs import Note
from nerka.tables.ages import looks_like_age
from nerka.tables.evidence import Header, equal, is_dated, moves_with
from nerka.tables.grid import Cell, as_text, cell_at, filled, quoted
from nerka.tables.headers import exact_key, hints, is_derived, is_part, words
from nerka.tables.layout import find_header
from nerka.tables.matching import Matcher, find_column
from nerka.tables.names import clean_name
from nerka.tables.notes import advice, info, warning

_PLACES = {"river", "creek", "lake", "brook", "stream", "bay", "inlet", "fork", "cr", "ck", "lk"}
_SPECIES = {"sockeye", "pink", "chum", "coho", "chinook", "steelhead"}

Blocks = list[tuple[str, dict[int, str]]]
"""For each population, its name and the header of each of its columns, by position."""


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


def _named_in_headers(header: Header, matcher: Matcher, years: list[int]) -> Blocks:
    """Columns that are headed like "Heron esc", "Heron rec", "Otter esc" and "Otter rec"."""
    blocks: dict[str, dict[int, str]] = defaultdict(dict)
    for i, cell in enumerate(header.cells):
        splits = [(cell[: cut.start()], cell[cut.end() :]) for cut in re.finditer(r"[\s_.:-]+", cell)]
        for name, quantity in [*splits, *((after, before) for before, after in reversed(splits))]:
            if i not in years and matcher.knows(quantity) and is_name(name):
                blocks[name][i] = quantity
                break
    counted = [name for name, _ in _with_spawners(list(blocks.items()), matcher)]
    are_populations = len(counted) > 1 and (_are_places(counted) or len(blocks[counted[0]]) > 1)
    return list(blocks.items()) if are_populations else []


def _named_by_headers(header: Header, years: list[int]) -> Blocks:
    """The columns of a table of spawners that are headed like "Heron", "Otter" and "Marten"."""
    columns = population_columns(header, years)
    names = [header.cells[i] for i in columns]
    if len(set(names)) < max(len(names), 2) or not _are_places(names):
        return []
    # Columns that add up to another, or a few that rise and fall as one, are counts of the same fish.
    for first, second in combinations(columns[:12], 2):
        is_parts = any(
            equal(header.values(i), header.total([first, second])) for i in {*columns[:12]} - {first, second}
        )
        if is_parts or (len(columns) < 5 and moves_with(header.values(first), header.values(second))):
            return []
    return [(header.cells[i], {i: "spawners"}) for i in columns]


def _with_spawners(blocks: Blocks, matcher: Matcher) -> Blocks:
    return [(name, cells) for name, cells in blocks if matcher.positions([*cells.values()], "spawners")]


def _are_places(names: list[str]) -> bool:
    """Two unknown words may be anything, such as spawners and recruits. More are likely to be rivers."""
    are_species = any(exact_key(name) in _SPECIES for name in names)  # whose numbers may be anything
    return (
        not are_species
        and all(map(is_name, names))
        and (len(names) > 2 or all(_PLACES.intersection(words(x)) for x in names))
    )


def _named_from_above(header: Header, matcher: Matcher, years: list[int]) -> Blocks:
    """Blocks that each start at a year column or, if they share one, at the name in the row above."""
    times = Counter(header.cells)
    repeated = [i for i, cell in enumerate(header.cells) if cell and times[cell] > 1 and i not in years]
    spawners = matcher.positions(header.cells, "spawners") or repeated
    if len(spawners) < 2 or (len(spawners) == 2 and not set(spawners) <= set(repeated)):
        return []
    labels: dict[int, str] = {}
    for row in header.grid.rows[: header.position][-4:]:  # the lowest row that has a name for each block
        texts = {i: text for i, cell in enumerate(row) if (text := as_text(cell)) and not matcher.knows(text)}
        if len(set(texts.values())) >= max(len(years), 2) and max(texts) > min(spawners):
            labels = texts
    starts = [i - years[0] for i in years] if len(years) > 1 else [i for i in labels if i > years[0]]
    blocks: Blocks = []
    for start, end in pairwise([*starts, len(header.cells)]):
        name = next((text for i, text in labels.items() if start <= i < end), f"block {len(blocks) + 1}")
        blocks.append((name, {i: header.cells[i] for i in range(start, end)}))
    are_names = [is_name(name) for name, columns in blocks if not set(columns).isdisjoint(spawners)]
    if 2 * sum(are_names) <= len(are_names) or starts[0] > min(spawners):
        return []
    return [(name, columns) for name, columns in blocks if "total" not in words(name)]


def _column_blocks(header: Header, matcher: Matcher, years: list[int]) -> Blocks:
    key = matcher.schema.key
    if given := matcher.source.population_columns:
        columns = [
            find_column(x, header.names, f"{key}.population_columns", header.grid.label) for x in given
        ]
        return [(header.names[i], {i: "spawners"}) for i in columns]
    blocks = _named_from_above(header, matcher, years)
    if not (
        blocks
        or matcher.positions(header.cells, "spawners", "population")
        or "spawners" in matcher.source.columns
    ):
        blocks = _named_in_headers(header, matcher, years)
        if not blocks and key == "data.escapement":
            blocks = _named_by_headers(header, years)
    blocks = _with_spawners(blocks, matcher) or blocks  # if none has a header for them, all are asked about
    return blocks if len(blocks) > 1 else []


def side_by_side(header: Header, matcher: Matcher, years: list[int]) -> list[Header]:
    """A table for each block of columns. One with no years takes the columns left of all the blocks."""
    years = [i for i in years if exact_key(header.cells[i]) == exact_key(header.cells[years[0]])]
    blocks = _column_blocks(header, matcher, years)
    if not blocks or header.overflows(years[0]):
        return []
    grid = header.grid
    notes = [*grid.notes, _blocks_note(header, [name for name, _ in blocks], "in columns of their own")]
    names = [name for name, _ in blocks]
    are_whole_headers = set(names) <= set(header.cells) and not matcher.source.population_columns
    if are_whole_headers and not all(_PLACES.intersection(words(name)) for name in names):
        text = f"{notes[-1].text} Nothing says that they are spawners, so check that. To confirm it"
        notes[-1] = advice("headers_taken_for_names", text, matcher.schema.key, {"population_columns": names})
    read = {i for _, columns in blocks for i in columns}
    other_counts = header.counts([*years, *read])
    if unread := [header.names[i] for i in other_counts if "total" not in words(header.cells[i])]:
        text = f"{grid.label}: {listing(map(quoted, unread))} was not read: no spawners stand with it."
        notes.append(warning("columns_not_read", text, file=grid.label, columns=unread))
    shared = {i: header.cells[i] for i in [*range(min(read)), years[0]] if i not in other_counts}
    tables = []
    for name, own_columns in blocks:
        columns = shared | own_columns if set(years).isdisjoint(own_columns) else own_columns
        rows = [[cell_at(row, i) for i in columns] for row in grid.rows[header.position :]]
        block = replace(grid, rows=grid.rows[: header.position] + rows, notes=notes)
        tables.append(Header(block, header.position, list(columns.values()), header.source, clean_name(name)))
    return tables


def _blocks_note(header: Header, names: list[str], where: str) -> Note:
    text = f"{header.grid.label}: read {listing(map(quoted, names))} as populations, {where}."
    return info("blocks_read", text, file=header.grid.label, populations=names)


def stacked(header: Header, matcher: Matcher, year: int) -> list[Header]:
    """A table for each block of rows under a name that stands alone in its row."""
    grid = header.grid
    if matcher.positions(header.cells, "population"):
        return []

    def is_header(row: Sequence[Cell]) -> bool:
        return not is_dated(row, year) and (filled(row) == filled(header.cells) or matcher.score(row) > 1)

    gaps: list[dict[int, str]] = [{}]  # the lone labels before each run of years, by row
    for i, row in enumerate(grid.rows):
        if is_dated(row, year):
            if gaps[-1] or len(gaps) == 1:
                gaps.append({})
        elif len(cells := filled(row)) == 1 and not re.match(r"(?i)notes?\b|sources?\b|\W", cells[0]):
            gaps[-1][i] = cells[0]
    times = Counter(label for gap in gaps[:-1] for label in gap.values())

    def name_row(gap: dict[int, str]) -> int:
        """A label that every block has is no name. Of the rest, it is a place or else the lowest."""
        rows = [i for i, label in gap.items() if times[label] == 1]
        return max(rows, key=lambda i: (_are_places([gap[i]]), i), default=-1)

    starts = list(map(name_row, gaps[:-1]))
    if len(starts) < 2 or starts[0] < 0:
        return []
    starts = [start for start in starts if start >= 0]
    spans = [range(start, end) for start, end in pairwise([*starts, len(grid.rows)])]
    names = [clean_name(filled(grid.rows[start])[0]) for start in starts]
    years = [{grid.rows[i][year] for i in span if is_dated(grid.rows[i], year)} for span in spans]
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
