"""Hold a run folder while a command drafts new files, and then put them in place."""

import os
import shutil
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any

from filelock import FileLock, Timeout

from nerka.common.errors import InputError, listing
from nerka.common.files import files_in, unchanged, writing_to
from nerka.results.manifest import EXPORTS, MANIFEST, NewerFormatError
from nerka.results.moves import Journal
from nerka.results.run import Run, open_run
from nerka.results.stored import UNFINISHED
from nerka.results.swap import DRAFT, LEDGER, obstacle, swap, written_files

_NOTICE = """A run in this folder is under way, or was stopped before it finished.
Any results here come from an earlier run: manifest.json gives their config and data.
Run the config again to finish. Finished fits are reused.
"""


def intact(run: Run) -> bool:
    """Whether every file is as it was written."""
    return unchanged(run.path, run.manifest["files"])


def _holds(name: str, inner: str) -> bool:
    """Whether `inner` is this file, or is in this folder, on a file system that ignores case."""
    return PurePosixPath(inner.casefold()).is_relative_to(name.casefold())


class Folder:
    """A run folder that this process alone is writing to. The command's `inputs` never move."""

    def __init__(self, path: Path, inputs: Iterable[Path] = ()) -> None:
        self.path = path
        self.private = path / ".nerka"
        self.cache = self.private / "cache"
        self.draft = path / DRAFT
        self._journal = Journal(path)
        self._inputs = {name: given for given in inputs for name in self._names_of(given)}

    def _names_of(self, path: Path) -> Iterator[str]:
        """A path's names within the folder, with its links followed and not."""
        for spell in (os.path.abspath, os.path.realpath):
            here = Path(spell(self.path))
            for place in (Path(spell(path)), Path(spell(path.parent), path.name)):
                if here in place.parents:
                    yield place.relative_to(here).as_posix()

    def current(self) -> Run | None:
        """The results that are here now. A manifest that does not open is set aside with the rest."""
        try:
            return open_run(self.path)
        except NewerFormatError:
            raise
        except InputError:
            return None

    def _is_run_folder(self) -> bool:
        marks = [self.path / LEDGER, self._journal.path]
        if self.private.is_dir():  # the earlier releases wrote no ledger
            marks.append(self.path / MANIFEST)
        return any(mark.exists() for mark in marks) or self.current() is not None

    def protect(self, names: Collection[str]) -> None:
        """Refuse to write these files in place of an input, or over anything in a folder of the user's."""
        obstacles = sorted({obstacle(self.path, name) for name in names} - {""})
        for inner, given in self._inputs.items():
            if any(_holds(name, inner) for name in (*names, *obstacles)):
                raise InputError(
                    f"The results in {self.path} would replace the input {given}. "
                    "Choose another folder with --out.",
                    file=str(given),
                )
        if obstacles and not self._is_run_folder():
            raise InputError(
                f"{self.path} is not a run folder, and its {listing(obstacles)} would be replaced. "
                "Choose a new or empty folder with --out.",
                file=str(self.path),
            )

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Hold the folder, and finish any move that was interrupted."""
        try:
            self.private.mkdir(parents=True, exist_ok=True)
            held = FileLock(self.private / "lock").acquire(timeout=0)
        except Timeout:
            raise InputError(
                f"Another nerka run is writing to {self.path}. Wait for it, or name another --out.",
                file=str(self.path),
            ) from None
        except OSError as error:
            raise InputError(
                f"Cannot write to {self.path}: {error.strerror}. Choose another folder with --out.",
                file=str(self.path),
            ) from None
        with held, writing_to(self.path):
            self._journal.resume()
            self._tidy()
            try:
                yield
            finally:
                self._tidy()

    def _tidy(self) -> None:
        """Give back the space of unfinished files, unless the journal still needs them."""
        if not self._journal.path.exists():
            for leftover in [self.draft, *self.private.rglob(".part-*")]:
                shutil.rmtree(leftover, ignore_errors=True)

    def begin(self) -> None:
        """Mark what is here as coming from an earlier run."""
        if not os.path.lexists(self.path / UNFINISHED):
            (self.path / UNFINISHED).write_text(_NOTICE, encoding="utf-8")

    def settle(self) -> Run:
        """Mark what is here as current."""
        mark = self.path / UNFINISHED
        if mark.is_file() and mark.read_text(encoding="utf-8", errors="replace") == _NOTICE:
            mark.unlink()
        elif os.path.lexists(mark):
            swap(self.path, old=[UNFINISHED])
        return open_run(self.path)

    def publish(self, manifest: dict[str, Any], keep_old: bool) -> Run:
        """Move the draft in as the results. Without `keep_old` it has all that the old results had."""
        self.protect([*manifest["files"], MANIFEST])
        old = set(written_files(self.path))
        if keep_old:  # exports, even a variant's, must not outlast their results
            variants = run.manifest["variants"].values() if (run := self.current()) else ()
            old |= {f"{place}/{x}" for place in (EXPORTS, *variants) for x in files_in(self.path / place)}
        else:
            old = {name for name in old if not _holds(EXPORTS, name)}
        movable = [name for name in old if not any(_holds(name, inner) for inner in self._inputs)]
        swap(self.path, manifest, movable, keep_old)
        return self.settle()
