"""The config lines that messages suggest."""

import json
import re
from collections.abc import Mapping, Sequence

from nerka.common.errors import InputError


def toml(value: object) -> str:
    """Text, a number, a list or a mapping as a TOML value on one line."""
    if isinstance(value, Mapping):
        pairs = (
            f"{k if re.fullmatch(r'[A-Za-z0-9_-]+', k) else toml(k)} = {toml(v)}" for k, v in value.items()
        )
        return "{ " + ", ".join(pairs) + " }"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def setting(key: str, line: str) -> str:
    """Say where in the config a table's setting goes."""
    return f"under [{key}] in the config, set {line}"


class MissingColumnError(InputError):
    """The table lacks a column that its schema requires, so it may be another kind of table."""


class AmbiguityError(InputError):
    """The table can be read in several ways. Each choice is a setting of the table that settles it."""

    def __init__(self, cause: str, key: str = "", choices: Sequence[Mapping[str, object]] = ()) -> None:
        self.cause = cause
        self.lines = [f"{name} = {toml(value)}" for choice in choices for name, value in choice.items()]
        which = "this line" if len(self.lines) == 1 else "one of these lines"
        fix = f" To settle it, put {which} under [{key}] in the config, beside the file's path:"
        super().__init__(cause + "\n    ".join([fix, *self.lines]) if choices else cause)
