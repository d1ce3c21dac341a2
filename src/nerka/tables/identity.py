"""What tells one row of a table from another, and one population from another."""

import re

import pandas as pd

from nerka.common.errors import InputError, count, listing
from nerka.common.outputs import Note
from nerka.config.data import TableSource
from nerka.tables.grid import as_cell, as_text, quoted
from nerka.tables.headers import is_part, words
from nerka.tables.notes import advice
from nerka.tables.schema import Table
from nerka.tables.settings import AmbiguityError, with_columns, with_where

_STOCK = {"stock", "population", "pop", "cu", "stk"}
_SUMMABLE = ("data.brood", "data.runs", "data.escapement", "data.catch")
_MOST_VALUES = 8


def check_unique(table: Table, columns: tuple[str, ...], source: TableSource, key: str) -> None:
    """Refuse two rows that agree in all these columns, and say what else tells them apart."""
    frame = table.frame
    present = [name for name in columns if name in frame]
    if not present or not (repeated := frame.duplicated(present)).any():
        return
    second = repeated.idxmax()
    groups = frame.groupby(present, dropna=False).ngroup()
    first = (groups == groups[second]).idxmax()
    what = listing(
        f"{name} {_cell(table, second, name)}" for name in present if pd.notna(frame.at[second, name])
    )
    more = f" {count(int(repeated.sum()), 'row')} repeat an earlier one." if repeated.sum() > 1 else ""
    place = table.where(second)
    cause = f"{place} is a duplicate of {table.where(first)}: both have {what}.{more}"
    for note in table.outputs.notes:
        spellings = note.fields["spellings"] if note.code == "spellings_merged" else {}
        for other in (old for old, new in spellings.items() if new == frame.at[second, "population"]):
            cause += f" '{other}' and '{spellings[other]}' count as one name. If they are two, rename one."
    differing = [name for name in frame if _cell(table, first, name) != _cell(table, second, name)]
    if not differing:
        raise InputError(f"{cause} They are the same in every column, so remove the copy.", place=place)

    def sorts_rows(name: str) -> bool:
        """Such a column is filled in throughout, with few different values: not a count, nor a comment."""
        column = frame[name]
        few = 2 * column.nunique() <= len(frame)
        if column.dtype == float:
            few &= name not in table.headers and name not in table.spread
        else:
            few |= len(frame) <= 4 or "population" not in table.headers
        return bool(few and column.notna().mean() > 0.9 and column[[first, second]].notna().all())

    labels = sorted(
        filter(sorts_rows, differing),
        key=lambda name: (frame.duplicated([*present, name]).sum(), frame[name].dtype == float),
    )
    if not labels:
        named = listing(quoted(table.headers.get(name, name)) for name in differing)
        cause += f" They differ in {named}. If a year or a name is mistyped, correct it."
        if "population" in present and "population" not in table.headers:
            cause += " No column names the populations: if there are several, the table needs one."
        raise InputError(f"{cause} If they are parts of one count, add them up in one row.", place=place)
    header = table.headers.get(labels[0], labels[0])
    values = [_cell(table, row, labels[0]) for row in frame[labels[0]].dropna().drop_duplicates().index]
    choices = [_named_by(header, table, source)]
    are_parts = any(map(is_part, values)) or not {"origin", "sex", "age"}.isdisjoint(words(header))
    may_be_parts = "population" in table.headers and {"species", "year", *_STOCK}.isdisjoint(words(header))
    if key in _SUMMABLE and (are_parts or may_be_parts):
        choices.insert(0 if are_parts else 1, {"sum_over": [*source.sum_over, header]})
    choices += [with_where(source, header, value) for value in values if len(values) <= _MOST_VALUES]
    if "population" not in table.headers:
        cause = f"{table.label} has no column that is known to name its populations, so {cause}"
    raise AmbiguityError(
        f"{cause} They differ in the column {quoted(header)}, which holds {listing(map(quoted, values), 6)}.",
        key,
        choices,
        place,
    )


def _cell(table: Table, row: object, name: str) -> str:
    return as_text(as_cell(table.frame.at[row, name]))


def _named_by(header: str, table: Table, source: TableSource) -> dict[str, object]:
    """The setting that makes this column a part of the populations' names."""
    if "population" not in table.headers:
        return with_columns(source, population=header)
    headers = (
        source.headers("population") if "population" in source.columns else [table.headers["population"]]
    )
    return with_columns(source, population=[header, *headers])


def naming_notes(table: Table, source: TableSource, key: str) -> list[Note]:
    """Warn where another column names the populations better than the one that was found."""
    frame = table.frame
    if "population" in source.columns or set(frame) <= {*table.headers, *table.spread}:
        return []
    coded = "population" in table.headers and all(re.search(r"\d", n) for n in frame["population"].unique())
    notes = []
    for header in frame:
        header_words = set(words(header))
        if (
            header in table.headers
            or frame[header].dtype == float
            or not {"species", "name", *_STOCK} & header_words
        ):
            continue
        kinds = frame[header].groupby(frame["population"]).nunique()
        if "species" in header_words and (kinds > 1).any():
            settings = _named_by(header, table, source)
            text = f"{listing(kinds.index[kinds > 1])} has more than one {quoted(header)}. To part them"
        elif (
            _STOCK & header_words
            and "population" not in table.headers
            and (kinds > 1).any()
            and not source.population
        ):
            settings = with_columns(source, population=header)
            text = f"its rows are one population, but differ in {quoted(header)}. To part them"
        elif (
            "name" in header_words and coded and (kinds == 1).all() and frame[header].nunique() == len(kinds)
        ):
            settings = with_columns(source, population=header)
            text = f"the populations go by their codes in {quoted(table.headers['population'])}. To name them"
        else:
            continue
        notes.append(advice("other_names", f"{table.label}: {text}", key, settings, column=header))
    return notes
