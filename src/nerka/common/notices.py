"""Notes about a command rather than its results, such as where it kept a user's file."""

import warnings
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # it imports pandas, which `nerka --help` does not wait for
    from nerka.common.outputs import Note


class Notice(UserWarning):
    """A note that reaches a script as a warning. The terminal prints its text."""

    def __init__(self, note: "Note") -> None:
        super().__init__(note)
        self.note = note

    def __str__(self) -> str:
        return self.note.text


def announce(note: "Note") -> None:
    """Say this now, since it belongs in no run's notes.csv."""
    warnings.warn(Notice(note), stacklevel=2)
