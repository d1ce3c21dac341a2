"""Write tables as the sheets of a workbook, in which a user's text is never a formula.

XlsxWriter lays out each sheet, and the rows are put into its XML here. Its own rows take three times as
long, which would add half to the time of `nerka export --format xlsx`.
"""

import math
import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import lru_cache, partial
from html import escape
from io import BytesIO
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

import pandas as pd

from nerka.common.errors import InputError

MOST_ROWS = 1_048_575
_WIDEST = 70  # characters of a column
_WIDEST_ON_PAPER = 40
_LONGEST = 32_767  # characters of a cell
_AT_ONCE = 20_000  # rows
_UNWRITABLE = re.compile("[\\x00-\\x08\\x0b-\\x1f\\ud800-\\udfff\\ufffe\\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
"""What Excel spells as _xHHHH_: characters that XML lacks, and text that would pass for that spelling."""


@dataclass(frozen=True)
class Sheet:
    """`formats` are Excel's number formats, by column. `fills` colour the cells that hold these words."""

    name: str
    table: pd.DataFrame
    formats: Mapping[str, str] = field(default_factory=dict)
    fills: Mapping[str, str] = field(default_factory=dict)
    wrap: bool = False
    one_page_wide: bool = False


def _lay_out(book: Any, sheet: Sheet) -> None:
    """Write all but the rows. In their place goes a blank cell for each format that a column may need."""
    page = book.add_worksheet(sheet.name[:31])
    table = sheet.table
    look = {"text_wrap": sheet.wrap, "valign": "top"}
    text = look | {"quote_prefix": True}  # so that it stays text even when somebody edits the cell
    head = book.add_format(text | {"bold": True, "bg_color": "#E6ECF0", "bottom": 1})
    widest = _WIDEST_ON_PAPER if sheet.one_page_wide else _WIDEST
    for column, (header, values) in enumerate(table.items()):
        longest = max((len(x) for x in values.iloc[:1000] if isinstance(x, str)), default=11)
        least = max(map(len, header.split() or [""])) if sheet.wrap else len(header)
        page.set_column(column, column, min(max(longest, least + 2) + 2, widest))
        page.write_string(0, column, header, head)
        number = look | {"num_format": sheet.formats.get(header, "General")}
        filled = [look | {"bg_color": colour} for colour in sheet.fills.values()]
        for row, kind in enumerate([text, number, *filled], 1):
            page.write_blank(row, column, None, book.add_format(kind))
    page.set_row(0, 62 if sheet.wrap and len(table.columns) > 4 else None)
    page.freeze_panes(1, int(sheet.wrap))
    page.autofilter(0, 0, len(table), max(len(table.columns) - 1, 0))
    page.set_landscape()
    page.repeat_rows(0)
    if sheet.one_page_wide:
        page.fit_to_pages(1, 0)
        page.set_margins(0.4, 0.4)


def _cell(value: object, styles: Mapping[object, str]) -> str:
    """A cell's XML after its address, or nothing if it is empty."""
    if isinstance(value, str):
        text = _UNWRITABLE.sub(lambda match: f"_x{ord(match[0]):04X}_", escape(value[:_LONGEST], quote=False))
        style = styles.get(value, styles[str])
        return f' s="{style}" t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'
    if isinstance(value, bool):
        return f' t="b"><v>{value:d}</v></c>'
    if isinstance(value, int | float) and math.isfinite(value):
        return f' s="{styles[float]}"><v>{value}</v></c>'
    return ""


def _height(values: Iterable[object]) -> str:
    """The attributes of a row that is tall enough to print its text, since not every program fits it."""
    lines = max(len(textwrap.wrap(str(value), _WIDEST_ON_PAPER - 4)) for value in values)
    return f' ht="{min(15 * lines + 3, 400)}" customHeight="1"'


def _filled(outline: str, sheet: Sheet) -> Iterator[str]:
    """A sheet's XML with its rows. Each distinct cell of a column is made once."""
    from xlsxwriter.utility import xl_col_to_name

    table = sheet.table
    style_of_cell = dict(re.findall(r'<c r="(\w+)" s="(\d+)"', outline))
    if not (columns := [xl_col_to_name(column) for column in range(table.shape[1])]):
        yield outline
        return
    last = f"{columns[-1]}{len(table) + 1}"
    yield re.sub('(?<=<dimension ref=")[^"]*', f"A1:{last}", outline[: outline.index('<row r="2"')])
    for start in range(0, len(table), _AT_ONCE):
        part = table.iloc[start : start + _AT_ONCE]
        cells = []
        numbers = [str(start + row + 2) for row in range(len(part))]
        for letters, (_, values) in zip(columns, part.items(), strict=True):
            kinds = enumerate([str, float, *sheet.fills], 2)
            styles = {kind: style_of_cell[f"{letters}{row}"] for row, kind in kinds}
            make = lru_cache(None, typed=True)(partial(_cell, styles=styles))
            pairs = zip(numbers, map(make, values.tolist()), strict=True)
            cells.append([rest and f'<c r="{letters}{number}"{rest}' for number, rest in pairs])
        heights = list(map(_height, part.to_numpy())) if sheet.one_page_wide else [""] * len(part)
        rows = zip(numbers, heights, *cells, strict=True)
        yield "".join(f'<row r="{number}"{height}>{"".join(row)}</row>' for number, height, *row in rows)
    yield outline[outline.index("</sheetData>") :]


def write_workbook(sheets: Sequence[Sheet], path: Path) -> None:
    """The same tables give the same bytes."""
    from xlsxwriter import Workbook

    if long := [sheet.name for sheet in sheets if len(sheet.table) > MOST_ROWS]:
        raise InputError(
            f"{long[0]}.csv has more rows than a sheet holds. Choose a --model, or --format csv."
        )
    with Workbook(outline := BytesIO(), {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})
        for sheet in sheets:
            _lay_out(book, sheet)
    pages = {f"xl/worksheets/sheet{number}.xml": sheet for number, sheet in enumerate(sheets, 1)}
    with (
        ZipFile(outline) as parts,
        ZipFile(content := BytesIO(), "w", ZIP_DEFLATED, compresslevel=2) as whole,
    ):
        for name in parts.namelist():
            text = parts.read(name).decode()
            with whole.open(name, "w") as part:
                for piece in _filled(text, pages[name]) if name in pages else [text]:
                    part.write(piece.encode())
    path.write_bytes(content.getvalue())
