"""The config lines that messages suggest, and the errors that carry them."""

import json
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import wraps
from typing import TypeVar, cast

from nerka.common.errors import Choice, InputError, Question
from nerka.config.data import TableSource

_Reader = TypeVar("_Reader", bound=Callable[..., object])


def toml(value: object) -> str:
    """Text, a number, a list or a mapping as a TOML value on one line."""
    if isinstance(value, Mapping):
        pairs = (
            f"{k if re.fullmatch(r'[A-Za-z0-9_-]+', str(k)) else toml(k)} = {toml(v)}"
            for k, v in value.items()
        )
        return "{ " + ", ".join(pairs) + " }" if value else "{}"
    if isinstance(value, list) and len(value) == 1:
        return toml(value[0])
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def setting(key: str, line: str) -> str:
    """Say where in the config a table's setting goes."""
    return f"under [{key}] in the config, set {line}"


def with_columns(source: TableSource, **changes: object) -> dict[str, object]:
    """The table's `columns` setting with these changes, since a config can hold only one such line."""
    return {"columns": source.settings().get("columns", {}) | changes}


def moved(source: TableSource, key: str) -> Choice:
    """The choice to read the same file as another table of the config, with the headers that it was given."""
    year = "brood_year" if key == "data.brood" else "year"
    columns = {
        year if name in ("year", "brood_year") else name: headers
        for name, headers in source.settings().get("columns", {}).items()
        if name not in ("recruits", "ages", "run", "catch", "exploitation_rate")
    }
    return Choice(key, {"columns": columns} if source.columns else {})


def with_where(source: TableSource, header: str, value: object) -> dict[str, object]:
    """The table's `where` setting with one more column."""
    return {"where": {**source.where, header: value}}


def line_of(choice: Mapping[str, object]) -> str:
    """A setting as it is written in the config."""
    return "\n".join(f"{name} = {toml(value)}" for name, value in choice.items())


class AmbiguityError(InputError):
    """A table that only its user can say how to read. A choice is its settings, or a move to another key.

    The choices are as yet untried: `inputs.advice` keeps those that read, and words the message. If none
    does, it tries each of the workbook's `sheets` alone.
    """

    sheets: Sequence[str] = ()

    def __init__(
        self, cause: str, key: str, choices: Sequence[Choice | Mapping[str, object]] = (), place: str = ""
    ) -> None:
        self.cause = cause
        self.choices = tuple(x if isinstance(x, Choice) else Choice(key, x) for x in choices)
        super().__init__(cause + self._untried(key), key=key, place=place)
        self.question = Question(key, cause, self.choices)

    def _untried(self, key: str) -> str:
        text = "".join(f" It may go in {choice.key}." for choice in self.choices if choice.key != key)
        if lines := [line_of(choice.settings) for choice in self.choices if choice.key == key]:
            text += "\n    ".join(
                [f" To settle it, put one line of these under [{key}] in the config:", *lines]
            )
        return text

    def __reduce__(self) -> tuple[object, ...]:
        return InputError, self.args, vars(self)


class MissingColumnError(AmbiguityError):
    """The table lacks a column that its schema requires, so it may be another kind of table."""

    headers: Sequence[str] = ()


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
