"""Reuse a step's results for as long as all that it reads is unchanged.

The cache records what the step said, and the hash of each file that it wrote. The files themselves stay in
the run folder.
"""

import json
import os
import shutil
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from nerka.common.cache import Entry
from nerka.common.files import plain, unchanged
from nerka.common.outputs import Dropped, Note
from nerka.results.draft import Part


def keep(entry: Entry, part: Part) -> None:
    """Record what a step gave."""
    entry.keep({"json": json.dumps(plain(asdict(part))).encode()})


def _bring(source: Path, target: Path) -> None:
    """A posterior is linked where the file system allows. A table is copied, since a user may edit it."""
    target.parent.mkdir(parents=True, exist_ok=True)
    target.unlink(missing_ok=True)
    if source.suffix == ".nc":
        with suppress(OSError):
            os.link(source.resolve(), target)
    if not target.exists():
        shutil.copyfile(source, target)


def recall(entry: Entry, folders: Iterable[Path], target: Path) -> Part | None:
    """Bring a step's files to `target`, if one of the folders has them all as they were written."""
    if not (kept := entry.recall()):
        return None
    record = json.loads(kept["json"])
    source = next((folder for folder in folders if unchanged(folder, record["files"])), None)
    if source is None:
        return None
    for name in record["files"]:
        _bring(source / name, target / name)
    return Part(
        files=record["files"],
        text_columns=record["text_columns"],
        models={name: model | {"reused": True} for name, model in record["models"].items()},
        notes=[Note(**note) for note in record["notes"]],
        dropped=[Dropped(**row) for row in record["dropped"]],
    )
