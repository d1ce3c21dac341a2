"""Write tables as the sheets of a workbook, in which a user's text is never a formula."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from io import BytesIO
from pathlib import Path
from typing import Any

import pandas as pd

from nerka.common.errors import InputError

MOST_ROWS = 1_048_575
_WIDEST = 70  # characters


@dataclass(frozen=True)
class Sheet:
    """`formats` are Excel's number formats, by column. `fills` colour the cells that hold these words."""

    name: str
    table: pd.DataFrame
    formats: Mapping[str, str] = field(default_factory=dict)
    fills: Mapping[str, str] = field(default_factory=dict)
    wrap: bool = False


def _write_sheet(book: Any, sheet: Sheet) -> None:
    page, table = book.add_worksheet(sheet.name[:31]), sheet.table
    look = {"text_wrap": sheet.wrap, "valign": "top"}
    # With a quote prefix, text stays text even when somebody edits the cell.
    text, fills = (
        book.add_format(look | {"quote_prefix": True}),
        {k: book.add_format(look | {"bg_color": x}) for k, x in sheet.fills.items()},
    )
    head = book.add_format(
        {
            "bold": True,
            "bg_color": "#E6ECF0",
            "bottom": 1,
            "text_wrap": sheet.wrap,
            "valign": "top",
            "quote_prefix": True,
        }
    )
    for column, (header, values) in enumerate(table.items()):
        cells, number = (
            values.tolist(),
            book.add_format(look | {"num_format": sheet.formats.get(header, "General")}),
        )
        longest = max((len(x) for x in cells[:1000] if isinstance(x, str)), default=11)
        least = max(map(len, header.split() or [""])) if sheet.wrap else len(header)
        page.set_column(column, column, min(max(longest, least + 2) + 2, _WIDEST))
        page.write_string(0, column, header, head)
        for row, value in enumerate(cells, 1):
            if isinstance(value, str):
                page.write_string(row, column, value, fills.get(value, text))
            elif isinstance(value, bool):
                page.write_boolean(row, column, value)
            elif isinstance(value, int | float) and math.isfinite(value):
                page.write_number(row, column, value, number)
    page.set_row(0, 48 if sheet.wrap and len(table.columns) > 4 else None)
    page.freeze_panes(1, int(sheet.wrap))
    page.autofilter(0, 0, len(table), max(len(table.columns) - 1, 0))
    page.set_landscape()
    page.repeat_rows(0)


def write_workbook(sheets: Sequence[Sheet], path: Path) -> None:
    """The same tables give the same bytes."""
    from xlsxwriter import Workbook

    if long := [sheet.name for sheet in sheets if len(sheet.table) > MOST_ROWS]:
        raise InputError(
            f"{long[0]}.csv has more rows than a sheet holds. Choose a --model, or --format csv."
        )
    with Workbook(content := BytesIO(), {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})
        for sheet in sheets:
            _write_sheet(book, sheet)
    path.write_bytes(content.getvalue())
