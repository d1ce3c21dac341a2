"""The populations table: regions and capacity priors."""

from dataclasses import replace

from nerka.common.errors import InputError
from nerka.config.data import TableSource
from nerka.tables.names import lookalikes, one_spelling
from nerka.tables.reader import read_table
from nerka.tables.schema import Column, Schema, Table

PRIOR_COLUMNS = ("smax_pr", "smax_pr_sd", "smax_pr_cv")
POPULATIONS = Schema(
    "data.populations",
    (
        Column("population", "text", required=True),
        Column("region", "text", aliases=("region name",)),
        Column("smax_pr", "count", aliases=("PR-based Smax", "PR Smax", "Smax prior"), fallbacks=("Smax",)),
        Column("smax_pr_sd", "count", aliases=("Smax prior SD",), fallbacks=("Smax SD",)),
        Column("smax_pr_cv", "number", aliases=("Smax prior CV", "prior CV"), fallbacks=("Smax CV",)),
    ),
    unique=("population",),
)


def read_populations(source: TableSource) -> Table:
    """One row for each population. Whether a model has the columns that it needs is the model's question."""
    table = read_table(source, POPULATIONS)
    frame = table.frame
    for name in PRIOR_COLUMNS:
        if name in frame and (bad := frame[name] <= 0).any():
            row = bad.idxmax()
            raise InputError(
                f"{table.where(row)}: {name} of {frame.at[row, 'population']} is {frame.at[row, name]:g}, "
                "and must be positive. Correct it, or leave it empty if the population has no prior."
            )
    if set(PRIOR_COLUMNS) <= set(frame):
        implied = frame["smax_pr_sd"] / frame["smax_pr"]
        if (bad := (implied - frame["smax_pr_cv"]).abs() > 0.005 + 0.02 * implied).any():
            row = bad.idxmax()
            raise InputError(
                f"{table.where(row)}: {frame.at[row, 'population']} has smax_pr_cv "
                f"{frame.at[row, 'smax_pr_cv']:g}, but its smax_pr_sd gives {implied[row]:.3g}. Keep one of "
                "the two."
            )
    if "region" in frame:
        frame = frame.assign(region=one_spelling(frame["region"], table.label, table.outputs))
        table.outputs.notes += lookalikes(frame["region"], table.label)
    return replace(table, frame=frame)
