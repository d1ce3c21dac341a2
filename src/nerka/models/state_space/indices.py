"""Indices of spawners. A problem's rows hold each as index_NAME, with any CV as index_NAME_cv."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from nerka.common.errors import InputError, listing
from nerka.common.outputs import Note
from nerka.config.counts import Index
from nerka.models import extra_columns
from nerka.models.state_space.counts import RATE
from nerka.tables.schema import Table

PRIOR_LOG_SCALE = -1.0
_LARGEST_CV = 2
Breaks = Mapping[str, list[int]]


def read(table: Table, indices: Mapping[str, Index]) -> pd.DataFrame:
    """The index columns of a table's rows."""
    everything = np.ones(len(table.frame), dtype=bool)
    columns = pd.DataFrame(index=table.frame.index)
    for name in indices:
        key = f"counts.indices.{name}"
        header = extra_columns.header(table, name, key)
        values = extra_columns.numbers(table, header, everything, key)
        extra_columns.refuse(
            table, header, values < 0, key, "is negative. Leave a year with no survey blank."
        )
        if not (values > 0).any():
            text = (
                f"{key}: '{header}' in {table.label} has no value above zero. Remove the key, or fill it in."
            )
            raise InputError(text, file=table.label, key=key)
        columns[f"index_{name}"], columns[f"index_{name}_cv"] = values, np.nan
        for header in extra_columns.matches(table, f"{name}_cv")[:1]:
            cv = extra_columns.numbers(table, header, everything, key).where(values.notna())
            cv = cv.mask((cv == 0) & (values == 0))
            cause = "is no CV. Write 20% as 0.2, or leave the cell blank."
            extra_columns.refuse(table, header, (cv <= 0) | (cv >= _LARGEST_CV), key, cause)
            columns[f"index_{name}_cv"] = cv
    return columns


def scale_names(name: str, breaks: list[int], years: pd.Series) -> pd.Series:
    """The quantity that is each year's scale: scale_NAME, and from each break on, scale_NAME_YEAR."""
    stem = f"scale_{name.replace('/', '_')}"
    names = np.array([stem, *(f"{stem}_{year}" for year in breaks)], dtype=object)
    return pd.Series(names[np.searchsorted(breaks, years, side="right")], years.index)


def sd_name(column: str) -> str:
    """The quantity that is the sd of the index in a problem's column."""
    return f"sd_{column.removeprefix('index_').replace('/', '_')}"


def rough_scales(rows: pd.DataFrame, name: str, breaks: list[int]) -> pd.Series:
    """For one population's rows, the index over the spawners.

    It comes from the years of each span that have both; or else from the typical index and count.
    """
    index, spawners = (
        np.log(x.where(x > 0)) for x in (rows[f"index_{name}"], rows["spawners"].astype(float))
    )
    span = scale_names(name, breaks, rows["year"])
    apart = index.groupby(span).transform("mean") - spawners.mean()
    return np.exp((index - spawners).groupby(span).transform("mean").fillna(apart).fillna(PRIOR_LOG_SCALE))


def with_rough_spawners(rows: pd.DataFrame, indices: Breaks) -> pd.DataFrame:
    """One population's rows, with the spawners that its indices imply at their rough scales."""
    if not indices:
        return rows
    implied = [rows[f"index_{name}"] / rough_scales(rows, name, breaks) for name, breaks in indices.items()]
    return rows.assign(rough_spawners=pd.concat(implied, axis=1).mean(axis=1))


def filled(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows with those spawners where none were counted, for the rules that need a rough size."""
    if "rough_spawners" not in rows:
        return rows
    spawners, catch, run, rate = (rows[name].astype(float) for name in ("spawners", "catch", "run", RATE))
    spawners = spawners.fillna(rows["rough_spawners"].astype(float))
    run = run.fillna(spawners + catch).fillna(spawners / (1 - rate))
    rate = rate.fillna((1 - spawners / run.where(run > 0)).clip(lower=0))
    return rows.assign(spawners=spawners, run=run, **{RATE: rate})


def notes(rows: pd.DataFrame, indices: Breaks) -> Iterator[Note]:
    """Name the spans that overlap no whole count, and the breaks that begin no span."""
    for name, breaks in indices.items():
        surveyed = rows[rows[f"index_{name}"].notna()]
        scale = scale_names(name, breaks, surveyed["year"])
        loose = [
            f"{population} ({span['year'].min()} to {span['year'].max()})"
            for (population, _), span in surveyed.groupby(["population", scale])
            if span["spawners"].isna().all()
        ]
        if loose:
            text = (
                f"The index {name} overlaps no whole count of spawners in {listing(loose)}. There it is "
                "scaled only by the catch and the curve, so the spawners of those years are uncertain."
            )
            yield Note(
                "warning", "data", text, code="index_not_anchored", fields={"index": name, "spans": loose}
            )
        if idle := [year for year in breaks if not scale.str.endswith(f"_{year}").any()]:
            text = (
                f"{name} has no value from its break in {listing(idle)} on. Check "
                f"counts.indices.{name}.breaks."
            )
            yield Note(
                "warning", "data", text, code="index_break_unused", fields={"index": name, "years": idle}
            )
