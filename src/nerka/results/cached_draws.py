"""Store a fit's draws once. Those that posterior.nc holds leave the cache, and return before the next fit."""

import hashlib
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from nerka.common.arrays import compact
from nerka.common.cache import place, read_arrays, write_arrays
from nerka.results.files import read_group
from nerka.results.run import Run
from nerka.results.stored import parameters_of

_SHORT = ".short"


def _digest(values: Any) -> str:
    return hashlib.sha256(values.tobytes()).hexdigest()


def shorten(cache: Path, run: Run) -> None:
    """Put a hash in the place of each large array that the run's posterior has under the same name."""
    for model, record in run.manifest["models"].items():
        path = cache / place(f"fits/{model}", record["key"])
        with suppress(OSError):  # it only saves space
            if kept := read_arrays(path):
                draws = {f"values/{k}": compact(x.values) for k, x in parameters_of(run, model).items()}
                same = [
                    k
                    for k, x in draws.items()
                    if x.dtype == np.float32 and np.array_equal(x, kept.get(k, []))
                ]
                if same:
                    write_arrays(path.with_suffix(_SHORT), kept | {k: _digest(kept[k]) for k in same})
                    path.unlink()


def _found(path: Path, hashes: dict[str, str]) -> dict[str, Any] | None:
    """The arrays that have these hashes, if this posterior.nc has them all."""
    with suppress(OSError, KeyError, ValueError):
        draws = read_group(path, "posterior", lambda name: f"values/{name}" in hashes)
        found = {f"values/{k}": compact(x.values) for k, x in (draws or {}).items()}
        if hashes and hashes == {k: _digest(x) for k, x in found.items()}:
            return found
    return None


def restore(cache: Path, folder: Path) -> None:
    """Undo `shorten`, from the current results or earlier ones. Without those, the fit is sampled again."""
    for short in list(cache.glob(f"fits/*/*{_SHORT}")):
        kept, name = read_arrays(short) or {}, f"{short.parent.name}/posterior.nc"
        hashes = {k: x for k, x in kept.items() if isinstance(x, str)}
        for path in [folder / name, *folder.glob(f"earlier/*/{name}")]:
            if found := _found(path, hashes):
                write_arrays(short.with_suffix(".npz"), kept | found)
                break
        short.unlink()
