"""The formats of a run folder's files."""

import functools
import hashlib
import json
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import h5netcdf
import numpy as np
import pandas as pd
import xarray as xr

_SMALL = 5_000_000  # bytes


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """Write UTF-8. Excel reads accents correctly only after a byte-order mark, so those files get one."""
    text = frame.replace([np.inf, -np.inf], np.nan).to_csv(index=False, lineterminator="\n")
    path.write_text(text, encoding="utf-8" if text.isascii() else "utf-8-sig", newline="")


def text_columns(frame: pd.DataFrame) -> list[str]:
    """The columns that must be read back as text, even where they hold "001" or "NA"."""
    kinds = {name: pd.api.types.infer_dtype(frame[name].astype(object)) for name in frame}
    return [name for name, kind in kinds.items() if kind == "string" or name == "population"]


def read_csv(path: Path, text: Sequence[str]) -> pd.DataFrame:
    """Read a table back. Only an empty cell is missing."""
    return pd.read_csv(
        path,
        encoding="utf-8-sig",
        dtype=dict.fromkeys(text, str),
        keep_default_na=False,
        na_values=[""],
    )


def plain(value: Any) -> Any:
    """Turn arrays, paths and numpy scalars into strict JSON values, with null for what is not finite."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if value is pd.NA or (isinstance(value, float) and not math.isfinite(value)):
        return None
    return value if value is None or isinstance(value, str | int | float) else str(value)


def write_json(value: Any, path: Path, indent: int | None = 2) -> None:
    """Write strict JSON in UTF-8."""
    path.write_text(json.dumps(plain(value), indent=indent, ensure_ascii=False) + "\n", encoding="utf-8")


def digest(value: Any) -> str:
    """The SHA-256 of a JSON-like value."""
    return hashlib.sha256(json.dumps(plain(value), sort_keys=True).encode()).hexdigest()


def file_digest(path: Path) -> str:
    """The SHA-256 of a file."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def write_groups(groups: Mapping[str, xr.Dataset], path: Path) -> None:
    """Write a NetCDF file in ArviZ's layout."""
    for position, (name, group) in enumerate(groups.items()):
        group.to_netcdf(path, mode="a" if position else "w", group=name, engine="h5netcdf")


def _load_group(path: Path, name: str) -> xr.Dataset | None:
    """Load one group and close the file, so that Windows can later move it."""
    with h5netcdf.File(path, "r") as file:
        if name not in file.groups:
            return None
    return xr.load_dataset(path, group=name, engine="h5netcdf")


_load_small = functools.lru_cache(maxsize=32)(lambda path, name, version: _load_group(path, name))


def read_group(path: Path, name: str) -> xr.Dataset | None:
    """One group of a NetCDF file. Small files are remembered, since opening them costs more than reading."""
    stat = path.stat()
    if stat.st_size > _SMALL:
        return _load_group(path, name)
    group: xr.Dataset | None = _load_small(path, name, (stat.st_dev, stat.st_ino, stat.st_mtime_ns))
    return None if group is None else group.copy(deep=True)
