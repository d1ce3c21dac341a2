"""Turn the cells of one sheet into typed columns."""

import re
from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd

from nerka.common.errors import InputError, count, listing
from nerka.common.outputs import Dropped, Note, Outputs
from nerka.tables.grid import Cell, as_text, quoted
from nerka.tables.layout import MARKED_YEAR, filled
from nerka.tables.names import clean_name
from nerka.tables.notation import Sheet, decimal_mark, units
from nerka.tables.numbers import NumberReader, find_marks
from nerka.tables.schema import Column, Table
from nerka.tables.settings import setting, toml

MOST_FISH = 1e13
_TRUTH = {"TRUE": 1.0, "True": 1.0, "true": 1.0, "FALSE": 0.0, "False": 0.0, "false": 0.0}


class SheetReader:
    """Reads the body of one sheet by a plan."""

    def __init__(self, sheet: Sheet) -> None:
        self.grid, self.body, self.plan = sheet.header.grid, sheet.body, sheet.plan
        self.source, self.schema = sheet.source, sheet.schema
        self.headers, self.names, self.typed = sheet.header.cells, sheet.names, sheet.typed
        self.distinct_cells, self.bare, self._where = sheet.distinct_cells, sheet.bare, sheet.where
        self.outputs = Outputs()
        self.mark = decimal_mark(sheet)
        self.numbers = NumberReader(self.mark or ".", sheet.source.missing)
        self.units, stated = units(sheet)
        for i in stated:
            text = (
                f"column {quoted(self.names[i])} was multiplied by {self.units[i]:,.0f}, as its header says"
            )
            self._note("info", f"{self.grid.label}: {text}.")

    def table(self) -> Table:
        """The sheet's data under nerka's names, then the other columns under their own."""
        data: dict[str, object] = {}
        headers, used = {}, set()
        order = {column: i for i, column in enumerate(self.schema.columns)}
        for column, found in sorted(
            self.plan.columns.items(), key=lambda item: order.get(item[0], len(order))
        ):
            if column.kind == "text":
                data[column.name] = self._text(found[0], keep_missing=column.required)
            elif found[0] in self.typed:
                data[column.name] = sum(self._numbers(i, self.typed[i]) for i in found)
            else:
                data[column.name] = self._anything(found[0])
            headers[column.name] = " + ".join(self.names[i] for i in found)
            if len(found) == 1 and column in order:
                used.add(found[0])
        spread = {}
        reserved = {*data, *(column.name for column in self.schema.columns)}
        for i, name in enumerate(self.names):
            name = f"{name}_in_file" if name in reserved else name
            if i in self.plan.spread:
                data[name], spread[name] = self._numbers(i, self.typed[i]), self.plan.spread[i]
            elif i not in used and self.headers[i]:
                data[name] = self._numbers(i, self.typed[i]) if i in self.units else self._anything(i)
        self._account_for_other_rows()
        places = pd.Series([self.grid.place(i) for i in self.body.rows], dtype=object)
        return Table(pd.DataFrame(data), self.grid.label, places, headers, self.outputs, spread)

    def _text(self, position: int, keep_missing: bool) -> list[str | None]:
        """A name such as NA is a name; in an optional column, it means missing."""
        texts = {cell: clean_name(as_text(cell)) for cell in self.distinct_cells[position]}
        values = {
            cell: text if text and (keep_missing or not self.numbers.is_missing(text)) else None
            for cell, text in texts.items()
        }
        return [values[cell] for cell in self.body.columns[position]]

    def _anything(self, position: int) -> Sequence[object] | np.ndarray:
        """A column that nerka does not know: numbers if every value is one, and otherwise text."""
        if position in self.bare:
            return self.bare[position]
        cells = self.distinct_cells[position]
        numbers = self.numbers
        if self.mark != "," and not self.source.decimal:  # no needed column has settled on the comma
            marks = find_marks(cells)
            if self.mark is None and marks.doubtful and not marks.certain and self.grid.separator != " ":
                return self._text(position, keep_missing=False)
            if set(marks.certain) == {","} and (self.mark is None or self.grid.separator == ","):
                numbers = NumberReader(",", self.source.missing)
        values = {}
        for cell in cells:
            values[cell] = _TRUTH[cell] if cell in _TRUTH else numbers.read(cell)
            if values[cell] is None:
                return self._text(position, keep_missing=False)
        return np.array([values[cell] for cell in self.body.columns[position]], dtype=float)

    def _numbers(self, position: int, column: Column) -> np.ndarray:
        by_age = (
            position in self.plan.spread
            and self.schema.spread is not None
            and self.schema.spread.over == "age"
        )
        read, cells = self.numbers.read, self.body.columns[position]
        values = {cell: read(cell, by_age) for cell in self.distinct_cells[position]}
        for cell, value in values.items():
            if value is None and column.kind == "year" and (marked := MARKED_YEAR.fullmatch(as_text(cell))):
                values[cell] = float(marked[1])
                self._note("info", f"{self._where(position, cell)}: {quoted(cell)} was read as {marked[1]}.")
            elif value is None or (
                column.kind == "count" and not by_age and type(cell) is str and "%" in cell
            ):
                fix = f"Correct it or, if it means missing, {self._missing_code(cell)}."
                what = (
                    "a year" if column.kind == "year" else "a number" if value is None else "a number of fish"
                )
                raise InputError(f"{self._where(position, cell)}: {quoted(cell)} is not {what}. {fix}")
        numbers = (
            self.bare[position] if not values else np.array([values[cell] for cell in cells], dtype=float)
        )

        def refuse(bad: np.ndarray, cause: str) -> None:
            if bad.any():
                cell = cells[int(bad.argmax())]
                more = f" {count(int(bad.sum()), 'row')} are like this." if bad.sum() > 1 else ""
                text = cause.replace("CODE", self._missing_code(cell))
                raise InputError(f"{self._where(position, cell)}: {quoted(cell)} {text}{more}")

        if column.kind == "year":
            refuse(np.isnan(numbers), "is not a year. Give every row of data its year, or delete the row.")
            refuse((numbers % 1 != 0) | (numbers < 0) | (numbers > 9999), "is not a year. Write it as 1987.")
            return numbers.astype(np.int64)
        if column.kind == "count" or by_age:
            refuse(
                numbers < 0, "is negative, which a count cannot be. Correct it or, if it means missing, CODE."
            )
            refuse(numbers > MOST_FISH, "is too large to be a number of fish. Correct it.")
        elif (
            re.search("%|percent|pct", self.headers[position].casefold())
            and (numbers > 1).any()
            and not any("%" in as_text(cell) for cell in values)
        ):
            self._note(
                "info", f"{self.grid.label}: column {quoted(self.names[position])} was divided by 100."
            )
            return np.asarray(numbers / 100)
        size = self.units.get(position, 1.0)
        # 1.005 thousand is 1,005 fish, where the bare product is 1004.9999999999999.
        return numbers if size == 1 else np.round(numbers * size, 8)

    def _missing_code(self, cell: Cell) -> str:
        text = as_text(cell)[:40]
        return setting(
            self.schema.key, f"missing = {text if re.fullmatch(r'-?[1-9][0-9]*', text) else toml(text)}"
        )

    def _account_for_other_rows(self) -> None:
        grid, body = self.grid, self.body
        for text in [*grid.warnings, *self.plan.warnings]:
            self._note("warning", text)

        def starts(rows: list[int]) -> str:
            return listing((f"{grid.lines[i]} ({quoted(filled(grid.rows[i])[0])})" for i in sorted(rows)), 5)

        word = "line" if grid.separator else "row"
        if body.remarks:
            self._note("info", f"{grid.label}: skipped as titles or notes: {word} {starts(body.remarks)}.")
        if body.short:
            text = f"{word} {starts(body.short)} end early, and their last columns count as missing"
            self._note("warning", f"{grid.label}: {text}. Check that no cell was left out before them.")
        table = self.schema.key.rpartition(".")[2]
        self.outputs.dropped += [
            Dropped(table, grid.place(i), "a row of totals or other summary figures") for i in body.totals
        ]

    def _note(self, level: Literal["info", "warning"], text: str) -> None:
        note = Note(level, "data", text)
        if note not in self.outputs.notes:
            self.outputs.notes.append(note)
