"""Rows of cells, before anything is known of what they mean."""

import math
import numbers
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from nerka.common.outputs import Dropped, Note
from nerka.tables.limits import within_limit

Cell = str | float
"""A float is a number that the workbook or data frame stored as one. An empty cell is ""."""


@dataclass(frozen=True)
class Grid:
    """A text file, a sheet or a data frame.

    Attributes:
        label: Its name in messages.
        lines: The line or row number of each of `rows`.
        separator: What divides the cells of a text file; None for a sheet or a data frame.
        notes: What the user should know about how it was decoded or reshaped.
        hidden: The numbers of the rows that a workbook hides.
        left_out: The rows that were taken out for being hidden.
    """

    label: str
    rows: list[list[Cell]]
    lines: Sequence[object]
    separator: str | None = None
    sheet: str | None = None
    notes: list[Note] = field(default_factory=list)
    hidden: Collection[int] = ()
    left_out: Sequence[Dropped] = ()

    def only(self, rows: Sequence[int]) -> "Grid":
        """The grid with just the rows at these positions."""
        return replace(self, rows=[self.rows[i] for i in rows], lines=[self.lines[i] for i in rows])

    def place(self, row: int) -> str:
        """Where the row at this position is: "brood.csv, line 12"."""
        return self.places([row])[0]

    def places(self, rows: Sequence[int]) -> list[str]:
        """The place of each of these rows."""
        start, lines = f"{self.label}, {'line' if self.separator else 'row'} ", self.lines
        return [f"{start}{lines[row]}" for row in rows]


def as_cell(value: object) -> Cell:
    """Any value of a sheet or a data frame as text or a number."""
    if isinstance(value, str):
        return value
    if isinstance(value, bool | np.bool_):
        return "TRUE" if value else "FALSE"
    if isinstance(value, numbers.Real):
        return "" if math.isnan(value) else float(value)
    return "" if value is None or value is pd.NA or value is pd.NaT else str(value)


def as_text(cell: Cell) -> str:
    """A cell as the user sees it: 1990, not 1990.0."""
    return cell.strip() if isinstance(cell, str) else f"{cell:.15g}"


def cell_at(row: Sequence[Cell], position: int | None) -> Cell:
    """A row's cell, which is empty if the row ends before it."""
    return row[position] if position is not None and position < len(row) else ""


def filled(row: Sequence[Cell]) -> list[str]:
    """The text of a row's cells that are not empty."""
    return [text for cell in row if cell != "" and (text := as_text(cell))]


def quoted(cell: Cell) -> str:
    """A cell in quotes, cut short enough for a message."""
    text = " ".join(as_text(cell).split())
    return f"'{text if len(text) <= 60 else text[:57] + '...'}'"


def frame_grid(frame: pd.DataFrame, label: str) -> Grid:
    """A data frame's headers and values. A named index counts as columns."""
    within_limit(label, "rows", len(frame))
    within_limit(label, "cells", frame.size)
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    values = [list(frame.columns), *frame.to_numpy(dtype=object).tolist()]
    return Grid(label, [[as_cell(value) for value in row] for row in values], ["of headers", *frame.index])
