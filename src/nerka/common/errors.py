"""The errors that users see, and the wording that their messages share."""

import difflib
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Choice:
    """One answer to a question.

    Attributes:
        key: The table of the config that takes the settings, such as "data.brood".
        settings: Its keys and their values. Each replaces any value that the key has.
        gives: What the data are with this answer, such as "14 return years, 9 broods, 2001 to 2009".
        lines: The whole table of the config with this answer, as TOML. It replaces the question's table.
    """

    key: str
    settings: Mapping[str, Any]
    gives: str = ""
    lines: str = ""


@dataclass(frozen=True)
class Question:
    """What only the user can settle about the table `key` of the config. `text` leaves out the choices."""

    key: str
    text: str
    choices: tuple[Choice, ...]


class InputError(ValueError):
    """Bad input or config. The message names the file, the place, the cause and the fix.

    `file`, `place` (such as "brood.csv, line 12") and the config's `key` are empty where they do not apply.
    Where a setting would mend the fault, `question` holds the choices.
    """

    def __init__(self, message: str = "", *, file: str = "", place: str = "", key: str = "") -> None:
        super().__init__(message)
        self.file = file
        self.place = place
        self.key = key
        self.question: Question | None = None


class MissingInputError(InputError):
    """A model lacks the input `need`. With `partly`, some of it is there, so it was meant to be used."""

    def __init__(self, message: str, need: str = "", partly: bool = False, **fields: str) -> None:
        super().__init__(message, **fields)
        self.need, self.partly = need, partly


class SamplingError(RuntimeError):
    """The sampler could not run a program on its data."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """Return " Did you mean 'x'?" for the nearest choice, or nothing when none is near."""
    by_folded = {choice.casefold(): choice for choice in choices}
    near = difflib.get_close_matches(word.casefold(), by_folded, n=1)
    return f" Did you mean '{by_folded[near[0]]}'?" if near else ""


def listing(items: Iterable[object], most: int | None = None) -> str:
    """Join items as "a, b and c". With `most`, which no note may use, cut that to "a, b and 12 more"."""
    words = [str(item) for item in items]
    if most and len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def count(number: int, noun: str) -> str:
    """Return "1 row" or "1,985 rows"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def require_among(name: str, choices: Iterable[str], problem: str, key: str = "") -> str:
    """Return `name`, or raise InputError with the problem, the nearest choice and the list of choices."""
    if name not in (choices := list(choices)):
        hint = f"{suggest(str(name), choices)} Choose from {listing(choices, 30)}." if choices else ""
        raise InputError(f"{problem}.{hint}", key=key)
    return name


def shortened(text: str, most: int = 420) -> str:
    """A message whose middle, usually a long list of names, is left out."""
    if len(text) <= most + 40:
        return text
    return f"{text[: most // 2].rpartition(' ')[0]} … {text[-most // 2 :].partition(' ')[2]}"


def as_path(value: object, what: str) -> Path:
    """An argument as a path, or an InputError that says what it should have been."""
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"Expected the path of {what}, but got a value of type {type(value).__name__}.")
    return Path(value).expanduser()
