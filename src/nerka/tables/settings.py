"""The config lines that messages suggest, and the errors that carry them."""

import json
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import wraps
from typing import TypeVar, cast

from nerka.common.errors import Choice, InputError, Question
from nerka.config.data import First, TableSource

_Reader = TypeVar("_Reader", bound=Callable[..., object])


def toml(value: object) -> str:
    """Text, a number, a list or a mapping as a TOML value on one line."""
    if isinstance(value, First):
        return toml({"first": value.first})
    if isinstance(value, Mapping):
        pairs = (
            f"{k if re.fullmatch(r'[A-Za-z0-9_-]+', str(k)) else toml(k)} = {toml(v)}"
            for k, v in value.items()
        )
        return "{ " + ", ".join(pairs) + " }"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def setting(key: str, line: str) -> str:
    """Say where in the config a table's setting goes."""
    return f"under [{key}] in the config, set {line}"


def with_columns(source: TableSource, **changes: object) -> dict[str, object]:
    """The table's `columns` setting with these changes, since a config can hold only one such line."""
    given = {name: h[0] if isinstance(h, list) and len(h) == 1 else h for name, h in source.columns.items()}
    return {"columns": given | changes}


def with_where(source: TableSource, header: str, value: object) -> dict[str, object]:
    """The table's `where` setting with one more column."""
    return {"where": {**source.where, header: value}}


def line_of(choice: Mapping[str, object]) -> str:
    """A setting as it is written in the config."""
    return "\n".join(f"{name} = {toml(value)}" for name, value in choice.items())


class FixableError(InputError):
    """A fault in a table that one of `lines` may mend. `cause` is the message without them."""

    def __init__(
        self, cause: str, key: str = "", choices: Sequence[Mapping[str, object]] = (), place: str = ""
    ) -> None:
        self.cause, self.lines = cause, list(map(line_of, choices))
        super().__init__(cause + self._fix(key) if choices else cause, key=key, place=place)
        if choices:
            self.question = Question(key, cause, tuple(Choice(key, choice) for choice in choices))

    def _fix(self, key: str) -> str:
        return f" To mend it in the config, under [{key}] set {' or '.join(self.lines)}."


class MissingColumnError(FixableError):
    """The table lacks a column that its schema requires, so it may be another kind of table."""


class AmbiguityError(FixableError):
    """The table can be read in several ways. Each choice is a setting of the table that settles it."""

    def _fix(self, key: str) -> str:
        which = "this line" if len(self.lines) == 1 else "one of these lines"
        fix = f" To settle it, put {which} under [{key}] in the config, beside the file's path:"
        return "\n    ".join([fix, *self.lines])


@contextmanager
def located(source: TableSource, key: str) -> Iterator[None]:
    """Have every error about a table carry its file and config key."""
    try:
        yield
    except InputError as error:
        error.file, error.key = error.file or source.name, error.key or key
        raise


def reads(key: str) -> Callable[[_Reader], _Reader]:
    """Apply `located` to a function whose first argument is the table."""

    def decorate(read: _Reader) -> _Reader:
        @wraps(read)
        def reading(source: TableSource, *args: object, **options: object) -> object:
            with located(source, key):
                return read(source, *args, **options)

        return cast(_Reader, reading)

    return decorate
