"""A table of each population's curve, ages and spawners, which [harvest] takes in place of a fit."""

from dataclasses import replace

from nerka.common.errors import InputError, count, listing
from nerka.config.data import TableSource
from nerka.tables import read_table
from nerka.tables.ages import age_columns
from nerka.tables.refusal import refuse
from nerka.tables.schema import Column, Schema, Spread, Table

_REQUIRED = ("log_alpha", "beta", "sigma")
PARAMETERS = Schema(
    "data.parameters",
    (
        Column("population", "text", required=True),
        Column("log_alpha", "number", required=True, aliases=("ln_alpha",)),
        Column("beta", "number", required=True),
        Column("sigma", "number", required=True),
        Column("rho", "number"),
        Column("spawners", "count"),
    ),
    spread=Spread("age", "number", age_columns, setting="ages"),
)


def read_parameters(source: TableSource) -> Table:
    """One row for each population, or the same number of rows for each, which are then joint draws."""
    table = read_table(source, PARAMETERS)
    frame = table.frame.reindex(columns=table.frame.columns.union(["rho", "spawners"], sort=False))
    if independent := list(frame.loc[frame["rho"].isna(), "population"].unique()):
        text = (
            f"{table.label} gives no rho for {listing(independent)}, so it is taken to be 0. With no runs of "
            "bad years, the risks may be too low."
        )
        table.outputs.warn(text, code="rho_assumed", populations=independent)
    frame = frame.fillna({"rho": 0.0})
    table = replace(table, frame=frame)
    for name in _REQUIRED:
        refuse(table, frame[name].isna(), name, "Give it in every row.")
    refuse(table, frame["log_alpha"].abs() > 10, "log_alpha", "Give ln α, from -10 to 10, and not α.")
    bad_beta = ~frame["beta"].between(1e-15, 1, inclusive="left")
    refuse(table, bad_beta, "beta", "Give 1/Smax for single fish, which is above 0 and below 1.")
    refuse(table, ~frame["sigma"].between(0, 5), "sigma", "Give a standard deviation from 0 to 5.")
    refuse(table, frame["rho"].abs() >= 1, "rho", "Give an autocorrelation above -1 and below 1.")
    rows = frame["population"].value_counts()
    if rows.nunique() > 1:
        raise InputError(
            f"{table.label} has {count(rows.iloc[0], 'row')} for {rows.index[0]} and {rows.iloc[-1]:,} for "
            f"{rows.index[-1]}. Give every population one row, or one row for each of the same draws.",
            file=table.label,
            key=PARAMETERS.key,
        )
    return table
