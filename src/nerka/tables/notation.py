"""Settle how a sheet writes its numbers: the decimal mark and the units."""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np

from nerka.common.errors import InputError, listing
from nerka.config.data import UNITS, TableSource
from nerka.tables.evidence import Header
from nerka.tables.grid import Cell, as_text, filled, quoted
from nerka.tables.headers import stated_units
from nerka.tables.layout import Body
from nerka.tables.matching import Plan
from nerka.tables.names import clean_name
from nerka.tables.numbers import (
    Mark,
    bare_numbers,
    find_marks,
    first_look,
    is_number,
)
from nerka.tables.schema import Column, Schema
from nerka.tables.settings import AmbiguityError

_UNITS_REMARK = re.compile(
    r"\b(?:in|are) (?:thousands|millions)|[(\[](?:thousands|millions)|000'?s|[x×] ?1,?000|^units?\b"
    r"|^(?:thousands|millions)\b",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Sheet:
    """A table whose rows and columns have been found, but whose cells are still as the user wrote them."""

    header: Header
    body: Body
    plan: Plan
    schema: Schema

    @property
    def source(self) -> TableSource:
        """The table's settings, as they apply to this sheet."""
        return self.header.source

    @property
    def names(self) -> list[str]:
        """A different name for each column."""
        return self.header.names

    @cached_property
    def distinct_cells(self) -> list[dict[Cell, None]]:
        """The cells of each column that needs parsing, without repeats, so that each is parsed once."""
        return [{} if i in self.bare else dict.fromkeys(column) for i, column in enumerate(self.body.columns)]

    @cached_property
    def bare(self) -> dict[int, np.ndarray]:
        """The values of the columns that need no parsing."""
        if self.source.missing:
            return {}
        texts = {i for i, column in self.typed.items() if column.kind == "text"}
        positions = (
            (i, bare_numbers(column)) for i, column in enumerate(self.body.columns) if i not in texts
        )
        return {i: values for i, values in positions if values is not None}

    @cached_property
    def typed(self) -> dict[int, Column]:
        """The columns that must be of a certain kind, by position."""
        typed: dict[int, Column] = {}
        for column, positions in self.plan.columns.items():
            if column in self.schema.columns:
                typed |= dict.fromkeys(positions, column)
            elif len(positions) > 1:
                typed = dict.fromkeys(positions, column) | typed
        if spread := self.schema.spread:
            typed |= {i: Column(self.names[i], spread.kind) for i in self.plan.spread}
        return typed

    @cached_property
    def spare(self) -> set[int]:
        """The age columns beside a total, which only show whether a brood is complete."""
        spread = self.schema.spread
        if (
            spread
            and spread.over == "age"
            and any(self.plan.position(n) is not None for n in spread.replaces)
        ):
            return set(self.plan.spread)
        return set()

    def values(self, position: int) -> np.ndarray:
        """A first look at a column, before its notation is settled: NaN wherever there is no number."""
        return first_look(self.body.columns[position], self.source.decimal, self.source.missing)

    def texts(self, position: int) -> list[str]:
        """A column as the user sees it."""
        cells = self.body.columns[position]
        texts = {cell: clean_name(as_text(cell)) for cell in dict.fromkeys(cells)}
        return list(map(texts.__getitem__, cells))

    def where(self, position: int, cell: Cell) -> str:
        """The first place in a column that holds this cell."""
        row = self.body.rows[list(self.body.columns[position]).index(cell)]
        return f"{self.header.grid.place(row)}, column {quoted(self.names[position])}"


def decimal_mark(sheet: Sheet) -> Mark | None:
    """The mark that the config gives or the file settles. None when no needed cell depends on it."""
    if sheet.source.decimal:
        return sheet.source.decimal
    grid, cells = sheet.header.grid, sheet.distinct_cells
    needed = [i for i, column in sheet.typed.items() if column.kind != "text"]
    marks = find_marks(chain.from_iterable(cells[i] for i in needed))
    certain, doubtful = marks.certain, marks.doubtful
    commas = grid.separator == ","
    if doubtful and not certain and not commas:
        others = (column for i, column in enumerate(cells) if i not in sheet.typed)
        numeric = (column for column in others if 2 * sum(map(is_number, column)) >= len(column))
        certain = find_marks(chain.from_iterable(numeric)).certain
        certain = certain if len(certain) == 1 else {}

    def example(cell: str) -> str:
        return f"{quoted(cell)} ({sheet.where(next(i for i in needed if cell in cells[i]), cell)})"

    if len(certain) == 2:
        both = f"{example(certain['.'])} and {example(certain[','])}"
        raise InputError(f"{both} have different decimal marks. Write the whole table with one.")
    if certain and not (commas and "," in certain and "," in doubtful):
        return next(iter(certain))
    # R and pandas write no thousands separators.
    from_program = grid.separator == " " or (grid.separator is None and grid.sheet is None)
    if not certain and (commas or (from_program and set(doubtful) == {"."})):
        return "."
    if not doubtful:
        return None
    raise AmbiguityError(
        f"{example(doubtful.get(',') or doubtful['.'])} could have a thousands separator or a decimal mark, "
        "and the rest of the file does not settle which. In 1,234.5 the decimal mark is the point.",
        sheet.schema.key,
        [{"decimal": mark} for mark in (".," if "," in doubtful else ",.")],
    )


def units(sheet: Sheet) -> tuple[dict[int, float], list[int]]:
    """The fish in one unit of each column of counts, and the columns whose own header says so."""
    grid, given = sheet.header.grid, sheet.source.units
    below = dict(enumerate(sheet.body.units))
    labels = {
        i: f"{sheet.header.cells[i]} {below.get(i, '')}".strip()
        for i, column in sheet.typed.items()
        if column.kind == "count"
    }
    stated = {i: size for i, label in labels.items() if (size := stated_units(label))}
    unstated = [i for i in labels if i not in stated]
    if given is None and unstated:
        remarks = (" ".join(filled(grid.rows[row])) for row in sheet.body.remarks)
        for text in chain((labels[i] for i in stated), filter(_UNITS_REMARK.search, remarks)):
            if size := stated_units(text):
                word = next(word for word, value in UNITS.items() if value == size)
                names = listing(quoted(sheet.names[i]) for i in unstated)
                raise AmbiguityError(
                    f"{grid.label} says {quoted(text)}, so {names} may be in {word} or in single fish.",
                    sheet.schema.key,
                    [{"units": word}, {"units": "fish"}],
                )
    return {i: stated.get(i) or given or 1.0 for i in labels}, list(stated)
