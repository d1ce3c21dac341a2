"""Replace a run folder's results safely.

New results are drafted in .nerka/draft. When they are whole, the old ones move to earlier/N and the new
ones move in, the manifest last. Each move is a rename. If one fails, all are taken back. If the process is
killed, a journal lets the next run finish the job.
"""

import contextlib
import json
import os
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path

from filelock import FileLock, Timeout

from nerka.common.errors import InputError, listing
from nerka.common.files import atomic, file_digest, unchanged, write_json, writing_to
from nerka.results.run import NewerFormatError, Run, open_run
from nerka.results.stored import MANIFEST, UNFINISHED

EXPORTS = "exports"
_DRAFT = ".nerka/draft"
_DISCARDED = f"{_DRAFT}/.replaced"
_RESERVED = (
    MANIFEST,
    "brood.csv",
    "populations.csv",
    "summary.csv",
    "dropped.csv",
    "notes.csv",
    "report.html",
)
_NOTICE = """A run in this folder is under way, or was stopped before it finished.
Any results here come from an earlier run: manifest.json gives their config and data.
Run the config again to finish. Finished fits are reused.
"""


def intact(run: Run) -> bool:
    """Whether every file is as it was written."""
    return unchanged(run.path, run.manifest["files"])


def _rename(source: Path, target: Path) -> None:
    """Make a move, unless it has been made."""
    if source.exists() and not target.exists():
        target.parent.mkdir(parents=True, exist_ok=True)
        source.rename(target)


class Folder:
    """A run folder that this process alone is writing to."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.private = path / ".nerka"
        self.cache = self.private / "cache"
        self.draft = path / _DRAFT
        self._journal = self.private / "moves.json"

    def current(self) -> Run | None:
        """The results that are here now. A manifest that does not open is retired with the rest."""
        try:
            return open_run(self.path)
        except NewerFormatError:
            raise
        except InputError:
            return None

    def _owned(self) -> set[str]:
        """The names at the top of the folder that belong to the current results."""
        if run := self.current():
            here = {entry.name for entry in self.path.iterdir()}
            return {name.split("/")[0] for name in (*run.manifest["files"], MANIFEST, EXPORTS)} & here
        return set()

    def protect(self, inputs: Iterable[Path], names: Iterable[str] = _RESERVED) -> None:
        """Refuse to go on if a result would take the place of an input, or of a stranger's file."""
        here = self.path.resolve()
        taken = {name.casefold() for name in (*names, *self._owned())}
        for path in (path.resolve() for path in inputs):
            if (
                path.is_relative_to(here)
                and path != here
                and path.relative_to(here).parts[0].casefold() in taken
            ):
                raise InputError(
                    f"The results in {self.path} would replace the input {path}. "
                    "Choose another folder with --out."
                )
        strangers = [name for name in _RESERVED if (self.path / name).exists()]
        if strangers and not self.private.is_dir() and not self.current():
            raise InputError(
                f"{self.path} is not a run folder, and its {listing(strangers)} would be replaced. "
                "Choose a new or empty folder with --out."
            )

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        """Hold the folder, and finish any move that was interrupted."""
        try:
            self.private.mkdir(parents=True, exist_ok=True)
            held = FileLock(self.private / "lock").acquire(timeout=0)
        except Timeout:
            raise InputError(
                f"Another nerka run is writing to {self.path}. Wait for it, or name another --out."
            ) from None
        except OSError as error:
            raise InputError(
                f"Cannot write to {self.path}: {error.strerror}. Choose another folder with --out."
            ) from None
        with held, writing_to(self.path):
            self._move()
            self._tidy()
            try:
                yield
            finally:
                self._tidy()

    def _tidy(self) -> None:
        """Give back the space of unfinished files, unless the journal still needs them."""
        if not self._journal.exists():
            for leftover in [self.draft, *self.private.rglob(".part-*")]:
                shutil.rmtree(leftover, ignore_errors=True)

    def begin(self) -> None:
        """Mark what is here as coming from an earlier run."""
        (self.path / UNFINISHED).write_text(_NOTICE, encoding="utf-8")

    def settle(self) -> Run:
        """Mark what is here as current."""
        (self.path / UNFINISHED).unlink(missing_ok=True)
        return open_run(self.path)

    def publish(self, keep_old: bool) -> Run:
        """Move the draft in. Without `keep_old` it has all that the old results had, and they go."""
        new = [entry.name for entry in self.draft.iterdir()]
        if keep_old:
            numbers = [int(p.name) for p in (self.path / "earlier").glob("*") if p.name.isdecimal()]
            retired = f"earlier/{max(numbers, default=0) + 1}"
            self._swap(new, self._owned(), retired)
            self._share_posteriors(self.path / retired)
        else:
            self._swap(new, self._owned() - {EXPORTS}, _DISCARDED)
        return self.settle()

    def amend(self) -> None:
        """Move the draft's files in among the current results, all or none, and add them to the manifest."""
        manifest = open_run(self.path).manifest
        new = [p.relative_to(self.draft).as_posix() for p in sorted(self.draft.rglob("*")) if p.is_file()]
        manifest["files"] |= {name: file_digest(self.draft / name) for name in new}
        write_json(manifest, self.draft / MANIFEST)
        self._swap([*new, MANIFEST], set(), _DISCARDED)

    def _swap(self, new: list[str], old: set[str], retired: str) -> None:
        """Move `old`, and whatever has a name in `new`, to `retired`. Then move `new` in from the draft."""
        old = old | {name for name in new if (self.path / name).exists()}
        moves = [(name, f"{retired}/{name}") for name in sorted(old, key=lambda x: (x != MANIFEST, x))]
        moves += [(f"{_DRAFT}/{name}", name) for name in sorted(new, key=lambda x: (x == MANIFEST, x))]
        with atomic(self._journal) as scratch:
            write_json(moves, scratch)
        self._move()

    def _move(self) -> None:
        """Make all of the journal's moves, or none."""
        if not self._journal.exists():
            return
        names = json.loads(self._journal.read_text(encoding="utf-8"))
        moves = [(self.path / source, self.path / target) for source, target in names]
        try:
            for source, target in moves:
                _rename(source, target)
        except BaseException as error:
            undone = self._undo(moves)
            if not isinstance(error, PermissionError):
                raise
            state = "The earlier results are as they were" if undone else "No result is lost"
            raise InputError(
                f"Cannot replace {source}: {'a file in it' if source.is_dir() else 'it'} may be open in "
                f"Excel or another program. Close it and run again. {state}, and finished fits are reused."
            ) from None
        self._journal.unlink()

    def _undo(self, moves: list[tuple[Path, Path]]) -> bool:
        """Take moves back. If that fails too, the journal stays for the next run."""
        try:
            for source, target in reversed(moves):
                _rename(target, source)
            self._journal.unlink()
        except OSError:
            return False
        for folder in {target.parent for _, target in moves}:
            with contextlib.suppress(OSError):
                os.removedirs(folder)  # only while they are empty
        return True

    def _share_posteriors(self, retired: Path) -> None:
        """Store an unchanged posterior once, where the file system has hard links."""
        for old in retired.rglob("posterior.nc"):
            new = self.path / old.relative_to(retired)
            if new.is_file() and not new.samefile(old) and file_digest(new) == file_digest(old):
                with contextlib.suppress(OSError), atomic(old) as scratch:
                    os.link(new, scratch)
