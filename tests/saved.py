"""Small tables for the tests of reading."""

import openpyxl
import pandas as pd

from nerka.common.bundled import bundled
from nerka.config.data import TableSource

KEYS = ["population", "brood_year", "spawners", "recruits"]
DEMO = pd.read_csv(bundled("data") / "simulated-brood.csv").astype({"spawners": float, "recruits": float})


def source(folder, content, name="table.csv", **settings):
    """Save text, bytes, or a workbook's {sheet: rows}."""
    if isinstance(content, dict):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in content.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        name = "table.xlsx"
        book.save(folder / name)
    else:
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return TableSource(path=folder / name, **settings)


def rows_of(frame):
    return [list(frame.columns), *frame.to_numpy().tolist()]


def notes(result, level=None):
    return " ".join(note.text for note in result.outputs.notes if level in (None, note.level))
