"""Run size, spawners and exploitation rate in each return year, from whichever of them were given."""

import re

import numpy as np
import pandas as pd

from nerka.common.arrays import Floats
from nerka.common.errors import Choice, InputError, Question, count, listing, suggest
from nerka.common.outputs import Outputs
from nerka.config.data import TableSource
from nerka.tables.candidates import harvest_options
from nerka.tables.headers import is_return_year
from nerka.tables.notes import info
from nerka.tables.schema import Table
from nerka.tables.settings import moved, with_columns

AREA_MEAN = "area mean"
_ROUNDING = 0.01


def refuse(table: Table, bad: pd.Series, problem: str) -> None:
    """Raise InputError at the first bad row, if there is one."""
    if bad.any():
        first = bad.idxmax()
        row = table.frame.loc[first]
        others = f" The same goes for {count(int(bad.sum()) - 1, 'other row')}." if bad.sum() > 1 else ""
        place = table.where(first)
        raise InputError(
            f"{place} ({row['population']}, {int(row['year'])}): {problem}{others}",
            file=table.label,
            place=place,
        )


def population_column(name: str, key: str, table: Table, populations: pd.DataFrame) -> pd.Series:
    """The column that a config key names, for each row: from the run table, or else the populations table."""
    for frame in (table.frame, populations):
        for header in frame.columns:
            if str(header).casefold() == name.casefold():
                is_of_runs = frame is table.frame
                return frame[header] if is_of_runs else table.frame["population"].map(frame[header])
    near = suggest(name, map(str, [*table.frame.columns, *populations.columns]))
    raise InputError(
        f"{key} names the column '{name}', which is in neither {table.label} nor data.populations. "
        f"Add it to one of them.{near}",
        key=key,
    )


def harvest_question(table: Table, source: TableSource, text: str) -> Question:
    """Which of its other columns gives the harvest, in a run table that has no header for it."""
    numbers = table.frame.drop(columns=list(table.headers), errors="ignore").select_dtypes(float)
    varies = numbers.groupby(table.frame["population"]).nunique().max() > 1
    options = harvest_options(numbers.loc[:, varies])
    ages = " + ".join(header for name, header in table.headers.items() if re.fullmatch(r"age_\d+", name))
    if not ages.startswith("rec_"):  # the name of a column that was made of rows by age
        options.append(dict.fromkeys(("run", "ages"), ages.split(" + ")))
    choices = [Choice("data.runs", with_columns(source, **option)) for option in options]
    others = (
        ["data.escapement"] if is_return_year(table.headers["year"]) else ["data.brood", "data.escapement"]
    )
    return Question("data.runs", text, (*choices, *(moved(source, key) for key in others)))


def _given(table: Table, share: Floats | float) -> pd.DataFrame:
    given = table.frame.reindex(columns=["spawners", "run", "catch", "exploitation_rate"]).astype(float)
    given["spawners"] /= share
    spawners, run, catch, rate = (given[name] for name in given)
    refuse(
        table,
        (rate >= 1) | (rate < 0),
        "the exploitation rate must be at least 0 and below 1. Write it as a fraction, such as 0.45 for 45%.",
    )
    refuse(
        table, catch > run, "the catch is above the run. The run is the catch plus the spawners: correct one."
    )
    refuse(
        table,
        (spawners > run * (1 + _ROUNDING)) & (not table.summed_run),
        "there are more spawners than fish in the run. The run is the catch plus the spawners: correct one.",
    )
    return given


def _first(**candidates: pd.Series) -> tuple[pd.Series, pd.Series]:
    """In each row the first value that is known, and its name."""
    frame = pd.DataFrame(candidates)
    known = frame.notna()
    return frame.bfill(axis=1).iloc[:, 0], known.idxmax(axis=1).where(known.any(axis=1), "").astype(object)


def run_sizes(
    table: Table, area: pd.Series | None = None, share: Floats | float = 1.0
) -> tuple[pd.DataFrame, Outputs]:
    """spawners, run and exploitation_rate, each with a _source column: "given", "derived" or "area mean".

    `share` is the part of all spawners that each row counts. The run and the rate are those of all fish.
    """
    given = _given(table, share)
    spawners, run, catch, rate = (given[name] for name in given)
    from_rate = spawners / (1 - rate)
    derived = (spawners + catch).fillna(from_rate).fillna(catch / rate.where(rate > 0))
    run, run_source = _first(given=run, derived=derived)
    spawners, spawners_source = _first(given=spawners, derived=(run - catch).fillna(run * (1 - rate)))
    implied = (catch.fillna(run - spawners) / run.where(run > 0)).clip(lower=0)
    rate, rate_source = _first(given=rate, derived=implied)

    outputs = Outputs()
    conflict = ((given["spawners"] + catch) / run - 1).abs().gt(0.05) | (from_rate / run - 1).abs().gt(0.05)
    if conflict.any():
        outputs.warn(
            f"In {count(int(conflict.sum()), 'row')}, first at {table.where(conflict.idxmax())}, the run, "
            "catch and exploitation rate disagree by over 5%. The run is used where given, or else "
            "spawners plus catch.",
            code="harvest_disagrees",
            rows=int(conflict.sum()),
            place=table.where(conflict.idxmax()),
        )
    if (short := spawners > run * (1 + _ROUNDING)).any():
        outputs.warn(
            f"In {count(int(short.sum()), 'year')}, first at {table.where(short.idxmax())}, the fish of all "
            "ages add up to fewer than the spawners. They are taken as the run: check that none is missing.",
            code="run_below_spawners",
            rows=int(short.sum()),
            place=table.where(short.idxmax()),
        )
    if area is not None:
        mean = rate.groupby([area, table.frame["year"]]).transform("mean") if area.notna().any() else rate
        fill = rate.isna() & run.isna() & spawners.notna() & (mean < 1)
        rate, run = rate.mask(fill, mean), run.mask(fill, spawners / (1 - mean))
        rate_source, run_source = rate_source.mask(fill, AREA_MEAN), run_source.mask(fill, AREA_MEAN)
        if fill.any():
            names = list(table.frame.loc[fill, "population"].unique())
            text = f"The area's mean exploitation rate fills {count(int(fill.sum()), 'year')} of "
            text += f"{listing(names)}. They are marked in returns.csv."
            outputs.notes.append(info("area_rate_used", text, years=int(fill.sum()), populations=names))
    sizes = {
        "spawners": table.frame["spawners"].fillna(spawners * share),
        "spawners_source": spawners_source,
        "exploitation_rate": rate,
        "exploitation_rate_source": rate_source,
        "run": run,
        "run_source": run_source,
    }
    return table.frame[["population", "year"]].astype({"year": np.int64}).assign(**sizes), outputs
