"""Write a file whole or not at all; strict JSON; hashes."""

import errno
import hashlib
import json
import math
import os
import secrets
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np
import pandas as pd

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@contextmanager
def writing_to(path: Path) -> Iterator[None]:
    """Name `path` in an error from a full disk, which the system leaves unnamed."""
    try:
        yield
    except OSError as error:
        if error.errno in _NO_ROOM and not error.filename:
            error.filename = str(path)
        raise


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    """Yield a new folder in `parent`, for files that will be moved out of it, and then delete it.

    Not `tempfile`: on Windows, a file made in one of its folders stays private to its owner after a move,
    and where writing is denied it tries name after name.
    """
    folder = parent / f".part-{secrets.token_hex(6)}"
    try:
        folder.mkdir(parents=True)
    except OSError as error:
        error.filename = str(parent)
        raise
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a scratch path, which becomes `path` only if the block finishes."""
    with writing_to(path), scratch_folder(path.parent) as folder:
        scratch = folder / "part"
        yield scratch
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())
        scratch.replace(path)


def plain(value: Any) -> Any:
    """Turn arrays, paths and numpy scalars into strict JSON values, with null for what is not finite."""
    if isinstance(value, np.ndarray | np.generic | pd.Index | pd.Series):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, (str, int)):
        return value
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if value is None or value is pd.NA else str(value)


def write_json(value: Any, path: Path, indent: int | None = 2) -> None:
    """Write strict JSON in UTF-8."""
    text = json.dumps(plain(value), indent=indent, ensure_ascii=False)
    path.write_text(text + "\n", encoding="utf-8", newline="")


def digest(value: Any) -> str:
    """The SHA-256 of a JSON-like value."""
    return hashlib.sha256(json.dumps(plain(value), sort_keys=True).encode()).hexdigest()


def file_digest(path: Path) -> str:
    """The SHA-256 of a file."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def unchanged(folder: Path, digests: Mapping[str, str]) -> bool:
    """Whether the folder has each named file, with this SHA-256."""
    return all((folder / name).is_file() and file_digest(folder / name) == x for name, x in digests.items())


def files_in(folder: Path) -> list[str]:
    """The name of each file at any depth, relative to the folder and with / on every system."""
    return [path.relative_to(folder).as_posix() for path in sorted(folder.rglob("*")) if path.is_file()]


def stays_inside(name: object) -> bool:
    """Whether a name that was read from a file is of something within a folder, on every system."""
    if not isinstance(name, str) or "\0" in name:
        return False
    path = PureWindowsPath(name)
    return bool(path.parts) and not path.anchor and ".." not in path.parts
