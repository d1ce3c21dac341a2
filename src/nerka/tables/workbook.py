"""The sheets of an xlsx workbook."""

import io
import re
import zipfile
import zlib
from collections import Counter

from nerka.common.errors import InputError
from nerka.tables.grid import Cell, Grid, as_cell
from nerka.tables.limits import LIMITS, within_limit

_FILLED_CELL = re.compile(rb"<(?:\w+:)?c(?=[\s>])(?:[^<>]*?\sr=[\"']([A-Za-z]+)(\d+))?[^<>]*+(?<!/)>")
_ANY_CELL = re.compile(rb'<c r="([A-Za-z]+)(\d+)')
_ODD_CELL = re.compile(rb"<c[^ a-zA-Z]")
_CHUNK = 1 << 22
_ROW_NUMBER = re.compile(rb"<(?:\w+:)?row\s[^<>]*?\br=[\"'](\d+)")
_UNCALCULATED = re.compile(
    rb'<c r="(\w+)"(?![^<>]*t="str")[^<>]*><f[^<>]*>(?:[^<]*</f>)?(?:<v ?/>|<v></v>)?</c>'
)
_SHARED_TEXT = re.compile(rb"t=[\"']s[\"'][^<>]*>\s*<(?:\w+:)?v>(\d+)")


def is_workbook(content: bytes) -> bool:
    """Whether the file is a zip archive or an old Office file, whatever its name."""
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def workbook_grids(content: bytes, label: str, key: str, wanted: list[str]) -> list[Grid]:
    """The cells of each visible sheet, and of any hidden one that is `wanted`."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        warnings = _inspect_archive(content, label)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        within_limit(label, "sheets", len(book.sheet_names))
        grids = []
        for about in book.sheets_metadata:
            hidden = about.visible != SheetVisibleEnum.Visible
            if about.typ != SheetTypeEnum.WorkSheet or (hidden and about.name not in wanted):
                continue
            sheet = book.get_sheet_by_name(about.name)
            rows: list[list[Cell]] = [
                [value if type(value) is float or type(value) is str else as_cell(value) for value in row]
                for row in sheet.to_python(skip_empty_area=False)
            ]
            _fill_merged(rows, sheet.merged_cell_ranges or [])
            lines = range(1, len(rows) + 1)
            grids.append(Grid(f"{label}, sheet '{about.name}'", rows, lines, None, about.name, warnings))
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(
            f"{key}: {label} is not an xlsx workbook that can be read: it is damaged, has a password, or is "
            "in another format, such as xls, ods or zip. Open it and save it as xlsx or CSV."
        ) from error
    return grids


def _fill_merged(rows: list[list[Cell]], ranges: list[tuple[tuple[int, int], tuple[int, int]]]) -> None:
    """A cell that is merged down several rows, as a population's name often is, belongs to each."""
    for (top, left), (bottom, right) in ranges:
        if left == right and top < len(rows) and left < len(rows[top]):
            for row in rows[top + 1 : bottom + 1]:
                row[left] = rows[top][left]


def _inspect_archive(content: bytes, label: str) -> list[str]:
    """Refuse a workbook that would fill the memory, and warn of formulas that have no saved value."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
        within_limit(label, "bytes when unpacked", sum(member.file_size for member in members))
        if "xl/workbook.xml" not in archive.namelist():
            raise zipfile.BadZipFile
        parts = []
        for member in members:
            with archive.open(member) as file:
                parts.append(file.read(member.file_size))
    sheets = [part for part in parts if b"sheetData" in part]
    within_limit(label, "cells", sum(part.count(b"</c>") for part in sheets))
    within_limit(label, "cells", sum(_area(part, label) for part in sheets))
    for part in parts:
        if b"sst" in part[:400]:
            _limit_shared_text(part, sheets, label)
    formula = next(filter(None, (_UNCALCULATED.search(part) for part in sheets if b"<f" in part)), None)
    if formula is None:
        return []
    return [
        f"{label} has formulas with no saved value, as in cell {formula[1].decode()}, which count as empty. "
        "Open the workbook in Excel and save it, so that they are calculated."
    ]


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
