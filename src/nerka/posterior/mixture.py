"""The stacked posterior: a mixture of the models' draws."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.random import Generator

from nerka.common.arrays import Floats, Ints
from nerka.posterior.draws import flat


def apportion(weights: Floats, total: int) -> Ints:
    """Whole numbers in proportion to the weights, by largest remainder."""
    exact = weights / weights.sum() * total
    counts: Ints = exact.astype(np.intp)
    counts[np.argsort(counts - exact, kind="stable")[: total - counts.sum()]] += 1
    return counts


@dataclass(frozen=True)
class Mixture:
    """The samples that each model gives, and their (chain, draw) order. A draw comes whole from one model."""

    picks: dict[str, Ints]
    order: Ints

    @classmethod
    def of(
        cls, weights: Mapping[str, float], sizes: Mapping[str, int], shape: Sequence[int], rng: Generator
    ) -> "Mixture":
        """The models that have a size share all the weight; equally, if they have none of their own."""
        names = sorted(sizes)
        counts = apportion(np.array([weights[name] for name in names]) + 1e-12, shape[0] * shape[1])
        picks = {k: np.resize(rng.permutation(sizes[k]), n) for k, n in zip(names, counts, strict=True)}
        return cls(picks, rng.permutation(counts.sum()).reshape(shape))

    def mix(self, draws: Mapping[str, xr.Dataset]) -> xr.Dataset:
        """Mix the by-population variables that all the models share."""
        parts = []
        for name, chosen in self.picks.items():
            last = draws[name]
            parts.append({k: flat(x)[chosen] for k, x in last.items() if "population" in x.dims})
        shared = [k for k in parts[-1] if all(k in part for part in parts)]
        mixed = xr.Dataset(
            {k: (last[k].dims, np.concatenate([p[k] for p in parts])[self.order]) for k in shared}
        )
        labels = {dim: last[dim].values for dim in mixed.dims if dim in last.coords}
        chain, draw = map(np.arange, self.order.shape)
        return mixed.assign_coords(labels | {"chain": chain, "draw": draw})
