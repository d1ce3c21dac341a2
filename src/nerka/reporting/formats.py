"""Numbers and tables as a reader sees them."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from nerka.common.numbers import fixed, significant
from nerka.figures.style import STATUS
from nerka.reporting.blocks import Grid


@dataclass(frozen=True)
class Cell:
    """`value` sorts it. `detail` goes under the text, `link` is an anchor, and `short` is for print."""

    text: str
    value: float | None = None
    detail: str = ""
    link: str = ""
    zone: str = ""
    short: str = ""


@dataclass(frozen=True)
class Table:
    """Cells that are ready for the page."""

    headers: list[str]
    numeric: list[bool]
    rows: list[list[Cell]]
    caption: str


def _numbers(header: str, column: pd.Series, decimals: int | None) -> list[Cell]:
    values = column.to_numpy(float, na_value=np.nan)
    finite = np.abs(values[np.isfinite(values)])
    largest, whole = finite.max(initial=0), bool((finite % 1 == 0).all())
    if decimals is not None:
        texts = [fixed(value, decimals) for value in values]
    elif whole and "year" in header.lower() and largest < 3000:
        texts = [fixed(value, 0).replace(",", "") for value in values]
    elif 0 < largest < 0.01:
        texts = [significant(value) for value in values]
    else:
        places = 0 if whole or largest >= 1000 else 1 if largest >= 20 else 2 if largest >= 0.1 else 3
        # A column of large counts must not show a small one as 0.
        texts = [fixed(value, 2 if places == 0 and 0 < abs(value) < 1 else places) for value in values]
    return [
        Cell(text, None if math.isnan(value) else value)
        for text, value in zip(texts, values.tolist(), strict=True)
    ]


def _word(value: object) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    return "" if pd.isna(value) else str(value)


def table(grid: Grid) -> Table:
    """Format each column of a grid alike."""
    headers, numeric, columns = [], [], []
    for header, column in grid.frame.items():
        headers.append(str(header))
        numeric.append(pd.api.types.infer_dtype(column) in {"integer", "floating", "mixed-integer-float"})
        if numeric[-1]:
            columns.append(_numbers(str(header), column, grid.decimals.get(str(header))))
        else:
            words = map(_word, column)
            columns.append([Cell(w, zone=w if header == "Status" and w in STATUS else "") for w in words])
    return Table(headers, numeric, [list(row) for row in zip(*columns, strict=True)], grid.caption)


def settings(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """A config as dotted keys and their values."""
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from settings(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value
