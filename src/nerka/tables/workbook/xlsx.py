"""Measure an xlsx workbook."""

import re
from collections import Counter

from nerka.common.outputs import Note
from nerka.tables.limits import LIMITS, within_limit
from nerka.tables.notes import warning

_FILLED_CELL = re.compile(rb"<(?:\w+:)?c(?=[\s>])(?:[^<>]*?\sr=[\"']([A-Za-z]+)(\d+))?[^<>]*+(?<!/)>(?!</)")
_ANY_CELL = re.compile(rb'<c r="([A-Za-z]+)(\d+)')
_ODD_CELL = re.compile(rb"<c[^ a-zA-Z]")
_CHUNK = 1 << 22
_ROW_NUMBER = re.compile(rb"<(?:\w+:)?row\s[^<>]*?\br=[\"'](\d+)")
_HIDDEN_ROW = re.compile(rb"<(?:\w+:)?row\s[^<>]*?hidden=[\"'][1t][^<>]*>")
_SHEET_ID = re.compile(rb'<(?:\w+:)?sheet\s[^<>]*?:id=("[^"]*")')
_UNCALCULATED = re.compile(
    rb'<c r="(\w+)"(?![^<>]*t="str")[^<>]*><f[^<>]*>(?:[^<]*</f>)?(?:<v ?/>|<v></v>)?</c>'
)
_SHARED_TEXT = re.compile(rb"t=[\"']s[\"'][^<>]*>\s*<(?:\w+:)?v>(\d+)")


def inspect(parts: list[bytes], label: str) -> list[Note]:
    """Refuse a workbook that would fill the memory, and warn of formulas that have no saved value."""
    sheets = [part for part in parts if b"sheetData" in part]
    within_limit(label, "cells", sum(part.count(b"</c>") for part in sheets))
    within_limit(label, "cells", sum(_area(part, label) for part in sheets))
    for part in parts:
        if b"sst" in part[:400]:
            _limit_shared_text(part, sheets, label)
    formula = next(filter(None, (_UNCALCULATED.search(part) for part in sheets if b"<f" in part)), None)
    if formula is None:
        return []
    text = (
        f"{label} has formulas with no saved value, as in cell {formula[1].decode()}, which count as empty. "
        "Open the workbook in Excel and save it, so that they are calculated."
    )
    return [warning("formulas_uncalculated", text, file=label, cell=formula[1].decode())]


def hidden_rows(parts: dict[str, bytes]) -> dict[int, list[int]]:
    """The numbers of the hidden rows of each sheet, by its position in the workbook."""
    links = re.findall(rb"<Relationship\s[^<>]*>", parts.get("xl/_rels/workbook.xml.rels", b""))
    hidden = {}
    for position, sheet_id in enumerate(_SHEET_ID.findall(parts["xl/workbook.xml"])):
        targets = (re.search(rb'Target="(?:/xl/)?([^"]*)', link) for link in links if sheet_id in link)
        sheet = next((parts.get(f"xl/{x[1].decode(errors='replace')}", b"") for x in targets if x), b"")
        rows = b"".join(_HIDDEN_ROW.findall(sheet)) if b"hidden=" in sheet else b""
        hidden[position] = [int(number[:12]) for number in _ROW_NUMBER.findall(rows)]
    return hidden


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**i for i, letter in enumerate(letters.upper()[:5][::-1]))


def _area(sheet: bytes, label: str) -> int:
    """The cells from A1 to the farthest value, all of which are held in memory."""
    usual = (
        sheet.count(b'<c r="') == sheet.count(b"<c ") > 0
        and b":c " not in sheet
        and not _ODD_CELL.search(sheet)
    )
    for pattern in (_ANY_CELL, _FILLED_CELL) if usual else (_FILLED_CELL,):
        # The quick count takes in cells that are only formatted. It serves unless that makes it large.
        letters, height = set(), 0
        for start in range(0, len(sheet), _CHUNK):
            cells = pattern.findall(sheet, start, start + _CHUNK + 4096)
            letters |= {column for column, _ in cells}
            height = max([height, *(int(row[:12] or 0) for row in {row for _, row in cells})])
        width, unplaced = max(map(_column_number, letters), default=0), b"" in letters
        if height * width <= 2 * sheet.count(b"</c>") + 1000:
            break
    if unplaced:  # cells need not give their position
        rows = re.split(rb"<(?:\w+:)?row[\s>]", sheet)
        height = max(height, len(rows), *(int(number[:12]) for number in _ROW_NUMBER.findall(sheet)))
        width += max(len(re.findall(rb"<(?:\w+:)?c[\s>/]", row)) for row in rows)
    within_limit(label, "rows", height - 1)
    return height * width


def _limit_shared_text(strings: bytes, sheets: list[bytes], label: str) -> None:
    """A long text is stored once, but takes up memory for every cell that shows it."""
    lengths = [len(text) for text in re.split(rb"<(?:\w+:)?si[\s>/]", strings)[1:]]
    if max(lengths, default=0) * sum(map(len, sheets)) / 20 > LIMITS["bytes when unpacked"]:
        uses = Counter(int(number[:12]) for sheet in sheets for number in _SHARED_TEXT.findall(sheet))
        within_limit(label, "bytes when unpacked", sum(uses[i] * size for i, size in enumerate(lengths)))
