"""The errors that users see, and the wording that their messages share."""

import difflib
import os
from collections.abc import Iterable
from pathlib import Path


class InputError(ValueError):
    """Bad input or config. The message names the file, the place, the cause and the fix.

    `file`, `place` (such as "brood.csv, line 12") and the config's `key` are empty where they do not apply.
    """

    def __init__(self, message: str = "", *, file: str = "", place: str = "", key: str = "") -> None:
        super().__init__(message)
        self.file, self.place, self.key = file, place, key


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
