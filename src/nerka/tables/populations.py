"""The populations table: regions, capacity priors, and the settings of status and goals."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from nerka.common.errors import InputError, count
from nerka.config.data import TableSource
from nerka.tables.grid import quoted
from nerka.tables.lines import with_lines
from nerka.tables.names import lookalikes, one_spelling
from nerka.tables.notes import warning
from nerka.tables.numbers import TRUTH, parse_number, plain
from nerka.tables.reader import read_table
from nerka.tables.rows import Wanted
from nerka.tables.schema import Column, Schema, Table
from nerka.tables.settings import reads

PRIOR_COLUMNS = ("smax_pr", "smax_pr_sd", "smax_pr_cv")
_RANGES = (("lower_benchmark", "upper_benchmark"), ("goal_low", "goal_high"))
_YEARS = ({str(n): float(n) for n in range(1, 201)}, "a whole number of years, 1 or more")
_CHOICES: dict[str, tuple[Mapping[str, object], str]] = {
    "generation": _YEARS,
    "count_type": ({"total": "total", "index": "index"}, "total or index"),
    "trend_years": _YEARS,
    "smooth_long_trend": (TRUTH, "true or false"),
    "smooth_change": (TRUTH, "true or false"),
}
"""What each cell may say, with its value. A blank has a default that the results state."""

POPULATIONS = Schema(
    "data.populations",
    (
        Column("population", "text", required=True),
        Column("region", "text", aliases=("region name",)),
        Column("smax_pr", "count", aliases=("PR-based Smax", "PR Smax", "Smax prior"), fallbacks=("Smax",)),
        Column("smax_pr_sd", "count", aliases=("Smax prior SD",), fallbacks=("Smax SD",)),
        Column("smax_pr_cv", "number", aliases=("Smax prior CV", "prior CV"), fallbacks=("Smax CV",)),
        *(Column(name, "text") for name in _CHOICES),
        *(Column(name, "count", lenient=True) for pair in _RANGES for name in pair),
    ),
    unique=("population",),
)


@reads(POPULATIONS.key)
def read_populations(source: TableSource, wanted: Wanted | None = None) -> Table:
    """One row for each population. Whether a model has the columns that it needs is the model's question.

    The two smooth columns hold 1, 0 or NaN.
    """
    table = with_lines(read_table(source, POPULATIONS, wanted), source, POPULATIONS.key)
    frame = table.frame
    for name in PRIOR_COLUMNS:
        if name in frame and (bad := frame[name] <= 0).any():
            row = bad.idxmax()
            raise InputError(
                f"{table.where(row)}: {name} of {frame.at[row, 'population']} is {frame.at[row, name]:g}, "
                "and must be positive. Correct it, or leave it empty if the population has no prior.",
                place=table.where(row),
            )
    if set(PRIOR_COLUMNS) <= set(frame):
        implied = frame["smax_pr_sd"] / frame["smax_pr"]
        if (bad := (implied - frame["smax_pr_cv"]).abs() > 0.005 + 0.02 * implied).any():
            row = bad.idxmax()
            raise InputError(
                f"{table.where(row)}: {frame.at[row, 'population']} has smax_pr_cv "
                f"{frame.at[row, 'smax_pr_cv']:g}, but its smax_pr_sd gives {implied[row]:.3g}. Keep one of "
                "the two.",
                place=table.where(row),
            )
    for low, high in _RANGES:
        if {low, high} <= set(frame) and (bad := frame[low] > frame[high]).any():
            row = bad.idxmax()
            raise InputError(
                f"{table.where(row)}: {low} of {frame.at[row, 'population']} is above its {high}. Swap "
                "them, or correct one.",
                place=table.where(row),
            )
    frame = frame.assign(**{name: _choice(table, name) for name in _CHOICES if name in frame})
    if "region" in frame:
        frame = frame.assign(region=one_spelling(frame["region"], table.label, table.outputs))
        table.outputs.notes += lookalikes(frame["region"], table.label)
    return replace(table, frame=frame)


def _choice(table: Table, name: str) -> pd.Series:
    """A column's values. One that cannot be used is left blank, since the header may mean something else."""
    allowed, meaning = _CHOICES[name]
    cells = table.frame[name]
    keys = cells.map({cell: _spelling(cell) for cell in cells.dropna().unique()})
    values = keys.map(allowed).astype(object if name == "count_type" else float)
    if (bad := cells.notna() & values.isna()).any():
        row = bad.idxmax()
        text = (
            f"{table.where(row)}, column {quoted(table.headers[name])}: {quoted(cells[row])} is not "
            f"{meaning}, so it is read as blank ({count(int(bad.sum()), 'row')} in all). Correct it, or "
            "rename the column if it means something else."
        )
        table.outputs.notes.append(
            warning("read_as_blank", text, place=table.where(row), rows=int(bad.sum()))
        )
    return values


def _spelling(cell: str) -> str:
    number = parse_number(cell.replace(",", "."), ".")
    return plain(cell).casefold() if number is None else f"{number:g}"
