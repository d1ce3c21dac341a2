"""The formats of a run folder's files."""

import io
import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from nerka.common.arrays import compact
from nerka.posterior.draws import by_column

_AXIS, _AXES = "_Netcdf4Dimid", "_Netcdf4Coordinates"


def _printed(values: pd.Series) -> NDArray[np.object_]:
    """Numbers as Python prints them, and empty where not finite. Each distinct one is printed once."""
    codes, distinct = pd.factorize(values)
    texts = [repr(x) if math.isfinite(x) else "" for x in distinct.tolist()]
    return np.asarray(np.array([*texts, ""], object)[codes])


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """Write UTF-8. Excel reads accents correctly only after a byte-order mark, so those files get one."""
    shown = frame.copy()
    for column, (_, values) in enumerate(frame.items()):
        if values.dtype == "float64":
            shown.isetitem(column, pd.Series(_printed(values), shown.index, object))
        elif values.dtype.kind == "f" or values.dtype == object:
            shown.iloc[values.isin([np.inf, -np.inf]).to_numpy(bool), column] = np.nan
    text = shown.to_csv(index=False, lineterminator="\n")
    path.write_text(text, encoding="utf-8" if text.isascii() else "utf-8-sig", newline="")


def text_columns(frame: pd.DataFrame) -> list[str]:
    """The columns that must be read back as text, even where they hold "001" or "NA"."""
    words = frame.select_dtypes(exclude="number")
    text = {name for name in words if pd.api.types.infer_dtype(words[name].astype(object)) == "string"}
    return [name for name in frame if name in text or name == "population"]


def read_csv(path: Path, text: Sequence[str]) -> pd.DataFrame:
    """Read a table back. Only an empty cell is missing."""
    return pd.read_csv(
        path,
        encoding="utf-8-sig",
        dtype=dict.fromkeys(text, str),
        keep_default_na=False,
        na_values=[""],
    )


def _write_group(group: xr.Dataset, stored: Any, numbers: Iterator[int]) -> None:
    """NetCDF is HDF5 in which each dimension is a numbered scale. Every dimension here has labels."""
    dimensions = {name: np.int32(next(numbers)) for name in group.dims}
    for name in [*dimensions, *(name for name in group.variables if name not in dimensions)]:
        variable = group.variables[name]
        values = compact(variable.values)
        kinds = {"b": "i1", "O": h5py.string_dtype(), "U": h5py.string_dtype()}
        made = stored.create_dataset(
            name, data=values.astype(kinds.get(values.dtype.kind, values.dtype), copy=False)
        )
        made.attrs[_AXES] = np.array([dimensions[dim] for dim in variable.dims], np.int32)
        if name in dimensions:
            made.make_scale(name)
            made.attrs[_AXIS] = dimensions[name]
            continue
        for axis, dim in zip(made.dims, variable.dims, strict=True):
            axis.attach_scale(stored[dim])
        if values.dtype == bool:
            made.attrs["dtype"] = "bool"
        if name in group.data_vars and (labels := [x for x in group[name].coords if x not in dimensions]):
            made.attrs["coordinates"] = " ".join(map(str, labels))


def write_groups(groups: Mapping[str, xr.Dataset], path: Path) -> None:
    """Write a NetCDF file in ArviZ's layout, with h5py, which takes a tenth of xarray's time.

    It is put together in memory, because HDF5 crashes Python when it closes a file that it failed to write.
    """
    image = io.BytesIO()
    numbers = itertools.count()
    with h5py.File(image, "w", track_order=True) as file:
        for name, group in groups.items():
            _write_group(group, file.create_group(name, track_order=True), numbers)
    path.write_bytes(image.getbuffer())


def _variable(stored: Any, dimensions: Mapping[int, str]) -> tuple[list[str], Any]:
    values = stored.asstr()[()] if stored.dtype.kind == "O" else stored[()]
    dims = [
        dimensions[number] for number in np.atleast_1d(stored.attrs.get(_AXES, stored.attrs.get(_AXIS, [])))
    ]
    if values.dtype.kind == "f" and values.ndim > 1:
        return dims, by_column(values)
    kind = float if values.dtype == np.float32 else stored.attrs.get("dtype", values.dtype)
    return dims, values.astype(kind, copy=False)


def read_group(path: Path, name: str, wanted: Callable[[str], bool] = lambda _: True) -> xr.Dataset | None:
    """Load a group's labels and `wanted` variables, and close the file so that Windows can later move it.

    A run reads its posteriors dozens of times, and h5py does that in a fifth of xarray's time.
    """
    with h5py.File(path, "r") as file:
        if name not in file:
            return None
        stored = dict(file[name].items())
        dimensions = {int(x.attrs[_AXIS]): key for key, x in stored.items() if x.is_scale}
        keys = [key for key in stored if key in dimensions.values() or wanted(key)]
        return xr.Dataset({key: _variable(stored[key], dimensions) for key in keys})
