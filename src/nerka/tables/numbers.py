"""Numbers as people and spreadsheets write them."""

import math
import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from nerka.tables.grid import Cell

Mark = Literal[".", ","]

DASHES = frozenset({"-", "--", "---"})
MISSING = DASHES | {
    *("", ".", "..", "...", "?", "na", "n/a", "n.a.", "n.a", "<na>", "nan", "null", "none", "nd", "n.d."),
    *("n/d", "missing", "no data", "not available", "unk", "unknown", "#n/a", "#na", "#nv", "#n/d", "#n/b"),
}
TRUTH = dict.fromkeys(("true", "t", "yes", "y", "1"), 1.0) | dict.fromkeys(
    ("false", "f", "no", "n", "0"), 0.0
)
# Not k or m, which may be units, nor the letters that are typed for digits.
_FOOTNOTED = re.compile(r"(.*[0-9]) ?(?:[*†‡§]+|[a-hjnp-zᵃᵇᶜᵈᵉ¹²³⁴⁵]|\([a-z]\)|\[\w\])")
_SPREADSHEET_ERROR = re.compile(r"#\S+[!?]")
# Not NFKC, which would turn a footnote's superscript into one more digit.
_PLAIN_CHARACTERS = str.maketrans(
    {chr(code): chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}
    | dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-")
    | dict.fromkeys("\xa0\u2007\u2009\u202f\u3000", " ")
    | dict.fromkeys("\u200b\ufeff", "")
    | {"\u2019": "'"}
)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3} ?%?", re.ASCII)


def _pattern(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?P<group>[{group} '])\d{{3}}(?:(?P=group)\d{{3}})*"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)? ?%?", re.ASCII)


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_DIGITS_ONLY = {".": str.maketrans("", "", ", '%"), ",": str.maketrans(",", ".", ". '%")}


def plain(text: str) -> str:
    """Text without padding, and with ASCII digits, dashes and spaces."""
    return (text if text.isascii() else text.translate(_PLAIN_CHARACTERS)).strip()


def is_missing(text: str) -> bool:
    """Whether this is one of the usual ways to write "no value"."""
    text = plain(text).casefold()
    return text in MISSING or bool(_SPREADSHEET_ERROR.fullmatch(text))


def without_footnote(cell: Cell) -> Cell:
    """A cell such as "800*" or "1991a" without its mark."""
    marked = isinstance(cell, str) and not cell[-1:].isdecimal() and _FOOTNOTED.fullmatch(plain(cell))
    return marked[1] if marked else cell


def is_number(cell: Cell) -> bool:
    """Whether a cell is a number with either decimal mark."""
    return (
        not isinstance(cell, str)
        or (cell.isdigit() and cell.isascii())
        or any(form.fullmatch(plain(cell)) for form in _NUMBER.values())
    )


def is_year(cell: Cell) -> bool:
    """Whether a cell is a calendar year, written plainly."""
    if isinstance(cell, str):
        return len(cell) == 4 and cell.isdigit() and "1850" < cell < "2100"
    return 1850 < cell < 2100 and cell % 1 == 0


def parse_number(text: str, mark: Mark) -> float | None:
    """The value of "1,234.5", "1 234", "1.2E+03" or "35%", or None when the text is no finite number."""
    text = plain(text)
    if not _NUMBER[mark].fullmatch(text):
        return None
    value = float(text.translate(_DIGITS_ONLY[mark]))
    if not math.isfinite(value):
        return None
    return value / 100 if text.endswith("%") else value


@dataclass(frozen=True)
class Marks:
    """What some cells say of the decimal mark.

    Attributes:
        certain: For each mark, a cell that is a number only with that mark.
        doubtful: For each character, a cell such as 1,234 in which it may or may not be the decimal mark.
    """

    certain: dict[Mark, str]
    doubtful: dict[Mark, str]


def bare_numbers(cells: Sequence[Cell]) -> np.ndarray | None:
    """The quick way for the commonest columns: all stored as numbers, or all bare digits. Otherwise None."""
    kinds = set(map(type, cells))
    if kinds == {float}:
        values = np.array(cells, dtype=float)
    elif kinds == {str} and re.fullmatch("[0-9]*", "".join(cells)):  # type: ignore[arg-type]
        values = np.array(list(map(float, cells if all(cells) else (cell or "nan" for cell in cells))))
    else:
        return None
    return None if np.isinf(values).any() else values


def find_marks(cells: Iterable[Cell]) -> Marks:
    """Look through cells for those that settle the decimal mark, and those that depend on it."""
    marks = Marks({}, {})
    for cell in cells:
        if not isinstance(cell, str) or cell.isdigit():
            continue
        if "." in marks.certain and cell.isascii() and cell.rfind(",") < cell.rfind("."):
            continue  # it can only say so again
        text = plain(str(without_footnote(cell)))
        if _EITHER.fullmatch(text):
            marks.doubtful.setdefault("." if "." in text else ",", cell)
        elif _NUMBER["."].fullmatch(text):
            if "." in text or "," in text:
                marks.certain.setdefault(".", cell)
        elif _NUMBER[","].fullmatch(text):
            marks.certain.setdefault(",", cell)
    return marks


def first_look(cells: Sequence[Cell], mark: Mark | None, missing: Collection[str]) -> np.ndarray:
    """A column's values before its notation is settled: NaN wherever there is no number."""
    if not missing and (bare := bare_numbers(cells)) is not None:
        return bare
    different = dict.fromkeys(cells)
    read = NumberReader(mark or next(iter(find_marks(different).certain), "."), missing).read
    values = {cell: read(without_footnote(cell)) for cell in different}
    return np.array([values[cell] for cell in cells], dtype=float)


class NumberReader:
    """Reads cells with one decimal mark, and the user's own codes for missing values."""

    def __init__(self, mark: Mark, missing: Collection[str] = ()) -> None:
        self.mark = mark
        self._codes = {plain(code).casefold() for code in missing}
        self._coded_values = {parse_number(code, ".") for code in missing} - {None}

    def is_missing(self, text: str) -> bool:
        """Whether the text is a usual spelling of missing, or one of the user's."""
        return is_missing(text) or plain(text).casefold() in self._codes

    def read(self, cell: Cell, dash_is_zero: bool = False) -> float | None:
        """The cell's value: NaN when it is missing, and None when it is not a number."""
        value: float | None
        if not isinstance(cell, str):
            value = cell if math.isfinite(cell) else None
        elif cell.isdigit() and cell.isascii() and len(cell) < 300:
            value = float(cell)
        elif self._codes and plain(cell).casefold() in self._codes:
            return math.nan
        elif (value := parse_number(cell, self.mark)) is None and is_missing(cell):
            return 0.0 if dash_is_zero and plain(cell) in DASHES else math.nan
        return math.nan if value in self._coded_values else value
