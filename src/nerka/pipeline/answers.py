"""Save the answer to a question in a config."""

import tomllib
from collections.abc import Sequence
from itertools import count
from pathlib import Path

import tomlkit

from nerka.common.errors import Choice, InputError, Question
from nerka.common.files import atomic
from nerka.config.load import config_text
from nerka.inputs.roles import assign_roles
from nerka.inputs.starter import relative_path
from nerka.pipeline.given import is_table
from nerka.tables.settings import line_of


def save_answer(files: Sequence[Path], question: Question, choice: Choice) -> Path:
    """Put the choice in the config, which keeps its comments, and return the config's path.

    Tables that were given with no config get a new one beside the first, named after it.
    """
    path = files[0]
    if len(files) == 1 and not is_table(path):
        config = tomlkit.parse(config_text(path))
    else:
        names = (f"{path.stem}{f'-{number}' if number > 1 else ''}.toml" for number in count(1))
        path = next(path.with_name(name) for name in names if not path.with_name(name).exists())
        config = tomlkit.document()
        config["data"] = {
            role: settings | {"path": relative_path(settings["path"], path.parent)}
            for role, settings in assign_roles(files).items()
        }
    data = config.setdefault("data", {})
    old, new = (key.removeprefix("data.") for key in (question.key, choice.key))
    if old not in data:
        raise InputError(f"{path} has no [{question.key}] to save this in:\n{choice.lines}", key=question.key)
    if new != old or isinstance(data[old], str):
        table = data.pop(old)
        data[new] = {"path": table} if isinstance(table, str) else table
    for name, value in tomlkit.parse(line_of(choice.settings)).items():
        data[new][name] = value
    text = tomlkit.dumps(config)
    try:
        tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        problem = f"The answer does not fit the layout of {path}, which is unchanged. Type it there yourself"
        raise InputError(f"{problem}:\n{choice.lines}", file=str(path), key=question.key) from None
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8")
    return path
