"""Draws with and without their labels."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray
from scipy import special

from nerka.common.arrays import Floats


def flat(variable: xr.DataArray) -> Floats:
    """A (chain, draw, ...) variable as a (sample, ...) array."""
    values = np.asarray(variable.values, dtype=float)
    return values.reshape(-1, *values.shape[2:])


def by_column(values: NDArray[Any]) -> Floats:
    """The same (chain, draw, ...) array, with each column's draws side by side in memory, for speed."""
    columns = np.moveaxis(values, (0, 1), (-2, -1)).astype(float, order="C", copy=False)
    return np.moveaxis(columns, (-2, -1), (0, 1))


def by_population(names: pd.Index, **variables: Floats) -> xr.Dataset:
    """Label (chain, draw, population) arrays, and (chain, draw) arrays of hyperparameters."""
    dims = ("chain", "draw", "population")
    chains, draws = next(iter(variables.values())).shape[:2]
    return xr.Dataset(
        {name: (dims[: x.ndim], by_column(x)) for name, x in variables.items()},
        coords={
            "chain": np.arange(chains),
            "draw": np.arange(draws),
            "population": np.array(list(names), dtype=object),
        },
    )


def samples(draws: xr.Dataset) -> int:
    """The number of draws in all chains."""
    return draws.sizes["chain"] * draws.sizes["draw"]


def as_assessed(draws: xr.Dataset, which: str) -> xr.Dataset:
    """For "recent", put each NAME_recent, which a drifting model derives, in the place of NAME."""
    own = [name for name in map(str, draws) if which == "recent" and f"{name}_recent" in draws]
    return draws.assign({name: draws[f"{name}_recent"] for name in own})


def positive_normal(mean: Floats, sd: Floats, rng: np.random.Generator) -> Floats:
    """Draw from normals cut at zero, by the inverse of the upper tail."""
    tail = special.log_ndtr(mean / sd) - rng.exponential(size=np.broadcast(mean, sd).shape)
    return np.asarray(np.maximum(mean - sd * special.ndtri_exp(tail), 0))
