"""Decode a text file and divide it into cells."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import islice
from typing import Any

from nerka.common.errors import InputError
from nerka.common.outputs import Note
from nerka.tables.grid import Cell, Grid, quoted
from nerka.tables.limits import within_limit
from nerka.tables.notes import warning
from nerka.tables.settings import AmbiguityError, setting

Score = Callable[[Sequence[Cell]], int]
"""How many of a row's cells are headers that the table may have."""

SEPARATORS = ("\t", ";", ",", "|")
HEADER_SEARCH_ROWS = 200

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_NOT_LATIN = re.compile(r"[^\x00-\x7f\xa0]{3}|[\ufffd]|[^\x00-\x7f\xa0]{2}(?![A-Za-z])")


def text_grid(content: bytes, label: str, key: str, encoding: str | None, score: Score) -> Grid:
    """The cells of a CSV, TSV or space-separated file."""
    text, warnings = _decode(content, label, key, encoding)
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\0", "").lstrip("\ufeff")
    # Excel may save a million rows of bare separators below the table.
    end = text.find("\n", len(text.rstrip(",;\t \n\x1a")))
    text = (text if end < 0 else text[:end]).rstrip("\x1a")
    within_limit(label, "rows", text.count("\n") - HEADER_SEARCH_ROWS)  # titles and notes are no rows
    if declared := re.match(r'"?sep=([^\w"\n])"?[,;\t]*(?=\n)', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = _separator(text[:100_000], score)
    if separator == " ":
        text = re.sub(r"[ \t]+", " ", text) if '"' not in text else text
    within_limit(label, "cells", text.count(separator) + text.count("\n"))

    rows: list[list[Cell]] = []
    lines, line = [], 1
    reader = _reader(text, separator)
    try:
        for row in reader:
            if reader.line_num > line and any(_swallows_rows(cell, separator, rows) for cell in row):
                raise csv.Error
            rows.append(row)
            lines.append(line)
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f'{label}, line {line}: a quotation mark (") opens a cell and is not closed, or the cell is far '
            "too long. Close the quotation mark or remove it.",
            place=f"{label}, line {line}",
        ) from None
    return Grid(label, rows, lines, separator, notes=warnings)


def _decode(content: bytes, label: str, key: str, encoding: str | None) -> tuple[str, list[Note]]:
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), encoding)
    start = content[:2000]
    if encoding is None:
        for offset, name in enumerate(("utf-16-be", "utf-16-le")):
            if start[offset::2].count(0) > 0.4 * len(start) and not start[1 - offset :: 2].count(0):
                encoding = name
    sample = start.decode(encoding or "latin-1", errors="replace")
    if len(_CONTROL.findall(sample)) > max(1, len(sample) / 30) or sample.startswith(("%PDF", "\x1f\x8b")):
        raise InputError(f"{key}: {label} is a binary file, not a table. Save the table as CSV or xlsx.")
    try:
        return content.decode(encoding or "utf-8"), []
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
    if encoding:
        raise InputError(
            f"{label}, line {line}: this is not valid {encoding} text. Retype the accented letters on that "
            "line, or save the file again as CSV UTF-8.",
            place=f"{label}, line {line}",
        )
    text = content.decode("cp1252", errors="replace")
    partly_utf8 = not content.decode("utf-8", errors="ignore").isascii()
    if partly_utf8 or _NOT_LATIN.search(text):
        raise AmbiguityError(
            f"{label}, line {line}: the text is not UTF-8, and does not look like Western European Windows "
            "text either: it has another encoding, or mixes two. Save it as CSV UTF-8, or name its encoding.",
            key,
            [{"encoding": name} for name in ("cp1252", "cp1250", "cp1251", "cp932", "gbk", "cp949")],
            f"{label}, line {line}",
        )
    word = next(word for word in re.split(r'[,;\t"\r\n]', text) if not word.isascii())
    line_to_add = setting(key, 'encoding = "cp1250", "mac_roman" or whichever it is')
    doubt = (
        f"{label} is not UTF-8, so it was read in the Windows encoding cp1252, which gives {quoted(word)}. "
        f"If that is misspelt, {line_to_add}."
    )
    return text, [warning("encoding_assumed", doubt, file=label, encoding="cp1252", example=word)]


def _reader(text: str, separator: str) -> Any:
    if separator != " ":
        return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    lines = (line.replace("\t", " ").strip(" \n") + "\n" for line in io.StringIO(text))
    # R writes a quotation mark inside a name as \".
    return csv.reader(lines, delimiter=" ", skipinitialspace=True, escapechar="\\" if '\\"' in text else None)


def _separator(sample: str, score: Score) -> str:
    """The separator that gives the best header row, and then the most rows of one width."""

    def merit(separator: str) -> tuple[int, int]:
        try:
            rows = list(islice(_reader(sample, separator), HEADER_SEARCH_ROWS))
        except csv.Error:
            return 0, 0
        rows = [row for row in rows if len(row) > 1]
        return max(map(score, rows), default=0), max(Counter(map(len, rows)).values(), default=0)

    merits = {separator: merit(separator) for separator in SEPARATORS}
    best = max(SEPARATORS, key=merits.__getitem__)
    headers, rows = merits[best]
    # The words of a title can pass for headers, so spaces must also divide more rows evenly.
    spaced_headers, spaced_rows = merit(" ")
    return " " if headers < 2 and spaced_headers > headers and spaced_rows >= rows else best


def _swallows_rows(cell: str, separator: str, above: list[list[Cell]]) -> bool:
    """Whether a cell of several lines holds rows of numbers, as it does after a stray quotation mark."""
    mark = re.escape(separator)
    is_as_wide = any(
        line.count(separator) >= len(row) - 1 for line in cell.split("\n")[1:] for row in above[-1:]
    )
    return is_as_wide and len(re.findall(rf"\d{mark} ?[\d\"]|{mark}\d+\n", cell)) >= 2
