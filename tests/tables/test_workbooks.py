"""xls and ods workbooks. two-sheets.xls is invented data, saved by LibreOffice."""

import io
import re
import struct
import zipfile
from pathlib import Path

import numpy as np
import pytest
from saved import KEYS, notes, source

from nerka.common.errors import InputError
from nerka.tables import read_brood
from nerka.tables.limits import LIMITS

XLS = Path(__file__).with_name("two-sheets.xls").read_bytes()
ROWS = [["Héron", 2001, 1200, 3000], ["Héron", 2002, 3400.5, 5400]]
NOTES = 20 * 1001
"""The letters on its second sheet: 20 different texts, which run over several records."""


def cell(value, times=1):
    start = f'<table:table-cell table:number-columns-repeated="{times}"'
    if isinstance(value, str):
        return f'{start} office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
    return f"{start}/>" if value is None else f'{start} office:value-type="float" office:value="{value}"/>'


def row(cells, times=1):
    return f'<table:table-row table:number-rows-repeated="{times}">{cells}</table:table-row>'


def ods(more=""):
    rows = "".join(row("".join(map(cell, values)) + cell(None, 16_000)) for values in [KEYS, *ROWS])
    table = f'<table:table table:name="Data">{rows}{more}</table:table>'
    with zipfile.ZipFile(content := io.BytesIO(), "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        book.writestr("content.xml", f"<office:document-content>{table}</office:document-content>")
    return content.getvalue()


@pytest.mark.parametrize("content", [XLS, ods(row(cell(None, 16_000), 1_000_000))], ids=["xls", "ods"])
def test_the_table_is_read(tmp_path, content):
    table = read_brood(source(tmp_path, content, "book"))
    assert (table.frame[KEYS].to_numpy().tolist(), table.where(1)) == (ROWS, "book, sheet 'Data', row 3")


@pytest.mark.parametrize("content", [XLS, ods()], ids=["xls", "ods"])
@pytest.mark.parametrize("what", ["bytes", "bytes when unpacked", "rows", "columns", "cells", "sheets"])
def test_limits(tmp_path, monkeypatch, content, what):
    monkeypatch.setitem(LIMITS, what, 0)
    with pytest.raises(InputError, match=f"too large.* {what} or more"):
        read_brood(source(tmp_path, content))


@pytest.mark.parametrize(
    ("more", "what"),
    [
        (row(cell(1), 600_000), "rows"),
        (row(cell(None), 400_000) + row(cell(None, 16_000) + cell(1)), "cells"),
        (row(cell("x" * 3000), 100_000), "bytes when unpacked"),
        (row(cell('<text:s text:c="900000000"/>')), "bytes when unpacked"),
    ],
    ids=["rows", "far value", "repeated text", "spaces"],
)
def test_a_small_ods_that_would_fill_the_memory(tmp_path, more, what):
    with pytest.raises(InputError, match=f"too large.* {what} or more"):
        read_brood(source(tmp_path, ods(more)))


def test_a_far_value_in_an_xls(tmp_path):
    text = XLS.index(struct.pack("<HHHH", 0xFD, 10, 1, 0))
    moved = XLS[: text + 4] + struct.pack("<HH", 65_535, 255) + XLS[text + 8 :]
    with pytest.raises(InputError, match=r"too large: it has 16,777,\d+ cells"):
        read_brood(source(tmp_path, moved))


def test_an_xls_counts_its_text_for_every_cell_that_shows_it(tmp_path, monkeypatch):
    letters = NOTES + len("".join(KEYS)) + 2 * len("Héron")
    monkeypatch.setitem(LIMITS, "bytes when unpacked", letters - 1)
    with pytest.raises(InputError, match=f"it has {letters:,} bytes when unpacked"):
        read_brood(source(tmp_path, XLS))


@pytest.mark.parametrize("content", [XLS, ods()], ids=["xls", "ods"])
def test_a_workbook_that_was_cut_short(tmp_path, content):
    for length in np.linspace(8, len(content) / 2, 12, dtype=int):
        with pytest.raises(InputError, match="damaged"):
            read_brood(source(tmp_path, content[:length]))


def with_third_row_hidden(xls):
    flags = re.search(rb"\x08\x02\x10\x00\x02\x00", xls).start() + 16
    return xls[:flags] + bytes([xls[flags] | 0x20]) + xls[flags + 1 :]


HIDDEN_ROW = row("".join(map(cell, ["Héron", 2003, 1, 2]))).replace(">", ' table:visibility="collapse">', 1)


@pytest.mark.parametrize(
    ("content", "number"), [(with_third_row_hidden(XLS), 3), (ods(HIDDEN_ROW), 4)], ids=["xls", "ods"]
)
def test_hidden_rows(tmp_path, content, number):
    assert f"hides row {number}." in notes(read_brood(source(tmp_path, content)), "warning")
    table = read_brood(source(tmp_path, content, hidden_rows=False))
    assert table.frame[KEYS].to_numpy().tolist() == ROWS[: number - 2]
    assert [row.reason for row in table.outputs.dropped] == ["hidden in the workbook"]


def test_the_last_cell_of_each_line_counts_towards_the_limit(tmp_path, monkeypatch):
    monkeypatch.setitem(LIMITS, "cells", 10)
    with pytest.raises(InputError, match=r"too large.* cells"):
        read_brood(source(tmp_path, "stock,BY,S,R\nA,1990,1,2\nA,1991,1,2\n"))
