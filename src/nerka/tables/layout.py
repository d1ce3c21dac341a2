"""Find the table in a grid: its header, its rows of data, and the titles, notes and totals around them."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice, zip_longest
from math import inf

from nerka.common.errors import InputError
from nerka.tables.ages import total_ages
from nerka.tables.evidence import Header
from nerka.tables.grid import Cell, Grid, as_text, cell_at, filled, quoted
from nerka.tables.limits import within_limit
from nerka.tables.matching import Matcher, Plan
from nerka.tables.numbers import is_missing, is_number, is_year, plain, without_footnote
from nerka.tables.text import HEADER_SEARCH_ROWS, Score

_SUMMARY_NAME = re.compile(
    r"(?:(?:(?:grand|sub)[ -]?)?totals?|average|mean|median)(?::| (?:of|for) .*)?", re.IGNORECASE
)
_NAMELESS_TOTAL = re.compile(r"\btotals?$|^all ", re.IGNORECASE)
_SUMMARY_WORD = re.compile(
    r"\b(?:(?:sub)?totals?|sum|mean|geomean|average|avg|median|min(?:imum)?|max(?:imum)?|sd|stdev|std"
    r"|cv|count|n|all|moyenne|somme)\b|^\d{2,4} ?(?:-|to) ?\d{2,4}$",
    re.IGNORECASE,
)
_NOTE = re.compile(r"(?:notes?|(?:data )?sources?)\s*:|notes$", re.IGNORECASE)
_FOOTNOTE_SIGNS = tuple("*†‡#`")


@dataclass
class Body:
    """The rows below the header, by their positions in the grid.

    Attributes:
        rows: The rows of data.
        columns: Their cells, column by column.
        remarks: Titles, notes and repeated headers.
        totals: Rows of totals and averages.
        short: Rows of data that end before the header does.
        units: The row of units under the header, if there is one.
    """

    rows: list[int] = field(default_factory=list)
    columns: list[Sequence[Cell]] = field(default_factory=list)
    remarks: list[int] = field(default_factory=list)
    totals: list[int] = field(default_factory=list)
    short: list[int] = field(default_factory=list)
    units: list[str] = field(default_factory=list)


def find_header(grid: Grid, matcher: Matcher) -> Header | None:
    """The row near the top that names the most columns, or None when the grid is empty."""
    top = list(islice((i for i, row in enumerate(grid.rows) if filled(row)), HEADER_SEARCH_ROWS))
    if not top:
        return None
    top = [i for i in top if not _is_data(grid, i)] or top[:1]
    score = matcher.score

    def cells_of(i: int) -> list[str]:
        cells = [" ".join(as_text(cell).split()) for cell in grid.rows[i]]
        above = grid.rows[i - 1] if i and grid.separator != " " else []
        if len(above) != len(cells) or any(re.match(r"\d{3}", cell) for cell in cells):
            return cells
        joined = _joined(list(map(as_text, above)), cells, matcher)
        return joined if joined != cells and matcher.clarity(joined) > matcher.clarity(cells) else cells

    def merit(i: int) -> tuple[int, int, int]:
        """Where no header is known, the fullest row is the likeliest."""
        known = score(cells_of(i))
        width = len(filled(grid.rows[i]))
        return known, min(width, 2) if known else width, -i

    position = max(top, key=merit)
    if position + 1 in top and 0 < score(upper := cells_of(position)) == score(
        lower := cells_of(position + 1)
    ):
        position += len(filled(lower)) > len(filled(upper))  # a heading over several columns names none
    cells = cells_of(position)
    within_limit(grid.label, "columns", len(filled(cells)))
    return Header(grid, position, ["", *cells] if _has_row_names(grid, position) else cells, matcher.source)


def _is_data(grid: Grid, position: int) -> bool:
    """Whether a row has a year in a column of years. Such a row is no header, whatever words it holds."""
    years = [i for i, cell in enumerate(grid.rows[position]) if is_year(cell)]
    neighbours = (grid.rows[max(position - 2, 0) : position], grid.rows[position + 1 : position + 3])
    return len(years) < 4 and any(
        len(rows) == 2 and all(is_year(cell_at(row, i)) for row in rows) for rows in neighbours for i in years
    )


def _joined(upper: list[str], lower: list[str], matcher: Matcher) -> list[str]:
    """A header of two rows: each column's name is in the lower one, in both together, or in the upper one."""
    ages = total_ages(lower)
    settled = [not cell or i in ages or matcher.knows(cell) for i, cell in enumerate(lower)]
    if any(is_number(cell) and i not in ages for i, cell in enumerate(lower)):
        return lower
    cells = []
    for i, (top, cell) in enumerate(zip(upper, lower, strict=True)):
        # Above "Males" and "Females", an "Escapement" is the name of neither.
        alone = i + 1 == len(lower) or bool(upper[i + 1]) or settled[i + 1]
        if (
            top
            and i not in ages
            and matcher.knows(both := f"{top} {cell}".strip())
            and not (cell and matcher.is_given(cell))
        ):
            cells.append(both)
        elif not settled[i] and alone and matcher.knows(top):
            cells.append(f"{top} ({cell})")
        else:
            cells.append(cell or top)
    return cells


def _has_row_names(grid: Grid, position: int) -> bool:
    """R's write.table starts each row with its name, and gives that column no header."""
    width = len(grid.rows[position])
    rows = [row for row in grid.rows[position + 1 :] if len(row) >= width]
    if not rows or any(len(row) != width + 1 for row in rows) or all(row[-1] == "" for row in rows):
        return False
    names = [as_text(row[0]) for row in rows]
    return len(set(names)) == len(names) and all(name.isdigit() for name in names)


def find_body(header: Header, plan: Plan, score: Score) -> Body:
    """Sort the rows below the header into data, remarks and totals."""
    grid, body = header.grid, Body()
    name_at = next(reversed(plan.positions("population")), None)
    year_at = next(
        (positions[0] for column, positions in plan.columns.items() if column.kind == "year"), None
    )
    values_at = [
        i for c, positions in plan.columns.items() if c.kind in ("count", "number") for i in positions
    ]
    values_at += [i for positions in (plan.spread, *plan.sets) for i in positions]
    body.remarks = [i for i in range(header.position) if filled(grid.rows[i])]
    ordinary_names: set[Cell] = set()
    years: set[Cell] = set()

    named, reach = name_at is not None, max(name_at or 0, year_at or 0) if year_at is not None else inf
    least_score, titles = max(2, score(header.cells)), filled(header.cells)

    for i, row in enumerate(islice(grid.rows, header.position + 1, None), header.position + 1):
        # Nearly every row has a name and a year that came before, so that case is kept quick.
        if (
            len(row) > reach
            and row[year_at or 0] in years
            and (not named or row[name_at or 0] in ordinary_names)
        ):
            body.rows.append(i)
            continue
        name, year = cell_at(row, name_at), cell_at(row, year_at)
        if not (cells := filled(row)):
            continue
        label = as_text(name) or cells[0]
        dated = is_number(without_footnote(year))
        has_numbers = any(is_number(without_footnote(cell_at(row, at))) for at in values_at)
        whole = dated and has_numbers and len(row) == len(header.cells)
        if cells == titles or (_NOTE.match(cells[0]) and not whole):
            body.remarks.append(i)
        elif not dated and not has_numbers and body.rows and score(row[1:]) and score(row) >= least_score:
            raise InputError(
                f"{grid.place(i)}: a second table starts here, with other headers. Keep one table in a file "
                "or on a sheet.",
                place=grid.place(i),
            )
        elif (
            _SUMMARY_NAME.fullmatch(label)
            or (named and not as_text(name) and has_numbers and _NAMELESS_TOTAL.search(label))
            or (
                not dated
                and has_numbers
                and _is_summary(year, label, year_at is not None, bool(as_text(name)))
            )
        ):
            body.totals.append(i)
        elif not has_numbers and (
            _is_remark(header, i, body, name)
            if year_at is None
            else not dated or (len(row) < len(header.cells) and name not in ordinary_names and bool(name))
        ):
            if not body.rows and not body.units and len(row) >= len(filled(header.cells)):
                body.units = [as_text(cell) for cell in row]
            body.remarks.append(i)
        else:
            body.rows.append(i)
            if dated:
                years.add(year)
                ordinary_names.add(name)

    # Last rows with no year and no population's name are figures about the table, whatever their label.
    while year_at is not None and years and body.rows:
        row = grid.rows[body.rows[-1]]
        name = cell_at(row, name_at)
        if re.search(r"\d", as_text(cell_at(row, year_at))) or (as_text(name) and name in ordinary_names):
            break
        body.totals.append(body.rows.pop())
    within_limit(grid.label, "rows", len(body.rows))
    _check_widths(header, body)
    body.columns = list(
        islice(zip_longest(*map(grid.rows.__getitem__, body.rows), fillvalue=""), len(header.cells))
    )
    body.columns += [[""] * len(body.rows)] * (len(header.cells) - len(body.columns))
    return body


def _is_summary(year: Cell, label: str, by_year: bool, named: bool) -> bool:
    """Whether a row with numbers but no year is labelled as a total, a mean or the like."""
    text = plain(as_text(year))
    labelled = not named or (by_year and is_missing(text))
    return bool(_SUMMARY_WORD.search(text) or (labelled and _SUMMARY_WORD.search(label)))


def _is_remark(header: Header, i: int, body: Body, name: Cell) -> bool:
    """In a table without years, whether a row with no numbers is a remark, or a population that has none."""
    grid = header.grid
    cells = filled(grid.rows[i])
    if not as_text(name):
        return not any(map(is_number, cells))
    if not body.rows and all(re.fullmatch(r"[(\[].*[)\]]", cell) for cell in cells):
        return True
    if len(cells) > 1 and len(grid.rows[i]) == len(header.cells):
        return False
    # A name alone is a population, unless it stands apart from the table or is a sentence.
    apart = bool(body.rows) and (body.rows[-1] != i - 1 or len(grid.rows[i]) != len(header.cells))
    words = len(" ".join(cells).split())
    return cells[0].startswith(_FOOTNOTE_SIGNS) or words > (2 if apart else 5)


def _check_widths(header: Header, body: Body) -> None:
    """In a row with too many cells, or too few between spaces, values would land in the wrong columns."""
    grid, width = header.grid, len(header.cells)
    widths = Counter(map(len, map(grid.rows.__getitem__, body.rows)))
    if set(widths) <= {width}:
        return
    usual = widths.most_common(1)[0][0]
    needed = max(i + 1 for i, cell in enumerate(header.cells) if cell)
    for i in body.rows:
        row = grid.rows[i]
        split_number = len(row) > max(width, usual) and re.search(
            r"\|\d{1,3}\|\d{3}\|", f"|{'|'.join(map(as_text, row))}|"
        )
        if filled(row[width:]) or split_number or (grid.separator == " " and len(row) != width):
            raise InputError(
                f"{grid.place(i)} has {len(row)} cells, but the header has {width}: "
                f"{quoted((grid.separator or ' ').join(map(as_text, row)))}. Put quotation marks around any "
                f"name or number that holds the separator ({grid.separator!r}), and write NA for a missing "
                "value.",
                place=grid.place(i),
            )
        if len(row) < needed:
            body.short.append(i)
