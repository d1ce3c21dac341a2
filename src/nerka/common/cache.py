"""Finished work, kept so that a rerun or a killed run repeats none of it."""

import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from nerka.common.files import atomic, digest
from nerka.common.version import VERSION


def read_arrays(path: Path) -> dict[str, Any] | None:
    """What `write_arrays` wrote, with lists as arrays; or None if it is missing or damaged."""
    try:
        with path.open("rb") as file, np.load(file) as saved:
            return {name: x if x.ndim else x.item() for name, x in saved.items()}
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return None


def write_arrays(path: Path, values: Mapping[str, Any]) -> None:
    """Write numbers, text and arrays of them: all, or nothing."""
    with atomic(path) as scratch, scratch.open("wb") as file:
        np.savez(file, **values)


def place(kind: str, key: str) -> str:
    """An entry's file, within the cache."""
    return f"{kind}/{key[:24]}.npz"


class Entry:
    """One result, under a hash of all that decides it. With no folder, nothing is kept."""

    def __init__(self, folder: Path | None, kind: str, inputs: object) -> None:
        self.key = digest([VERSION, inputs])
        self.path = folder and folder / place(kind, self.key)

    def recall(self) -> dict[str, Any] | None:
        """What was kept, if anything."""
        return read_arrays(self.path) if self.path else None

    def keep(self, values: Mapping[str, Any]) -> None:
        """Keep it, if there is a folder."""
        if self.path:
            write_arrays(self.path, values)
