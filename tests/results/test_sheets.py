"""Workbooks are read back by two libraries that had no part in writing them."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from nerka.results import sheets
from nerka.results.sheets import Sheet, write_workbook

TEXTS = ["=1+1", "001", " a ", "<r>&amp;</r>", 'Ḵ\'é "x" 鮭', "a\nb", "a\x01b", "_x0041_", '<row r="2"']


def test_odd_text_comes_back_as_it_went_in(tmp_path):
    write_workbook([Sheet("a", pd.DataFrame({"=name": TEXTS}))], tmp_path / "a.xlsx")
    rows = CalamineWorkbook.from_path(tmp_path / "a.xlsx").get_sheet_by_name("a").to_python()
    assert rows == [[text] for text in ["=name", *TEXTS]]
    assert {cell.data_type for (cell,) in openpyxl.load_workbook(tmp_path / "a.xlsx")["a"]} == {"s"}


def test_every_cell_keeps_its_place_kind_and_value(tmp_path, monkeypatch):
    monkeypatch.setattr(sheets, "_AT_ONCE", 2)
    table = pd.DataFrame(
        {
            "real": [1 / 3, np.nan, np.inf, -1e-300, 1e22],
            "whole": pd.array([1, None, 0, -5, 2024], "Int64"),
            "flag": [True, False, None, True, False],
            "status": ["red", None, "amber", "red", "1"],
        }
    )
    write_workbook([Sheet("a", table, {"real": "0%"}, {"red": "#FF0000"})], tmp_path / "a.xlsx")
    page = openpyxl.load_workbook(tmp_path / "a.xlsx")["a"]
    assert list(page.values)[1:] == [
        (1 / 3, 1, True, "red"),
        (None, None, False, None),
        (None, 0, None, "amber"),
        (-1e-300, -5, True, "red"),
        (1e22, 2024, False, "1"),
    ]
    assert [page["A2"].number_format, page["C2"].data_type] == ["0%", "b"]
    assert [cell.row for cell in page["D"] if cell.fill.fgColor.rgb == "FFFF0000"] == [2, 5]


@pytest.mark.parametrize("columns", [[], ["a"], [f"c{i}" for i in range(30)]])
def test_a_table_with_no_rows_keeps_its_header(columns, tmp_path):
    write_workbook([Sheet("a", pd.DataFrame(columns=columns))], tmp_path / "a.xlsx")
    assert list(openpyxl.load_workbook(tmp_path / "a.xlsx")["a"].values) == [tuple(columns)] * bool(columns)
