"""Tell from its columns which of the config's tables a user's file is."""

import re
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from nerka.common.errors import InputError, listing
from nerka.config.data import TableSource
from nerka.inputs.lakes.survey import LAKES
from nerka.tables import read_brood, read_escapement, read_populations, read_runs, read_table
from nerka.tables.headers import header_key, rank
from nerka.tables.lines import PINK
from nerka.tables.schema import Column, Table
from nerka.tables.settings import FixableError, MissingColumnError
from nerka.tables.sources import read_bytes
from nerka.tables.workbook import is_workbook

Settings = dict[str, Any]
"""One table of [data], such as {"path": ..., "sheet": ...}."""

_READERS: dict[str, Callable[[TableSource], Table]] = {
    "brood": read_brood,
    "runs": read_runs,
    "populations": read_populations,
    "lakes": lambda source: read_table(source, LAKES),
    "escapement": read_escapement,
}
_HARVEST = ("exploitation_rate", "catch", "run")
_SAMPLE_BYTES, _SAMPLE_ROWS = 200_000, 5_000


def attempt(role: str, settings: Settings) -> Table | InputError:
    """The table read in this role, or why it cannot be."""
    try:
        return _READERS[role](TableSource(**settings))
    except InputError as error:
        return error


def assign_roles(tables: Sequence[Path | pd.DataFrame]) -> dict[str, Settings]:
    """The config's [data] for these files and data frames."""
    data: dict[str, Settings] = {}
    names: dict[str, str] = {}
    pink = False
    for number, table in enumerate(tables, 1):
        is_frame = isinstance(table, pd.DataFrame)
        settings: Settings = {"frame": table} if is_frame else {"path": table.absolute()}
        name = f"data frame {number}" if is_frame else table.name
        with _sample(settings) as sample:
            role, found = _role(sample)
        if isinstance(found, InputError) and not (found.place or isinstance(found, FixableError)):
            raise found
        if role in data or {role, *data} >= {"brood", "runs"}:
            raise InputError(
                f"{names.get(role) or names.get('brood') or names['runs']} and {name} both look like the "
                f"{role} table, and a config takes one. Put their populations in one table, or on the sheets "
                "of one workbook, or write a config for each."
            )
        data[role], names[role] = settings, name
        pink |= role == "escapement" and isinstance(found, Table) and _is_pink_run(found)
    for settings in [settings for settings in data.values() if "path" in settings]:
        for role in ("populations", "escapement"):
            if role not in data and isinstance(attempt(role, settings | {"sheet": role}), Table):
                data[role] = settings | {"sheet": role}
    if pink and not {"brood", "runs"} & set(data):
        data["runs"] = data.pop("escapement")
    if set(data) <= {"populations"}:
        given = listing(f"{name} looks like the {role} table" for role, name in names.items())
        raise InputError(
            f"There is nothing to fit: {given or 'no file was given'}. Give also a brood table (brood year, "
            "spawners and recruits), a run table (year, spawners, harvest and ages), or spawners by year. "
            "If a file is one of those under other headers, name it in a config and run `nerka check`."
        )
    return data


@contextmanager
def _sample(settings: Settings) -> Iterator[Settings]:
    """The start of a long table, which is enough to try it in every role."""
    if "frame" in settings:
        yield {"frame": settings["frame"].head(_SAMPLE_ROWS)}
        return
    content = read_bytes(TableSource(**settings), "data")
    line_end = re.compile(rb"\n\0?").search(content, _SAMPLE_BYTES)
    if is_workbook(content) or not line_end:
        yield settings
        return
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, settings["path"].name)
        path.write_bytes(content[: line_end.end() - (line_end.end() % 2 if b"\0" in line_end[0] else 0)])
        yield {"path": path}


def _role(settings: Settings) -> tuple[str, Table | InputError]:
    """A table has the role whose columns it has, even if some fault keeps it from being read."""
    brood = attempt("brood", settings)
    if isinstance(brood, Table):
        return "brood", brood
    runs, counts = attempt("runs", settings), attempt("escapement", settings)
    could_be_brood = not isinstance(brood, MissingColumnError)
    readable = runs if isinstance(runs, Table) else counts
    headers = readable.headers if isinstance(readable, Table) else {}
    # A "return" may be a brood's recruits, but a catch, a rate or a run is that of a return year.
    harvested = any("return" not in header_key(headers[name]) for name in _HARVEST if name in headers)
    if isinstance(runs, Table):
        ages = runs.frame[[name for name in headers if re.fullmatch(r"age_\d+", name)]]
        if len(ages.columns) and (not could_be_brood or harvested or ages.sum(axis=1).max() <= 102):
            return "runs", runs
    elif headers and not isinstance(runs, MissingColumnError) and (harvested or not could_be_brood):
        return "runs", runs  # what stopped it, and not the counts, is its ages or their errors
    if could_be_brood or (isinstance(counts, Table) and _lacks_only_recruits(counts)):
        return "brood", brood
    if not isinstance(counts, MissingColumnError):
        return "escapement", counts

    lakes, listed = attempt("lakes", settings), attempt("populations", settings)
    if isinstance(listed, Table) and "smax_pr" in listed.headers:
        return "populations", listed
    if isinstance(lakes, Table) and {"pr_total", "pr_mean"} & set(lakes.headers):
        return "lakes", lakes
    if isinstance(listed, Table) and "population" in listed.headers:
        return ("populations", listed) if isinstance(lakes, Table) or not lakes.place else ("lakes", lakes)
    if isinstance(lakes, InputError):
        return "lakes", lakes
    if "population" in lakes.headers and not lakes.frame["population"].duplicated().any():
        return "populations", listed
    return "brood", brood


def _lacks_only_recruits(counts: Table) -> bool:
    """Whether spawners by brood year have other numbers beside them, under a header that is not known."""
    others = counts.frame.drop(columns=list(counts.headers)).select_dtypes(float)
    return rank(counts.headers["year"], Column("brood_year", "year")) > 1 and not others.empty


def _is_pink_run(counts: Table) -> bool:
    """Pink salmon's run tables have no ages. They show by their name, or by having every other year."""
    frame = counts.frame
    lines = (frame["year"] % 2).groupby(frame["population"]).agg(["nunique", "size"])
    alternate = ((lines["nunique"] == 1) & (lines["size"] > 2)).all()
    called_pink = all(PINK.search(f"{counts.label} {name}") for name in lines.index)
    return any(name in counts.headers for name in _HARVEST) and bool(alternate or called_pink)
