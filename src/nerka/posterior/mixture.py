"""The stacked posterior: a mixture of the models' draws."""

from collections.abc import Callable, Mapping

import numpy as np
import xarray as xr

from nerka.common.arrays import Floats, Ints
from nerka.posterior.draws import flat


def apportion(weights: Floats, total: int) -> Ints:
    """Whole numbers in proportion to the weights, by largest remainder."""
    exact = weights / weights.sum() * total
    counts: Ints = exact.astype(np.intp)
    counts[np.argsort(counts - exact, kind="stable")[: total - counts.sum()]] += 1
    return counts


def mix(
    read: Callable[[str], xr.Dataset | None],
    weights: Mapping[str, float],
    shape: tuple[int, int],
    rng: np.random.Generator,
) -> xr.Dataset | None:
    """Mix the by-population variables that all models share, into (chain, draw) draws.

    A draw comes whole from one model. Models that `read` gives nothing for are left out, and the rest
    share their weight; equally, if they have none of their own.
    """
    names = [name for name in sorted(weights) if read(name) is not None]
    if not names:
        return None
    counts = apportion(np.array([weights[name] for name in names]) + 1e-12, shape[0] * shape[1])
    parts = []
    for name, number in zip(names, counts, strict=True):
        posterior = read(name)
        assert posterior is not None
        size = posterior.sizes["chain"] * posterior.sizes["draw"]
        chosen = np.resize(rng.permutation(size), number)
        parts.append({k: flat(x)[chosen] for k, x in posterior.items() if "population" in x.dims})
    assert posterior is not None
    order = rng.permutation(counts.sum()).reshape(shape)
    shared = [k for k in parts[-1] if all(k in part for part in parts)]
    mixed = xr.Dataset({k: (posterior[k].dims, np.concatenate([p[k] for p in parts])[order]) for k in shared})
    labels = {dim: posterior[dim].values for dim in mixed.dims if dim in posterior.coords}
    return mixed.assign_coords(labels | {"chain": np.arange(shape[0]), "draw": np.arange(shape[1])})
