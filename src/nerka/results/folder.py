"""Replace a run folder's results safely.

New results are drafted in .nerka/draft. When they are whole, the old ones move to earlier/N and the new
ones move in, the manifest last. Each move is a rename, and a journal lets the next run finish the job.
"""

import contextlib
import json
import os
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path

from filelock import FileLock, Timeout

from nerka.common.errors import InputError, listing
from nerka.common.files import atomic, file_digest, write_json
from nerka.results.run import MANIFEST, UNFINISHED, NewerFormatError, Run, open_run

EXPORTS = "exports"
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
    return all(
        (run.path / name).is_file() and file_digest(run.path / name) == digest
        for name, digest in run.manifest["files"].items()
    )


class Folder:
    """A run folder that this process alone is writing to."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.private = path / ".nerka"
        self.cache = self.private / "cache"
        self.draft = self.private / "draft"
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
        with held:
            self._move()
            for leftover in [self.draft, *self.private.rglob(".part-*")]:
                shutil.rmtree(leftover, ignore_errors=True)
            yield

    def begin(self) -> None:
        """Mark what is here as coming from an earlier run."""
        (self.path / UNFINISHED).write_text(_NOTICE, encoding="utf-8")

    def settle(self) -> Run:
        """Mark what is here as current."""
        (self.path / UNFINISHED).unlink(missing_ok=True)
        return open_run(self.path)

    def publish(self, keep_old: bool) -> Run:
        """Move the draft in. Without `keep_old` it has all that the old results had, and they go."""
        new = sorted((entry.name for entry in self.draft.iterdir()), key=lambda name: name == MANIFEST)
        old = self._owned() | {name for name in new if (self.path / name).exists()}
        numbers = [int(p.name) for p in (self.path / "earlier").glob("*") if p.name.isdecimal()]
        retired = f"earlier/{max(numbers, default=0) + 1}" if keep_old else ".nerka/draft/.replaced"
        if not keep_old:
            old.discard(EXPORTS)
        moves = [(name, f"{retired}/{name}") for name in sorted(old, key=lambda name: name != MANIFEST)]
        with atomic(self._journal) as scratch:
            write_json(moves + [(f".nerka/draft/{name}", name) for name in new], scratch)
        self._move()
        shutil.rmtree(self.draft, ignore_errors=True)
        if keep_old:
            self._share_posteriors(self.path / retired)
        return self.settle()

    def _move(self) -> None:
        if not self._journal.exists():
            return
        for source, target in json.loads(self._journal.read_text(encoding="utf-8")):
            source, target = self.path / source, self.path / target
            if source.exists() and not target.exists():
                target.parent.mkdir(parents=True, exist_ok=True)
                try:
                    source.rename(target)
                except PermissionError:
                    raise InputError(
                        f"Cannot replace {source}, which may be open in Excel or another program. Close it "
                        "and run again: the new results are kept, and will be moved in then."
                    ) from None
        self._journal.unlink()

    def _share_posteriors(self, retired: Path) -> None:
        """Store an unchanged posterior once, where the file system has hard links."""
        for old in retired.rglob("posterior.nc"):
            new = self.path / old.relative_to(retired)
            if new.is_file() and file_digest(new) == file_digest(old):
                with contextlib.suppress(OSError), atomic(old) as scratch:
                    os.link(new, scratch)
