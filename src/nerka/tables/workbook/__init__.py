"""The sheets of an xlsx, xls or ods workbook. Each format is measured before it is opened."""

import io
import struct
import zipfile
import zlib
from xml.parsers.expat import ExpatError

from nerka.common.errors import InputError
from nerka.common.outputs import Note
from nerka.tables.grid import Cell, Grid, as_cell
from nerka.tables.limits import within_limit
from nerka.tables.workbook import ods, xls, xlsx

_ZIP, _OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ExpatError, struct.error, LookupError)


def is_workbook(content: bytes) -> bool:
    """Whether the file is a zip archive or an old Office file, whatever its name."""
    return content.startswith((_ZIP, _OFFICE))


def workbook_grids(content: bytes, label: str, key: str, wanted: list[str]) -> list[Grid]:
    """The cells of each visible sheet, and of any hidden one that is `wanted`."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        notes, hidden_rows = _inspect(content, label)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        within_limit(label, "sheets", len(book.sheet_names))
        grids = []
        for position, about in enumerate(book.sheets_metadata):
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
            place = f"{label}, sheet '{about.name}'"
            grids.append(Grid(place, rows, lines, None, about.name, notes, hidden_rows.get(position, ())))
    except BaseException as error:
        if not _is_damage(error):
            raise
        raise InputError(
            f"{key}: {label} is not a workbook that can be read: it is damaged, has a password, or is not in "
            "the format xlsx, xls or ods. Open it and save it as xlsx or CSV."
        ) from error
    return grids


def _is_damage(error: BaseException) -> bool:
    from python_calamine import CalamineError

    # Some damaged xls files make calamine panic, and the class of that exception cannot be imported.
    return isinstance(error, (CalamineError, *_DAMAGE)) or type(error).__name__ == "PanicException"


def _inspect(content: bytes, label: str) -> tuple[list[Note], dict[int, list[int]]]:
    """Refuse a workbook that would fill the memory. Return any warnings, and each sheet's hidden rows."""
    if content.startswith(_OFFICE):
        return [], xls.inspect(content, label)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
        within_limit(label, "bytes when unpacked", sum(member.file_size for member in members))
        if "xl/workbook.xml" not in archive.namelist():
            with archive.open("content.xml") as file:
                return [], ods.inspect(file.read(archive.getinfo("content.xml").file_size), label)
        parts = {}
        for member in members:
            with archive.open(member) as file:
                parts[member.filename] = file.read(member.file_size)
    return xlsx.inspect(list(parts.values()), label), xlsx.hidden_rows(parts)


def _fill_merged(rows: list[list[Cell]], ranges: list[tuple[tuple[int, int], tuple[int, int]]]) -> None:
    """A cell that is merged down several rows, as a population's name often is, belongs to each."""
    for (top, left), (bottom, right) in ranges:
        if left == right and top < len(rows) and left < len(rows[top]):
            for row in rows[top + 1 : bottom + 1]:
                row[left] = rows[top][left]
