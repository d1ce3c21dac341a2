"""The formats of a run folder's files."""

import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import h5netcdf
import h5py
import numpy as np
import pandas as pd
import xarray as xr

from nerka.common.arrays import compact

_AXIS, _AXES = "_Netcdf4Dimid", "_Netcdf4Coordinates"


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """Write UTF-8. Excel reads accents correctly only after a byte-order mark, so those files get one."""
    finite = frame.replace([np.inf, -np.inf], np.nan)
    floats = dict.fromkeys(finite.select_dtypes("float64"), object)  # Python prints them faster than NumPy
    text = finite.astype(floats).to_csv(index=False, lineterminator="\n")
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


def write_groups(groups: Mapping[str, xr.Dataset], path: Path) -> None:
    """Write a NetCDF file in ArviZ's layout.

    It is put together in memory, because HDF5 crashes Python when it closes a file that it failed to write.
    """
    image = io.BytesIO()
    with h5netcdf.File(image, "w") as file:
        for name, group in groups.items():
            small = group.copy(data={key: compact(x.values) for key, x in group.items()})
            small.dump_to_store(xr.backends.H5NetCDFStore(file.create_group(name), mode="w"))
    path.write_bytes(image.getbuffer())


def _variable(stored: Any, dimensions: Mapping[int, str]) -> tuple[list[str], Any]:
    values = stored.asstr()[()] if stored.dtype.kind == "O" else stored[()]
    dims = [
        dimensions[number] for number in np.atleast_1d(stored.attrs.get(_AXES, stored.attrs.get(_AXIS, [])))
    ]
    kind = float if values.dtype == np.float32 else stored.attrs.get("dtype", values.dtype)
    return dims, values.astype(kind, copy=False)


def read_group(path: Path, name: str) -> xr.Dataset | None:
    """Load a group that `write_groups` wrote, and close the file so that Windows can later move it.

    A run reads its posteriors dozens of times, and h5py does that in a fifth of xarray's time.
    """
    with h5py.File(path, "r") as file:
        if name not in file:
            return None
        found = dict(file[name].items())
        dimensions = {int(x.attrs[_AXIS]): key for key, x in found.items() if x.is_scale}
        return xr.Dataset({key: _variable(stored, dimensions) for key, stored in found.items()})
