"""Make a list of renames within a folder, all or none.

If one fails, all are taken back. If the process is killed, a journal lets the next command finish them.
"""

import json
from collections.abc import Iterable
from contextlib import suppress
from os.path import lexists
from pathlib import Path

from nerka.common.errors import InputError
from nerka.common.files import atomic, stays_inside, write_json
from nerka.common.notices import announce
from nerka.common.outputs import Note

Move = tuple[str, str]
"""A source and a target, both relative to the folder."""


def remove_empty_folders(folder: Path, names: Iterable[str]) -> None:
    """Remove the folders that held these files, if they now hold nothing."""
    parents = {parent for name in names for parent in Path(name).parents[:-1]}
    for parent in sorted(parents, reverse=True):
        with suppress(OSError):
            (folder / parent).rmdir()


class Journal:
    """The moves that are under way in a folder."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.path = folder / ".nerka" / "moves.json"

    def move(self, moves: list[Move]) -> None:
        """Record the moves, and make them."""
        with atomic(self.path) as scratch:
            write_json(moves, scratch)
        self._make(moves)

    def resume(self) -> None:
        """Finish any moves that were interrupted. A damaged journal is dropped, and no file moves."""
        if not self.path.exists():
            return
        try:
            moves = [(source, target) for source, target in json.loads(self.path.read_bytes())]
        except (ValueError, TypeError):
            moves = []
        moves = [move for move in moves if all(map(stays_inside, move))]
        self._make(moves)
        if retired := next((target for _, target in moves if target.startswith("earlier")), None):
            place = self.folder.joinpath(*Path(retired).parts[:2])
            text = f"A command was stopped while it moved files. All that was in its way is now in {place}."
            announce(Note("warning", "data", text, code="moves_resumed", fields={"folder": place}))

    def _rename(self, source: str, target: str) -> None:
        """Make a move, unless it has been made."""
        if lexists(self.folder / source) and not lexists(self.folder / target):
            (self.folder / target).parent.mkdir(parents=True, exist_ok=True)
            (self.folder / source).rename(self.folder / target)

    def _make(self, moves: list[Move]) -> None:
        try:
            for source, target in moves:
                self._rename(source, target)
        except BaseException as error:
            state = "The earlier results are as they were" if self._undo(moves) else "No result is lost"
            if not isinstance(error, PermissionError):
                raise
            raise InputError(
                f"Cannot replace {self.folder / source}: it may be open in Excel or another program. Close "
                f"it and run again. {state}, and finished fits are reused.",
                file=str(self.folder / source),
            ) from None
        self.path.unlink()

    def _undo(self, moves: list[Move]) -> bool:
        """Take moves back. If that fails too, the journal stays for the next command."""
        try:
            for source, target in reversed(moves):
                self._rename(target, source)
            self.path.unlink()
        except OSError:
            return False
        remove_empty_folders(self.folder, [target for _, target in moves])
        return True
