"""The only module that calls ArviZ, whose versions 0.23 and 1 differ. It is slow to import, so that waits."""

import warnings
from collections.abc import Mapping
from importlib.metadata import version
from typing import Any

import xarray as xr


def _is_legacy() -> bool:
    return version("arviz").startswith("0.")


def _legacy() -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # it announces version 1 on import
        import arviz
    return arviz


def inference_data(groups: Mapping[str, xr.Dataset]) -> Any:
    """The groups as the installed ArviZ expects them: an InferenceData in 0.23, a DataTree from 1.0."""
    if _is_legacy():
        return _legacy().InferenceData(**groups)
    return xr.DataTree.from_dict(dict(groups))
