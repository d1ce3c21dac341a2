"""Read clean CSV files and data frames."""

import hashlib
from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from nerka.config.data import TableSource
from nerka.errors import InputError
from nerka.tables.schema import Column, Schema, Table

POPULATION = Column("population", "text", True)
YEARLY = (
    POPULATION,
    Column("year", "year", True),
    Column("spawners", "count", True),
    Column("exploitation_rate", "number"),
    Column("catch", "count"),
    Column("run", "count"),
)


def read_table(source: TableSource, schema: Schema) -> Table:
    if source.frame is not None:
        frame, label = source.frame.reset_index(drop=True), schema.key
    else:
        if not source.path.is_file():
            raise InputError(f"{schema.key}: there is no file {source.path}.")
        frame, label = pd.read_csv(source.path, dtype={"population": str}), source.path.name
    frame = frame.assign(**{name: frame[header] for name, header in source.columns.items()})
    for column in schema.columns:
        if column.name not in frame:
            if column.required:
                raise InputError(f"{label} has no {column.name} column.")
        elif column.kind != "text":
            frame[column.name] = frame[column.name].astype(int if column.kind == "year" else float)
    places = pd.Series([f"{label}, line {i + 2}" for i in frame.index])
    return Table(frame, label, places, {c.name: c.name for c in schema.columns if c.name in frame})


def match_names(table: Table, known: Iterable[str]) -> Table:
    spelling = {name.casefold(): name for name in known}
    names = table.frame["population"].map(lambda name: spelling.get(name.casefold(), name))
    return replace(table, frame=table.frame.assign(population=names))


def digest(source: TableSource) -> str | None:
    return source.path and hashlib.sha256(source.path.read_bytes()).hexdigest()


def read_escapement(source: TableSource) -> Table:
    return read_table(source, Schema("data.escapement", YEARLY))


def read_runs(source: TableSource) -> Table:
    return read_table(source, Schema("data.runs", YEARLY))
