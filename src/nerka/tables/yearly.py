"""Tables by return year: escapement, and runs with their ages."""

import re
from dataclasses import replace
from functools import partial

import pandas as pd

from nerka.common.errors import Choice, InputError, count, listing
from nerka.config.data import TableSource
from nerka.tables.ages import age_columns
from nerka.tables.blocks import is_name, population_columns
from nerka.tables.by_age import age_labels, ages_as_columns, differs_within, headers_for
from nerka.tables.candidates import harvest_options
from nerka.tables.evidence import Header
from nerka.tables.grid import quoted
from nerka.tables.headers import exact_key, is_return_year, rank, stated_units, year_columns
from nerka.tables.identity import check_unique
from nerka.tables.lines import with_lines
from nerka.tables.matching import Plan, missing_columns
from nerka.tables.names import match_names
from nerka.tables.notes import info, warning
from nerka.tables.parts import TOTAL_LABEL, with_rows_summed
from nerka.tables.reader import read_table
from nerka.tables.refusal import refuse
from nerka.tables.rows import Wanted
from nerka.tables.schema import Column, Schema, Spread, Table
from nerka.tables.settings import MissingColumnError, located, moved, reads, with_columns

_COLUMNS = (
    Column("population", "text", required=True),
    Column("year", "year", required=True),
    Column("spawners", "count", required=True),
    Column("exploitation_rate", "number"),
    Column("catch", "count"),
    Column("run", "count"),
)
_KEYS = ("population", "year")
_ERRORS = (
    Column(
        "spawners_cv", "number", aliases=("cv_E", "cv_S", "spawner cv", "esc cv", "escapement cv", "cv esc")
    ),
    Column("catch_cv", "number", aliases=("cv_H", "harvest cv", "cv catch")),
    Column("run_cv", "number", aliases=("cv_N", "cv run")),
    Column("age_sample_size", "number", aliases=("efn",)),
)
_RECRUITS = Column("recruits", "count")
_SAMPLE = Column("count", "count", aliases=("number", "n", "fish", "value", "share", "proportion", "percent"))
_LARGEST_CV = 2

ESCAPEMENT = Schema(
    "data.escapement",
    (*_COLUMNS, Column("trend_spawners", "count", lenient=True)),
    spread=Spread("year", "count", year_columns, ("year", "spawners")),
)
RUNS = Schema(
    "data.runs",
    (*_COLUMNS, *(replace(column, lenient=True) for column in _ERRORS)),
    spread=Spread("age", "number", age_columns, setting="ages"),
)
CATCH = Schema("data.catch", tuple(x for x in RUNS.columns if not x.name.startswith(("spawners", "age"))))
AGES = Schema("data.ages", (*_COLUMNS[:2], RUNS.columns[-1]), spread=RUNS.spread)


@reads(ESCAPEMENT.key)
def read_escapement(source: TableSource, wanted: Wanted | None = None) -> Table:
    """One row for each population and year, also from a file that has one column for each year."""
    table = read_table(source, ESCAPEMENT, wanted, partial(_check_columns, key=ESCAPEMENT.key))
    if "year" not in table.frame:
        table = _years_as_rows(table)
    elif "spawners" not in table.frame:
        raise InputError(
            f"{table.label} has both a year column and a column for each year. Keep one or the other."
        )
    table = with_lines(with_rows_summed(table, source, "year", ESCAPEMENT.key), source, ESCAPEMENT.key)
    check_unique(table, _KEYS, source, ESCAPEMENT.key)
    return table


def _check_columns(header: Header, plan: Plan, key: str) -> None:
    """A table that lacks a column may be a brood table, or have a column of spawners for each population."""
    if not plan.absent:
        return
    error = missing_columns(header, plan, key)
    choices = list(error.choices)
    names = [header.names[i] for i in population_columns(header, plan.taken()) if is_name(header.cells[i])]
    is_wide = len(names) > 1 and plan.positions("year") and not plan.positions("population")
    if key == ESCAPEMENT.key and is_wide:
        choices.insert(0, Choice(key, {"population_columns": names}))
    if key in (RUNS.key, ESCAPEMENT.key) and not any(map(is_return_year, header.cells)):
        choices.append(moved(header.source, "data.brood"))
    error = MissingColumnError(error.cause, key, choices)
    error.headers = header.cells
    raise error


def _years_as_rows(table: Table) -> Table:
    """An empty cell is a year with no count, and gives no row."""
    others = table.frame.drop(columns=[*table.spread, "spawners"], errors="ignore")
    counts = table.frame[list(table.spread)].melt(var_name="header", value_name="n", ignore_index=False)
    counts = counts.dropna().sort_index(kind="stable")
    frame = others.loc[counts.index].reset_index(drop=True)
    frame.insert(1, "year", counts["header"].map(table.spread).to_numpy(dtype="int64"))
    frame.insert(2, "spawners", counts["n"].to_numpy())
    rows = zip(table.places[counts.index].tolist(), counts["header"].tolist(), strict=True)
    places = [f"{place}, column '{header}'" for place, header in rows]
    headers = table.headers | {
        "year": "(the headers)",
        "spawners": f"{min(table.spread)} to {max(table.spread)}",
    }
    return replace(table, frame=frame, places=pd.Series(places, dtype=object), headers=headers, spread={})


def read_part(source: TableSource, schema: Schema, wanted: Wanted | None = None) -> Table:
    """A run table, or a file of its catches or ages, with one row for each population and year."""
    with located(source, schema.key):
        table = read_table(source, schema, wanted, partial(_check_columns, key=schema.key))
        table = with_rows_summed(table, source, "year", schema.key)
        if not table.spread and age_labels(table) and table.frame.duplicated(list(_KEYS)).any():
            table = _from_rows_by_age(table, source, schema.key)
        if schema is not RUNS and not (table.spread or set(table.headers) - {*_KEYS, "age_sample_size"}):
            others = [name for name in table.frame if name not in _KEYS and table.frame[name].dtype == float]
            raise MissingColumnError(
                f"{table.label} has no column for {schema.key.removeprefix('data.')}.",
                schema.key,
                [with_columns(source, **x) for x in harvest_options(table.frame[others]) if schema is CATCH],
            )
        check_unique(table, _KEYS, source, schema.key)
        return table


def _joined(table: Table, part: Table, key: str) -> Table:
    """The run table with the columns of another of its files, and with any years that only that one has."""
    names = table.frame["population"].unique()
    if not table.named and part.named and part.frame["population"].nunique() == 1:
        table = match_names(table, part.frame["population"])
        names = table.frame["population"].unique()
    part = match_names(part, names)
    strangers = ~part.frame["population"].isin(names)
    if not part.named or strangers.all():
        rule = f"{table.label} has no such population. Name them alike in both files."
        refuse(part, strangers, "population", rule)
    columns = [name for name in (*part.headers, *part.spread) if name not in _KEYS]
    if twice := [x for x in columns if x in table.frame] or (list(part.spread) if table.spread else []):
        raise InputError(f"{table.label} and {part.label} both have {listing(twice)}. Keep one.", key=key)
    rows = table.frame.assign(_place=table.places)
    rows = rows.merge(part.frame[[*_KEYS, *columns]].assign(_other=part.places), "outer", on=list(_KEYS))
    table.outputs.add(part.outputs)
    return replace(
        table,
        frame=rows.drop(columns=["_place", "_other"]),
        places=(rows["_place"] + " with " + rows["_other"]).fillna(rows["_place"]).fillna(rows["_other"]),
        headers=part.headers | table.headers,
        spread=table.spread | part.spread,
    )


@reads(RUNS.key)
def read_runs(
    source: TableSource,
    wanted: Wanted | None = None,
    *,
    needs_errors: bool = True,
    catch: TableSource | None = None,
    ages: TableSource | None = None,
) -> Table:
    """Runs by return year, with the file's ages summed into age_3, age_4 and so on.

    The `catch` and the `ages` may be in files of their own. Where the config's average ages stand in, the
    column age_source says "config". Without `needs_errors`, a CV or a sample size that cannot be right is
    read as blank, with a warning.
    """
    table = read_part(source, RUNS, wanted)
    for other, schema in ((catch, CATCH), (ages, AGES)):
        if other:
            table = _joined(table, read_part(other, schema, wanted), schema.key)
    table = with_lines(table, source, RUNS.key)
    table = _with_errors_checked(_with_cvs_of_headers(table), needs_errors)
    frame, headers = table.frame.drop(columns=list(table.spread)), dict(table.headers)
    # Total ages beside the finer ones are their subtotals.
    frame = frame.rename(columns=lambda name: f"{name}_in_file" if re.fullmatch(r"age_\d+", name) else name)
    for age in sorted(set(table.spread.values())):
        names = [name for name, value in table.spread.items() if value == age]
        frame[f"age_{age}"] = table.frame[names].sum(axis=1, min_count=1)
        headers[f"age_{age}"] = " + ".join(names)
    table = replace(table, frame=frame, headers=headers, spread={}, by_class=table.frame[list(table.spread)])
    return _with_average_ages(table, source.ages) if source.ages else table


def _with_years_totals(table: Table) -> Table:
    """Where spawners are split by age, give each row its year's totals, and its own fish as the run."""
    frame = table.frame
    if "spawners" not in frame or differs_within(table, list(_KEYS), "spawners").mean() < 0.3:
        return table
    split = [x for x in ("spawners", "catch") if x in frame and differs_within(table, list(_KEYS), x).any()]
    labels, _ = age_labels(table) or (pd.Series("", frame.index), [])
    by_age = frame[split].mask(labels.str.fullmatch(TOTAL_LABEL), axis=0)
    totals = by_age.groupby([frame[key] for key in _KEYS]).transform("sum", min_count=1)
    text = f"{table.label}: {listing(split)} were added up over the ages."
    table.outputs.notes.append(info("rows_summed", text, columns=split, over=["age"]))
    return replace(table, frame=frame.assign(**totals, count=by_age.sum(axis=1, min_count=1)))


def _from_rows_by_age(table: Table, source: TableSource, key: str) -> Table:
    """Where the rows hold the run's fish at each age, and nothing else gives the run, it is their sum."""
    table = _with_years_totals(table)
    by_age = "run" in table.headers and differs_within(table, list(_KEYS), "run").any()
    values = ["run"] if by_age else headers_for(table, _RECRUITS) + headers_for(table, _SAMPLE)
    if not values:
        return table
    value, header = values[0], table.headers.get(values[0], values[0])
    if table.frame[value].dtype != float or (table.frame[value] < 0).any():
        numbers = pd.to_numeric(table.frame[value], errors="coerce")
        row = (table.frame[value].notna() & ~(numbers >= 0)).idxmax()
        place = f"{table.where(row)}, column {quoted(header)}"
        raise InputError(
            f"{place}: {quoted(table.frame.at[row, value])} is not a number of fish. Correct it.", place=place
        )
    wide = ages_as_columns(table, "year", value, source, key)
    sums = wide.frame[list(wide.spread)].sum(axis=1, min_count=1)
    harvest = {"catch", "exploitation_rate", "run"} & set(table.headers)
    if not by_age and (harvest or not rank(value, _RECRUITS)):
        return wide
    run = wide.frame[value].fillna(sums) if value in wide.frame else sums
    run *= 1 if by_age else stated_units(header) or source.units or 1
    return replace(
        wide, frame=wide.frame.assign(run=run), headers=wide.headers | {"run": header}, summed_run=True
    )


def _with_cvs_of_headers(table: Table) -> Table:
    """A count's CV may be headed after that count, as `weir_cv` is after spawners that are headed `weir`."""
    extra = table.frame.select_dtypes(float).columns.difference([*table.headers, *table.spread])
    unread = {exact_key(header): header for header in extra}
    cvs = {
        f"{name}_cv": unread[key]
        for name in ("spawners", "catch", "run")
        if name in table.headers and f"{name}_cv" not in table.frame
        if (key := exact_key(f"{table.headers[name]} cv")) in unread
    }
    frame = table.frame.rename(columns={header: name for name, header in cvs.items()})
    return replace(table, frame=frame, headers=table.headers | cvs)


def _with_errors_checked(table: Table, needed: bool) -> Table:
    frame = table.frame
    for name in (column.name for column in _ERRORS if column.name in frame):
        values = frame[name]
        if name == "age_sample_size":
            faults = {"is negative. Give the number of fish that were aged, or 0": values < 0}
        else:
            # A CV beside a count of zero says nothing, and is often typed as 0.
            counts = frame.get(name.removesuffix("_cv"))
            values = values if counts is None else values.mask((values == 0) & ~(counts > 0))
            too_small = "is not above zero, as a CV must be. For a full count give a small one, such as 0.02"
            too_large = "is too large for a CV, and looks like a percentage. Write 20% as 0.2"
            faults = {too_small: values <= 0, too_large: values >= _LARGEST_CV}
        for cause, bad in faults.items():
            if not bad.any():
                continue
            place = f"{table.where(bad.idxmax())}, column {quoted(table.headers[name])}"
            text = f"{place}: {values[bad.idxmax()]:g} {cause}, or leave the cell empty."
            text += f" {count(int(bad.sum()), 'row')} are like this." if bad.sum() > 1 else ""
            if needed:
                raise InputError(text, place=place)
            text += " No model of this run uses it."
            table.outputs.notes.append(warning("read_as_blank", text, place=place, rows=int(bad.sum())))
            values = values.mask(bad)
        frame = frame.assign(**{name: values})
    return replace(table, frame=frame)


def _with_average_ages(table: Table, shares: dict[int, float]) -> Table:
    frame = table.frame.copy()
    ages = [name for name in frame if re.fullmatch(r"age_\d+", name)]
    lacking = ~(frame[ages].sum(axis=1) > 0).groupby(frame["population"]).transform("any")
    if not lacking.any():
        text = f"{RUNS.key}.ages is not used, since every population of {table.label} has ages of its own."
        table.outputs.notes.append(warning("ages_unused", text, key=f"{RUNS.key}.ages"))
        return table
    for age, share in shares.items():
        frame.loc[lacking, f"age_{age}"] = share / sum(shares.values())
    if "age_sample_size" in frame:
        frame["age_sample_size"] = frame["age_sample_size"].mask(lacking)
    frame["age_source"] = lacking.map({True: "config", False: "given"})
    return replace(table, frame=frame)
