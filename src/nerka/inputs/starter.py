"""A first config for a user's own tables."""

import os
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from nerka.common.errors import InputError, count, listing
from nerka.config import Config
from nerka.inputs.dataset import Dataset
from nerka.inputs.load import load_dataset
from nerka.inputs.roles import Settings, assign_roles, attempt
from nerka.tables.schema import Table
from nerka.tables.settings import line_of, toml

Chooser = Callable[[Dataset], list[str]]
"""Gives the models that `nerka run` would fit by default."""

_PURPOSES = {
    "brood": "Spawners and recruits by brood year.",
    "runs": "Spawners, harvest and ages by return year, from which the brood table is built.",
    "catch": "The run table's harvest.",
    "ages": "The run table's ages.",
    "returns_by_age": "Fish by return year and age, for the forecast.",
    "populations": "Regions and habitat-based capacity priors.",
    "lakes": "Lake surveys, for capacity priors.",
    "escapement": "Spawners by return year, for status.",
}
FRAME_FILE = "given/{}.csv"
"""Where a run folder keeps a table that was given as a data frame."""


@dataclass(frozen=True)
class Starter:
    """A first config.

    Attributes:
        text: The config as commented TOML. It names a data frame as a file still to be saved: brood.csv, say.
        questions: What must be settled before it can run. Each is also a comment in the text.
        data: Its [data] table, with the data frames themselves and absolute paths.
    """

    text: str
    questions: list[InputError]
    data: dict[str, Settings]


def starter(tables: Sequence[Path | pd.DataFrame], folder: Path, choose_models: Chooser) -> Starter:
    """A config for these tables, with paths relative to `folder`.

    It raises InputError only where no config could help: for a file that is no table, or two of one kind.
    """
    data = assign_roles(tables)
    dataset = None
    try:
        dataset = load_dataset(Config.model_validate({"data": data}))
        read: dict[str, Table | InputError] = dict(dataset.tables)
        questions = []
    except InputError as error:
        questions = [error.with_traceback(None)]  # which would keep the whole table in memory
        read = {role: attempt(role, data[role]) for role in data if error.key != f"data.{role}"}
    # A question is written beside its table, where the lines that settle it belong.
    asked = {role: [q for q in questions if q.key.split(".")[:2] == ["data", role]] for role in data}

    lines = [
        "# `nerka check FILE` shows how the tables are read, and `nerka run FILE` runs the analysis.",
        "# Paths are relative to this file. To use a setting, remove the # before it.",
        "",
        "seed = 1",
    ]
    for role in filter(data.__contains__, _PURPOSES):
        lines += _source_lines(role, data[role], folder)
        lines += [line for question in asked[role] for line in _question_lines(question)]
        if isinstance(table := read.get(role), Table):
            lines += _table_lines(role, table, alone=not {"brood", "runs"} & set(data))
    for question in questions:
        if not any(question in placed for placed in asked.values()):
            lines += ["", *_comment(f"TO SETTLE: {question}")]
    warnings = [note.text for note in dataset.outputs.notes if note.level == "warning"] if dataset else []
    lines += [line for text in warnings[:12] for line in ["", *_comment(f"To check: {text}")]]
    if {"brood", "runs"} & set(data):
        lines += _analysis_lines(dataset, choose_models)
    if {"escapement", "runs"} & set(data):
        lines += ["", "[status]", "# years = [2020, 2024]  # first and last; by default, the last generation"]
    return Starter("\n".join(lines) + "\n", questions, data)


def starter_config(files: Sequence[Path], folder: Path, choose_models: Chooser) -> str:
    """The text of `starter`."""
    return starter(files, folder, choose_models).text


def _comment(text: str) -> list[str]:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return textwrap.wrap(printable, 110, initial_indent="# ", subsequent_indent="# ", break_long_words=False)


def _source_lines(role: str, settings: Settings, folder: Path) -> list[str]:
    lines = ["", f"# {_PURPOSES[role]}", f"[data.{role}]"]
    if "frame" in settings:
        return [*lines, f'path = "{FRAME_FILE.format(role)}"  # it was given as a data frame']
    written = settings | {"path": relative_path(settings["path"], folder)}
    return lines + line_of(written).split("\n")


def relative_path(path: Path, folder: Path) -> str:
    """A table's path as a config in this folder gives it."""
    try:
        text = Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # another drive, on Windows
        text = path.resolve().as_posix()
    return f"./{text}" if text[0] == "~" else text


def _question_lines(error: InputError) -> list[str]:
    if not (question := error.question):
        return _comment(f"TO SETTLE: {error}")
    lines = _comment(f"TO SETTLE: {question.text} Remove the # before the settings of one choice.")
    for number, choice in enumerate(question.choices, 1):
        move = f" Also change the heading above to [{choice.key}]." if choice.key != question.key else ""
        lines += _comment(f"Choice {number} gives {choice.gives}.{move}")
        lines += [f"# {line}" for line in line_of(choice.settings).split("\n") if line]
    return lines


def _table_lines(role: str, table: Table, alone: bool) -> list[str]:
    read = listing(
        (f"{name} from '{header}'" for name, header in table.headers.items() if name != header), 12
    )
    lines = _comment(f"Read: {read}.") if read else []
    if not table.named:
        name = toml(table.frame["population"].iloc[0])
        lines.append(f"# population = {name}  # the table has no population column: give it any name")
    if role != "lakes":
        lines.append('# units = "thousands"  # if the counts are not single fish')
    if role == "escapement" and alone and {"catch", "run", "exploitation_rate"} & set(table.headers):
        lines += _comment(
            "To fit a model to this table, head it [data.runs] and add the average share of each total age, "
            "as in: ages={4=0.6,5=0.4}"
        )
    return lines


def _analysis_lines(dataset: Dataset | None, choose_models: Chooser) -> list[str]:
    lines = ["", "[select]"]
    if dataset and len(dataset.brood):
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
        "# m5 shares productivity, lets it fall below replacement, and learns how capacity follows habitat.",
        "# state_space allows for errors in a run table. With no list, all that suit are fitted.",
        f"models = {toml(choose_models(dataset))}"
        if dataset and not dataset.unbuilt
        else '# models = ["m1"]  # by default, all that the tables allow',
        "# draws = 1000  # for each chain",
    ]
    return lines
