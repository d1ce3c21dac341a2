"""Tell from its columns which of the config's tables a user's file is."""

import re
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from nerka.common.errors import InputError, listing
from nerka.config import Config
from nerka.config.data import TableSource
from nerka.inputs.advice import likeliest_key
from nerka.inputs.lakes.survey import LAKES
from nerka.inputs.load import load_trial
from nerka.tables import read_brood, read_escapement, read_populations, read_runs, read_table
from nerka.tables.candidates import HARVEST
from nerka.tables.headers import header_key, hints, rank
from nerka.tables.lines import PINK
from nerka.tables.returns import read_returns
from nerka.tables.schema import Column, Table
from nerka.tables.settings import AmbiguityError, MissingColumnError
from nerka.tables.sources import read_bytes
from nerka.tables.workbook import is_workbook
from nerka.tables.yearly import AGES, CATCH, read_part

Settings = dict[str, Any]
"""One table of [data], such as {"path": ..., "sheet": ...}."""

_READERS: dict[str, Callable[[TableSource], Table]] = {
    "brood": read_brood,
    "runs": read_runs,
    "populations": read_populations,
    "lakes": lambda source: read_table(source, LAKES),
    "escapement": read_escapement,
    "returns_by_age": read_returns,
    "catch": lambda source: read_part(source, CATCH),
    "ages": lambda source: read_part(source, AGES),
}
_SAMPLE_BYTES, _SAMPLE_ROWS = 200_000, 5_000


class _Given(NamedTuple):
    name: str
    settings: Settings
    role: str
    reading: Table | InputError


def attempt(role: str, settings: Settings) -> Table | InputError:
    """The table read in this role, or why it cannot be."""
    try:
        return _READERS[role](TableSource(**settings))
    except InputError as error:
        return error.with_traceback(None)  # which would keep the whole table in memory


def assign_roles(tables: Sequence[Path | pd.DataFrame]) -> dict[str, Settings]:
    """The config's [data] for these files and data frames."""
    given = [_weighed(table, number) for number, table in enumerate(tables, 1)]
    data: dict[str, Settings] = {}
    names: dict[str, str] = {}
    pink = False
    for name, settings, role, reading in _with_parts(given):
        if role in data or {role, *data} >= {"brood", "runs"}:
            raise InputError(
                f"{names.get(role) or names.get('brood') or names['runs']} and {name} both look like the "
                f"{role} table, and a config takes one. Put their populations in one table, or on the sheets "
                "of one workbook, or write a config for each."
            )
        data[role], names[role] = settings, name
        pink |= role == "escapement" and isinstance(reading, Table) and _is_pink_run(reading)
    for settings in [settings for settings in data.values() if "path" in settings]:
        for role in ("populations", "escapement"):
            if role not in data and isinstance(attempt(role, settings | {"sheet": role}), Table):
                data[role] = settings | {"sheet": role}
    if pink and not {"brood", "runs"} & set(data):
        data["runs"] = data.pop("escapement")
    if set(data) <= {"populations"}:
        roles = listing(f"{name} looks like the {role} table" for role, name in names.items())
        raise InputError(
            f"There is nothing to fit: {roles or 'no file was given'}. Give also a brood table (brood year, "
            "spawners and recruits), a run table (year, spawners, harvest and ages), or spawners by year. "
            "If a file is one of those under other headers, name it in a config and run `nerka check`."
        )
    return data


def _weighed(table: Path | pd.DataFrame, number: int) -> _Given:
    is_frame = isinstance(table, pd.DataFrame)
    settings: Settings = {"frame": table} if is_frame else {"path": table.absolute()}
    with _sample(settings) as sample:
        role, reading = _role(sample)
    if isinstance(reading, InputError) and not (reading.place or isinstance(reading, AmbiguityError)):
        raise reading
    return _Given(f"data frame {number}" if is_frame else table.name, settings, role, reading)


def _with_parts(given: list[_Given]) -> list[_Given]:
    """Of several tables by year, those that have no spawners are the catch and the ages of the rest."""

    def has_spawners(table: _Given) -> bool:
        error = table.reading
        return not isinstance(error, MissingColumnError) or any("spawners" in hints(x) for x in error.headers)

    def has_harvest(table: _Given) -> bool:
        return any(HARVEST & hints(header) for header in getattr(table.reading, "headers", ()))

    def is_returns(table: _Given) -> bool:
        others = [other for other in given if other is not table and other.role in ("escapement", "runs")]
        if any(map(has_harvest, others)) or not isinstance(table.reading, AmbiguityError):
            return False
        return _holds_returns(table, has_spawners(table), needs_ages=bool(others))

    given = [table._replace(role="returns_by_age") if is_returns(table) else table for table in given]
    yearly = [table for table in given if table.role in ("escapement", "runs")]
    main = max(
        yearly, key=lambda x: (has_spawners(x), x.role == "escapement", not has_harvest(x)), default=None
    )
    parts = [table for table in yearly if table is not main and not has_spawners(table)]
    roles = {id(table): "ages" if table.role == "runs" else "catch" for table in parts}
    roles |= {id(main): "runs"} if parts else {}
    return [table._replace(role=roles.get(id(table), table.role)) for table in given]


def _holds_returns(table: _Given, has_spawners: bool, needs_ages: bool) -> bool:
    """Whether a table has fish by age, or else runs, and no other numbers that may be its spawners."""
    with _sample(table.settings) as sample:
        returns = attempt("returns_by_age", sample)
    if isinstance(returns, InputError):
        is_bad_cell = returns.place and not (returns.question and len(returns.question.choices) > 1)
        return table.role == "runs" and bool(is_bad_cell) and not has_spawners
    if rank(returns.headers.get("year", ""), Column("brood_year", "year")) > 1:
        return False
    unknown = returns.frame.drop(columns=[*returns.headers, *returns.spread, "run"], errors="ignore")
    others = [hints(header) for header in unknown.select_dtypes(float)]
    if header_key(returns.headers.get("fish", "")) == "fish" and "year" in returns.frame:
        return not others and (bool(returns.spread) or not has_spawners)
    if has_spawners or not all(HARVEST & kinds for kinds in others):
        return False
    return bool(returns.spread) or (not needs_ages and "run" in hints(returns.headers.get("run", "")))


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
    if not isinstance(brood, MissingColumnError):
        return _best_answered("brood", settings, brood)
    # The brood reader has weighed the headers and the numbers, and its first choice is the likeliest.
    likeliest = brood.choices[0].key.removeprefix("data.") if brood.choices else ""
    counts = attempt("escapement", settings)
    if not isinstance(counts, MissingColumnError):
        role = likeliest or "escapement"
        return _best_answered(role, settings, counts if role == "escapement" else attempt(role, settings))

    lakes, listed = attempt("lakes", settings), attempt("populations", settings)
    if isinstance(listed, Table) and "smax_pr" in listed.headers:
        return "populations", listed
    if isinstance(lakes, Table) and {"pr_total", "pr_mean"} & set(lakes.headers):
        return "lakes", lakes
    if isinstance(listed, Table) and "population" in listed.headers:
        return ("populations", listed) if isinstance(lakes, Table) or not lakes.place else ("lakes", lakes)
    if likeliest and not (isinstance(lakes, Table) and "water_clarity" in lakes.headers):
        return _best_answered(likeliest, settings, attempt(likeliest, settings))
    if isinstance(lakes, InputError):
        return "lakes", lakes
    if "population" in lakes.headers and not lakes.frame["population"].duplicated().any():
        return "populations", listed
    return "brood", brood


def _best_answered(
    role: str, settings: Settings, reading: Table | InputError
) -> tuple[str, Table | InputError]:
    """A table that raises a question has the role of the first answer that reads."""
    if isinstance(reading, AmbiguityError):
        key = likeliest_key(reading, Config.model_validate({"data": {role: settings}}), load_trial)
        role = key.removeprefix("data.") or role
    return role, reading


def _is_pink_run(counts: Table) -> bool:
    """Pink salmon's run tables have no ages. They show by their name, or by having every other year."""
    frame = counts.frame
    lines = (frame["year"] % 2).groupby(frame["population"]).agg(["nunique", "size"])
    alternate = ((lines["nunique"] == 1) & (lines["size"] > 2)).all()
    called_pink = all(PINK.search(f"{counts.label} {name}") for name in lines.index)
    return any(name in counts.headers for name in HARVEST) and bool(alternate or called_pink)
