"""Turn the cells of one sheet into typed columns."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from nerka.common.errors import InputError, count, listing
from nerka.common.outputs import Dropped, Note, Outputs
from nerka.config.data import First
from nerka.tables.evidence import mostly
from nerka.tables.grid import Cell, as_text, filled, quoted
from nerka.tables.notation import Sheet, decimal_mark, units
from nerka.tables.notes import advice, info, warning
from nerka.tables.numbers import NumberReader, find_marks, without_footnote
from nerka.tables.schema import Column, Table
from nerka.tables.settings import AmbiguityError, with_columns

MOST_FISH = 1e13
_MOST_CODES = 5
_CODES = [sign * (10.0**digits - 1) for sign in (1, -1) for digits in range(1, 9)] + [
    -9.99,
    -99.9,
    -99.99,
    -999.9,
]
_TRUTH = {"TRUE": 1.0, "True": 1.0, "true": 1.0, "FALSE": 0.0, "False": 0.0, "false": 0.0}


class SheetReader:
    """Reads the body of one sheet by a plan."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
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
            self._note(info("units_applied", f"{self.grid.label}: {text}.", column=self.names[i]))

    def table(self) -> Table:
        """The sheet's data under nerka's names, then the other columns under their own."""
        data: dict[str, object] = {}
        headers, used = {}, set()
        order = {column: i for i, column in enumerate(self.schema.columns)}
        for column, positions in sorted(
            self.plan.columns.items(), key=lambda item: order.get(item[0], len(order))
        ):
            either = isinstance(self.source.columns.get(column.name), First)
            data[column.name] = self._column(column, positions, either)
            joint = " or " if either else " and " if column.kind == "text" else " + "
            headers[column.name] = joint.join(self.names[i] for i in positions)
            if len(positions) == 1 and column in order:
                used.add(positions[0])
        spread = {}
        reserved = {*data, *(column.name for column in self.schema.columns)}
        for i, name in enumerate(self.names):
            name = f"{name}_in_file" if name in reserved else name
            if i in self.plan.spread:
                data[name], spread[name] = self._numbers(i, self.typed[i]), self.plan.spread[i]
            elif i not in used and self.headers[i]:
                data[name] = self._numbers(i, self.typed[i]) if i in self.units else self._anything(i)
        self._account_for_other_rows()
        places = pd.Series(self.grid.places(self.body.rows), dtype=object)
        frame = pd.DataFrame(data)
        self._warn_of_codes(frame, places, headers)
        return Table(frame, self.grid.label, places, headers, self.outputs, spread)

    def _column(self, column: Column, positions: list[int], either: bool) -> Sequence[object] | np.ndarray:
        """One column from several: the first that is filled in, or else names joined and numbers summed."""
        if column.kind == "text":
            texts = [self._text(i, keep_missing=column.required and not either) for i in positions]
            if len(texts) == 1:
                return texts[0]
            rows = (list(filter(None, row)) for row in zip(*texts, strict=True))
            return [" ".join(row[:1] if either else row) or None for row in rows]
        if positions[0] not in self.typed:
            return self._anything(positions[0])
        kind = replace(column, kind="number") if either and column.kind == "year" else column
        parts = np.array([self._numbers(i, kind if either else self.typed[i]) for i in positions])
        known = ~np.isnan(parts)
        if either:
            first = parts[known.argmax(axis=0), np.arange(parts.shape[1])]
            return self._years(positions[0], first) if column.kind == "year" else first
        if known.any(axis=1).all() and not known.all(axis=0).any() and column.required:
            names = [self.names[i] for i in positions]
            raise AmbiguityError(
                f"{self.grid.label}: {column.name} are the sum of {listing(map(quoted, names))}, but no row "
                "has them all. Each row can take the first that it has.",
                self.schema.key,
                [with_columns(self.source, **{column.name: {"first": names}})],
            )
        return np.asarray(parts.sum(axis=0))

    def _text(self, position: int, keep_missing: bool) -> list[str | None]:
        """A name such as NA is a name; in an optional column, it means missing."""
        texts = self.sheet.texts(position)
        blank = {""} if keep_missing else set(filter(self.numbers.is_missing, set(texts)))
        return list(texts) if blank.isdisjoint(texts) else [None if text in blank else text for text in texts]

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
        unread = [cell for cell, value in values.items() if value is None]
        values |= {cell: read(without_footnote(cell)) for cell in unread}
        if marked := [cell for cell in unread if values[cell] is not None]:
            text = f"{listing(map(quoted, marked))} {'was' if len(marked) == 1 else 'were'} read without"
            place = self._where(position, marked[0])
            self._note(info("footnote_marks", f"{place}: {text} the footnote mark.", place=place))
        numbers = (
            self.bare[position] if not values else np.array([values[cell] for cell in cells], dtype=float)
        )

        def refuse(odd: list[Cell], cause: str, lenient: bool = False) -> None:
            if odd:
                bad = pd.Series(cells, dtype=object).isin(odd).to_numpy()
                self._refuse(position, bad, cause, lenient or position in self.sheet.spare)
                numbers[bad] = np.nan

        words = [cell for cell in unread if values[cell] is None]
        lenient = column.lenient and not any(re.search(r"\d", as_text(cell)) for cell in words)
        refuse(words, "is not a year" if column.kind == "year" else "is not a number", lenient)
        if column.kind == "year":
            return self._years(position, numbers)
        if column.kind == "count" and not by_age:
            refuse([cell for cell in values if type(cell) is str and "%" in cell], "is not a number of fish")
        if column.kind == "count" or by_age:
            for bad, cause in (
                (numbers < 0, "is negative, which a count cannot be"),
                (numbers > MOST_FISH, "is too large for a number of fish"),
            ):
                refuse([cells[int(i)] for i in np.flatnonzero(bad)], cause)
        elif self._is_in_percent(position, column, numbers) and not any("%" in as_text(x) for x in values):
            text = f"{self.grid.label}: column {quoted(self.names[position])} was divided by 100."
            self._note(info("percent_divided", text, column=self.names[position]))
            return np.asarray(numbers / 100)
        size = self.units.get(position, 1.0)
        # 1.005 thousand is 1,005 fish, where the bare product is 1004.9999999999999.
        return numbers if size == 1 else np.round(numbers * size, 8)

    def _is_in_percent(self, position: int, column: Column, numbers: np.ndarray) -> bool:
        """A header may say so. A harvest rate shows it by being mostly above 1, and never 100."""
        if re.search("%|percent|pct", self.headers[position].casefold()):
            return bool((numbers > 1).any())
        is_rate = column.name == "exploitation_rate" and (numbers > 0).sum() > 4
        return is_rate and mostly(numbers > 1, numbers > 0, 0.9) and not (numbers >= 100).any()

    def _years(self, position: int, numbers: np.ndarray) -> np.ndarray:
        if (bad := (numbers % 1 != 0) | (numbers < 0) | (numbers > 9999)).any():
            place, cell = self._first(position, bad)
            more = f" {count(int(bad.sum()), 'row')} are like this." if bad.sum() > 1 else ""
            raise InputError(
                f"{place}: {quoted(cell)} is not a year. Give every row of data its year, as in 1987.{more}",
                place=place,
            )
        return numbers.astype(np.int64)

    def _first(self, position: int, bad: np.ndarray) -> tuple[str, Cell]:
        cell = self.body.columns[position][int(bad.argmax())]
        return self._where(position, cell), cell

    def _refuse(self, position: int, bad: np.ndarray, cause: str, lenient: bool) -> None:
        """Stop at cells that cannot be used. In a column that the results can do without, only warn."""
        place, cell = self._first(position, bad)
        more = f" {count(int(bad.sum()), 'row')} are like this." if bad.sum() > 1 else ""
        if lenient:
            text = f"{place}: {quoted(cell)} {cause}, so it is read as blank.{more}"
            self._note(warning("read_as_blank", text, place=place, rows=int(bad.sum())))
            return
        codes = dict.fromkeys(self.body.columns[position][i] for i in np.flatnonzero(bad).tolist())
        raise AmbiguityError(
            f"{place}: {quoted(cell)} {cause}.{more} Correct it, unless it is a code for a missing value.",
            self.schema.key,
            [self._with_missing(codes)] if len(codes) <= _MOST_CODES else [],
            place,
        )

    def _with_missing(self, cells: Iterable[Cell]) -> dict[str, object]:
        codes = [*self.source.missing, *map(as_text, cells)]
        typed = [int(code) if re.fullmatch(r"-?[1-9][0-9]{0,8}", code) else code for code in codes]
        return {"missing": typed if len(typed) > 1 else typed[0]}

    def _warn_of_codes(self, frame: pd.DataFrame, places: pd.Series, headers: dict[str, str]) -> None:
        """A run of nines is a code if it lies far from its column's other values, or keeps coming back."""
        for name in (name for name, kind in frame.dtypes.items() if kind == np.float64):
            values = frame[name].to_numpy()
            is_code = np.isin(values, _CODES)
            others = np.abs(values[~is_code & ~np.isnan(values)]) if is_code.any() else np.empty(0)
            for code in np.unique(values[is_code]).tolist() if others.size else ():
                cells = places[values == code]
                is_repeated = abs(code) > 9000 and len(cells) > 1 + len(values) / 1000
                if (
                    abs(code) > 3 * others.max()
                    or (code < -9 and (values[~is_code] >= 0).all())
                    or is_repeated
                ):
                    text = (
                        f"{listing(cells, 6)}: {quoted(headers.get(name, name))} is {code:.10g}, which "
                        "is read as a number. If it is a code for a missing value"
                    )
                    settings = self._with_missing([code])
                    self._note(advice("missing_code", text, self.schema.key, settings, places=list(cells)))

    def _account_for_other_rows(self) -> None:
        grid, body = self.grid, self.body
        self.outputs.notes += [*grid.notes, *self.plan.notes]

        below = dict(enumerate(body.units))
        for i in (i for i, column in self.typed.items() if column.kind == "count"):
            if below.get(i) and below.get(i + 1) and self.headers[i + 1 : i + 2] == [""]:
                text = (
                    f"{quoted(self.names[i])} stands over {quoted(below[i])} and {quoted(below[i + 1])}, and "
                    f"only the first is read. To add them up, list it with 'column {i + 2}' in columns"
                )
                self._note(warning("header_spans_columns", f"{grid.label}: {text}.", column=self.names[i]))

        def starts(rows: list[int]) -> str:
            return listing(f"{grid.lines[i]} ({quoted(filled(grid.rows[i])[0])})" for i in sorted(rows))

        word = "line" if grid.separator else "row"
        if body.remarks:
            text = f"{grid.label}: skipped as titles or notes: {word} {starts(body.remarks)}."
            self._note(info("titles_skipped", text, places=grid.places(body.remarks)))
        if body.short:
            text = f"{word} {starts(body.short)} end early, and their last columns count as missing"
            text = f"{grid.label}: {text}. Check that no cell was left out before them."
            self._note(warning("rows_end_early", text, places=grid.places(body.short)))
        table = self.schema.key.rpartition(".")[2]
        self.outputs.dropped += [
            Dropped(table, grid.place(i), "a row of totals or other summary figures") for i in body.totals
        ]

    def _note(self, note: Note) -> None:
        if note not in self.outputs.notes:
            self.outputs.notes.append(note)
