"""Move a draft into a run folder, and lose nothing that nerka did not write.

Everything in the way moves to earlier/N, and the draft moves in, the manifest last. Only then is anything
deleted, and only a file whose hash shows that nerka wrote it. The rest stay there, and a notice names them.
"""

import itertools
import json
from collections.abc import Collection, Iterable
from contextlib import suppress
from os.path import lexists
from pathlib import Path, PurePosixPath
from typing import Any

from nerka.common.errors import InputError, listing
from nerka.common.files import atomic, file_digest, files_in, stays_inside, write_json
from nerka.common.notices import announce
from nerka.common.outputs import Note
from nerka.results.manifest import MANIFEST, is_source, read_manifest, write_manifest
from nerka.results.moves import Journal, remove_empty_folders

DRAFT = ".nerka/draft"
LEDGER = ".nerka/written.json"
"""It repeats the manifest's hashes, in case that is damaged, and adds those of the exports."""


def written_files(folder: Path) -> dict[str, str]:
    """The hash of each file as nerka wrote it. A folder that has lost its ledger only keeps more files."""
    hashes = {}
    with suppress(OSError, ValueError, AttributeError):
        ledger = json.loads((folder / LEDGER).read_bytes())
        hashes = {name: str(checksum) for name, checksum in ledger.items() if stays_inside(name)}
    with suppress(OSError, InputError):
        hashes |= read_manifest(folder)["files"] | {MANIFEST: file_digest(folder / MANIFEST)}
    return hashes


def obstacle(folder: Path, name: str) -> str:
    """What stands where a file goes, if anything: its namesake, or a file or link in place of its folder."""
    for parent in reversed(PurePosixPath(name).parents[:-1]):
        path = folder / parent
        if path.is_symlink() or (path.exists() and not path.is_dir()):
            return str(parent)
    return name if lexists(folder / name) else ""


def _next_earlier(folder: Path) -> str:
    """A new folder within earlier/, or within earlier_/ if the user has a file of that name."""
    parent = "earlier"
    while lexists(folder / parent) and not (folder / parent).is_dir():
        parent += "_"
    numbers = [int(path.name) for path in (folder / parent).glob("*") if path.name.isdecimal()]
    return f"{parent}/{max(numbers, default=0) + 1}"


def _held_open(path: Path) -> bool:
    """Windows refuses to rename a file that Excel has open, even to its own name."""
    try:
        path.rename(path)
    except OSError as error:
        return isinstance(error, PermissionError)
    return False


def _go_around(folder: Path, name: str) -> str:
    """Give the successor of a file that is held open another name, and return that name."""
    path = PurePosixPath(name)
    others = (str(path.with_stem(f"{path.stem}-{number}")) for number in itertools.count(2))
    other = next(x for x in others if not lexists(folder / x) and not lexists(folder / DRAFT / x))
    (folder / DRAFT / name).rename(folder / DRAFT / other)
    return other


def _is_ours(path: Path, successor: Path, hashes: Collection[str]) -> bool:
    """Whether nerka wrote a file that moved out. One that its successor links to was hashed when reused."""
    with suppress(OSError):
        if path.is_file() and not path.is_symlink():
            return (successor.exists() and successor.samefile(path)) or file_digest(path) in hashes
    return False


def _move(folder: Path, leaving: set[str], retired: str) -> list[str]:
    """Move these files out and the draft in, and return what moved out. A folder takes its files with it."""
    outermost = (name for name in leaving if leaving.isdisjoint(map(str, PurePosixPath(name).parents)))
    gone = sorted(outermost, key=lambda name: (name != MANIFEST, name))
    new = sorted(files_in(folder / DRAFT), key=lambda name: name == MANIFEST)
    moves = [(name, f"{retired}/{name}") for name in gone] + [(f"{DRAFT}/{name}", name) for name in new]
    Journal(folder).move(moves)
    return gone


def swap(
    folder: Path, manifest: dict[str, Any] | None = None, old: Iterable[str] = (), keep_old: bool = False
) -> dict[str, Path]:
    """Move the `old` files out, and the draft in with any new manifest. Return where each new file went."""
    written = written_files(folder)
    places = {name: name for name in files_in(folder / DRAFT) if name != MANIFEST}
    old = {name for name in old if obstacle(folder, name) == name}
    held = {name for name in {*old, *places} if not is_source(name) and _held_open(folder / name)}
    places |= {name: _go_around(folder, name) for name in held & places.keys()}
    hashed = manifest["files"] if manifest and (folder / DRAFT / MANIFEST).exists() else {}  # a whole run
    hashes = {new: hashed.get(name) or file_digest(folder / DRAFT / new) for name, new in places.items()}
    if manifest:
        manifest["files"] = {name: x for name, x in manifest["files"].items() if name not in held} | hashes
        if held:
            manifest["fingerprint"] = None  # so that the next run puts the names right
        write_manifest(manifest, folder / DRAFT)
    retired = _next_earlier(folder)
    obstacles = {obstacle(folder, name) for name in files_in(folder / DRAFT)} - {""}
    gone = _move(folder, (old | obstacles) - held, retired)

    known = {*written.values(), *hashes.values()}
    kept = [name for name in gone if not _is_ours(folder / retired / name, folder / name, known)]
    for name in () if keep_old else set(gone) - set(kept):
        with suppress(OSError):  # it only saves space
            (folder / retired / name).unlink()
    remove_empty_folders(folder, [*gone, *(f"{retired}/{name}" for name in gone)])
    with suppress(OSError), atomic(folder / LEDGER) as scratch:
        write_json({name: x for name, x in written.items() if lexists(folder / name)} | hashes, scratch)
    _announce(folder, kept, retired, {name: places.get(name) for name in sorted(held)})
    return {name: folder / place for name, place in places.items()}


def _announce(folder: Path, kept: list[str], retired: str, successors: dict[str, str | None]) -> None:
    if kept:
        text = (
            f"Moved {listing(kept)} to {folder / retired}, to make way for the new results. nerka keeps any "
            "file that it did not write, or that was edited."
        )
        announce(Note("warning", "data", text, code="files_kept", fields={"files": kept, "folder": retired}))
    for name, other in successors.items():
        text = f"{folder / name} seems to be open in another program, so it still has the earlier results."
        text += f" The new one is {folder / other}." if other else ""
        announce(Note("warning", "data", text, code="file_held_open", fields={"file": name, "new": other}))
