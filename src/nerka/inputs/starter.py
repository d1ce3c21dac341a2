"""A first config for a user's own tables."""

import os
import textwrap
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from nerka.common.errors import InputError, count, listing
from nerka.config import Config
from nerka.config.data import TableSource
from nerka.inputs.dataset import Dataset
from nerka.inputs.lakes.survey import LAKES
from nerka.inputs.load import load_dataset
from nerka.tables import read_brood, read_escapement, read_populations, read_runs, read_table
from nerka.tables.headers import header_key
from nerka.tables.schema import Table
from nerka.tables.settings import AmbiguityError, MissingColumnError, toml

Chooser = Callable[[Dataset], list[str]]
"""Gives the models that `nerka run` would fit by default."""

_PURPOSES = {
    "brood": "Spawners and recruits by brood year.",
    "runs": "Spawners, harvest and ages by return year, from which the brood table is built.",
    "populations": "Regions and habitat-based capacity priors.",
    "lakes": "Lake surveys, for capacity priors.",
    "escapement": "Spawners by return year, for status.",
}


@dataclass
class _Entry:
    """A file in its role. `table` is None when a question must be settled before it can be read."""

    path: Path
    table: Table | None = None
    question: AmbiguityError | None = None
    settings: dict[str, str] = field(default_factory=dict)


def starter_config(files: Sequence[Path], folder: Path, choose_models: Chooser) -> str:
    """A commented config for these tables, as TOML, with paths relative to `folder`.

    Where a table can be read in several ways, the settings that would settle it are written as comments.
    """
    entries: dict[str, _Entry] = {}
    for path in files:
        role, entry = _recognise(path)
        if role in entries or {role, *entries} >= {"brood", "runs"}:
            other = entries.get(role) or entries.get("brood") or entries["runs"]
            raise InputError(
                f"{other.path.name} and {path.name} both look like the {role} table, and a config takes one. "
                "Put their populations in one table, or on the sheets of one workbook, or write a config "
                "for each."
            )
        entries[role] = entry
    for entry in list(entries.values()):
        for role, read in (("populations", read_populations), ("escapement", read_escapement)):
            if role not in entries:
                with suppress(InputError):  # most files have no such sheet
                    table = read(TableSource(path=entry.path, sheet=[role]))
                    entries[role] = _Entry(entry.path, table, settings={"sheet": role})
    if not {"brood", "runs", "lakes"} & set(entries):
        found = listing(f"{entry.path.name} looks like the {role} table" for role, entry in entries.items())
        raise InputError(
            f"There is nothing to fit: {found or 'no file was given'}. Give also a brood table (brood year, "
            "spawners and recruits), or a run table (year, spawners, exploitation rate or run, and ages). "
            "If a file is one of those under other headers, name it in a config and run `nerka check`."
        )

    lines = [
        "# `nerka check FILE` shows how the tables are read, and `nerka run FILE` runs the analysis.",
        "# Paths are relative to this file. To use a setting, remove the # before it.",
        "",
        "seed = 1",
    ]
    for role in _PURPOSES:
        if role in entries:
            lines += _table_lines(role, entries[role], folder)
    if {"brood", "runs"} & set(entries):
        dataset, remarks = _load(entries)
        lines += [
            *remarks,
            *_analysis_lines(dataset, choose_models, "escapement" in entries or "runs" in entries),
        ]
    return "\n".join(lines) + "\n"


def _attempt(read: Callable[[TableSource], Table], path: Path) -> _Entry | None:
    try:
        return _Entry(path, read(TableSource(path=path)))
    except MissingColumnError:
        return None
    except AmbiguityError as question:
        return _Entry(path, question=question)


def _recognise(path: Path) -> tuple[str, _Entry]:
    """Which table a file is, by the columns that it has."""
    brood = _attempt(read_brood, path)
    if brood and brood.table:
        return "brood", brood
    runs = None
    with suppress(InputError):
        runs = _attempt(read_runs, path)
    if runs and runs.table:
        headers = runs.table.headers
        ages = runs.table.frame[[name for name in headers if name.startswith("age_")]]
        harvest = [
            header_key(headers[name]) for name in ("exploitation_rate", "catch", "run") if name in headers
        ]
        shares = ages.sum(axis=1).max() <= 102
        if len(ages.columns) and (not brood or shares or any("return" not in key for key in harvest)):
            return "runs", runs
    if brood:
        return "brood", brood
    if escapement := _attempt(read_escapement, path):
        return "escapement", escapement

    lakes = None
    with suppress(InputError):
        lakes = _attempt(lambda source: read_table(source, LAKES), path)
    surveyed = bool(lakes and (lakes.table is None or {"pr_total", "pr_mean"} & set(lakes.table.headers)))
    try:
        listed = _attempt(read_populations, path)
    except InputError:
        listed = None
        if not surveyed and lakes and lakes.table and not lakes.table.frame["population"].duplicated().any():
            raise
    if listed and listed.table and "smax_pr" in listed.table.headers:
        return "populations", listed
    if lakes and surveyed and (lakes.table or not (listed and listed.table)):
        return "lakes", lakes
    if listed and (listed.table is None or "population" in listed.table.headers):
        return "populations", listed
    read_brood(TableSource(path=path))  # raises, with the columns that the commonest table lacks
    raise AssertionError(path)


def _comment(text: str) -> list[str]:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return textwrap.wrap(printable, 110, initial_indent="# ", subsequent_indent="# ", break_long_words=False)


def _table_lines(role: str, entry: _Entry, folder: Path) -> list[str]:
    try:
        path = Path(os.path.relpath(entry.path.resolve(), folder.resolve()))
    except ValueError:  # another drive, on Windows
        path = entry.path.resolve()
    text = path.as_posix()
    lines = [
        "",
        f"# {_PURPOSES[role]}",
        f"[data.{role}]",
        f"path = {toml(f'./{text}' if text[0] == '~' else text)}",
    ]
    lines += [f"{name} = {toml(value)}" for name, value in entry.settings.items()]
    if entry.question:
        lines += _comment(f"TO SETTLE: {entry.question.cause} Remove the # before the line that is right.")
        lines += [f"# {line}" for line in entry.question.lines]
    if entry.table:
        read = listing((f"{name} from '{h}'" for name, h in entry.table.headers.items() if name != h), 12)
        lines += _comment(f"Read: {read}.") if read else []
        if not entry.table.named:
            name = toml(entry.table.frame["population"].iloc[0])
            lines.append(f"# population = {name}  # the table has no population column: give it any name")
        if role != "lakes":
            lines.append('# units = "thousands"  # if the counts are not single fish')
    return lines


def _load(entries: dict[str, _Entry]) -> tuple[Dataset | None, list[str]]:
    """The tables together, and what joining them brought up."""
    if any(entry.question for entry in entries.values()):
        return None, []
    data = {role: {"path": entry.path, **entry.settings} for role, entry in entries.items()}
    try:
        dataset = load_dataset(Config.model_validate({"data": data}))
    except InputError as error:
        return None, ["", *_comment(f"TO SETTLE: {error}")]
    warnings = [note.text for note in dataset.outputs.notes if note.level == "warning"]
    return dataset, [line for text in warnings[:12] for line in ["", *_comment(f"To check: {text}")]]


def _analysis_lines(dataset: Dataset | None, choose_models: Chooser, status: bool) -> list[str]:
    lines = ["", "[select]"]
    if dataset:
        years = dataset.brood["brood_year"]
        lines += [
            f"# {count(len(dataset.brood), 'brood')} of {count(len(dataset.fitted), 'population')}.",
            f"# populations = {toml(dataset.fitted[:3])}  # or exclude = [...]",
            f"# brood_years = [{years.min()}, {years.max()}]  # first and last",
        ]
    lines += [
        "",
        "[fit]",
        "# m1 fits each population alone, m2a shares productivity among them, and m2b within regions.",
        "# m3, m4a and m4b do the same with a habitat prior on capacity, which every population must have:",
        "# smax_pr, and smax_pr_sd or smax_pr_cv, in a populations table.",
        f"models = {toml(choose_models(dataset))}"
        if dataset
        else '# models = ["m1"]  # by default, all that the tables allow',
        "# draws = 1000  # for each chain",
    ]
    if status:
        lines += ["", "[status]", "# years = [2020, 2024]  # first and last; by default, the latest years"]
    return lines
