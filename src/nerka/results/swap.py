"""Move a draft into a run folder, and lose nothing that nerka did not write.

Everything in the way moves to earlier/N, and the draft moves in, the manifest last. Only then is anything
deleted, and only a file whose hash shows that nerka wrote it. The rest stay there, and a notice names them.
"""

import itertools
import os
import shutil
from collections.abc import Iterable
from contextlib import suppress
from os.path import lexists
from pathlib import Path, PurePosixPath
from typing import Any

from nerka.common.errors import listing
from nerka.common.files import atomic, file_digest, files_in, has_digest
from nerka.common.notices import announce
from nerka.common.outputs import Note
from nerka.results.ledger import write_ledger, written_files
from nerka.results.manifest import MANIFEST, is_source, write_manifest
from nerka.results.moves import HeldOpenError, Journal, remove_empty_folders

DRAFT = ".nerka/draft"


def obstacle(folder: Path, name: str) -> str | None:
    """What stands where a file goes: anything of its name, or a file or link in place of its folder."""
    for parent in reversed(PurePosixPath(name).parents[:-1]):
        path = folder / parent
        if path.is_symlink() or (path.exists() and not path.is_dir()):
            return str(parent)
    return name if lexists(folder / name) else None


def _next_earlier(folder: Path) -> str:
    """A new folder within earlier/, or within earlier_/ if the user has a file of that name."""
    parent = "earlier"
    while lexists(folder / parent) and not (folder / parent).is_dir():
        parent += "_"
    names = [path.name for path in (folder / parent).iterdir()] if (folder / parent).is_dir() else []
    return f"{parent}/{max((int(name) for name in names if name.isdecimal()), default=0) + 1}"


def _kept_note(names: list[str], place: Path) -> Note:
    text = (
        f"Moved {listing(names)} to {place}, to make way for the new results. nerka keeps any file that it "
        "did not write, or that was edited."
    )
    return Note("warning", "data", text, code="files_kept", fields={"files": names, "folder": place})


def _held_note(path: Path, successor: Path | None) -> Note:
    text = f"{path} seems to be open in another program, so it still has the earlier results."
    if successor:
        text += f" The new one is {successor}."
    return Note("warning", "data", text, code="file_held_open", fields={"file": path, "new_file": successor})


class Swap:
    """One change to a folder's files. `manifest` is the new one, if the change has one."""

    def __init__(self, folder: Path, manifest: dict[str, Any] | None = None) -> None:
        self.folder = folder
        self.manifest = manifest
        self.written = written_files(folder)
        self.staying: set[str] = set()
        self._retired = _next_earlier(folder)
        self._renamed: dict[str, str] = {}

    def make(self, old: Iterable[str] = (), keep_old: bool = False) -> None:
        """Move the `old` files out, but for those `staying`, and the draft in."""
        gone, new = self._move({name for name in old if obstacle(self.folder, name) == name})
        listed = self.manifest["files"] if self.manifest else {}
        hashes = {name: listed.get(name) or file_digest(self.folder / name) for name in new}
        known = {*self.written.values(), *hashes.values()}
        ours = {name for name in gone if self._is_ours(name, known)}
        if keep_old:
            self._complete_earlier({name: hashes[name] for name in ours & hashes.keys()})
        else:
            for name in ours:
                with suppress(OSError):  # it only saves space
                    self._earlier(name).unlink()
        remove_empty_folders(self.folder, [*gone, *(f"{self._retired}/{name}" for name in gone)])
        remaining = {name: checksum for name, checksum in self.written.items() if lexists(self.folder / name)}
        write_ledger(remaining | hashes, self.folder)
        if kept := [name for name in gone if name not in ours]:
            announce(_kept_note(kept, self.folder / self._retired))
        for name, other in self._renamed.items():
            announce(_held_note(self.folder / name, self.folder / other if other else None))

    def place_of(self, name: str) -> Path:
        """Where a file of the draft went."""
        return self.folder / (self._renamed.get(name) or name)

    def _move(self, old: set[str]) -> tuple[list[str], list[str]]:
        """Return the names that moved out, and those that moved in."""
        while True:
            if self.manifest:
                write_manifest(self.manifest, self.folder / DRAFT)
            new = sorted(files_in(self.folder / DRAFT), key=lambda name: name == MANIFEST)
            leaving = (old | {obstacle(self.folder, name) or "" for name in new}) - self.staying - {""}
            outermost = (x for x in leaving if leaving.isdisjoint(map(str, PurePosixPath(x).parents)))
            gone = sorted(outermost, key=lambda name: (name != MANIFEST, name))
            moves = [(name, f"{self._retired}/{name}") for name in gone]
            try:
                Journal(self.folder).move(moves + [(f"{DRAFT}/{name}", name) for name in new])
            except HeldOpenError as error:
                if not error.undone or is_source(error.name) or error.name not in {*old, *new} - self.staying:
                    raise
                self._go_around(error.name, new)
            else:
                return gone, new

    def _go_around(self, name: str, new: list[str]) -> None:
        """Leave a file that is open in another program, and give its successor another name."""
        self.staying.add(name)
        self._renamed[name] = ""
        if self.manifest:
            self.manifest["fingerprint"] = None  # so that the next run puts the names right
        if name in new:
            path = PurePosixPath(name)
            others = (str(path.with_stem(f"{path.stem}-{number}")) for number in itertools.count(2))
            other = next(x for x in others if x not in new and not lexists(self.folder / x))
            (self.folder / DRAFT / name).rename(self.folder / DRAFT / other)
            self._renamed[name] = other
            if self.manifest:
                self.manifest["files"][other] = self.manifest["files"].pop(name)

    def _earlier(self, name: str) -> Path:
        return self.folder / self._retired / name

    def _is_linked(self, name: str) -> bool:
        """Whether the new file and the one that moved out are one, as a reused posterior is."""
        return (self.folder / name).exists() and (self.folder / name).samefile(self._earlier(name))

    def _is_ours(self, name: str, hashes: set[str]) -> bool:
        """Whether nerka wrote what moved out. A linked file was hashed when it was reused."""
        path = self._earlier(name)
        with suppress(OSError):
            if path.is_file() and not path.is_symlink():
                return self._is_linked(name) or file_digest(path) in hashes
        return False

    def _complete_earlier(self, replaced: dict[str, str]) -> None:
        """Copy in the files that stayed. Store an unchanged posterior once, where there are hard links."""
        for name in self.staying:
            with suppress(OSError), atomic(self._earlier(name)) as scratch:
                shutil.copyfile(self.folder / name, scratch)
        for name, checksum in replaced.items():
            if (
                name.endswith(".nc")
                and not self._is_linked(name)
                and has_digest(self._earlier(name), checksum)
            ):
                with suppress(OSError), atomic(self._earlier(name)) as scratch:
                    os.link(self.folder / name, scratch)
