"""A posterior as a list of named scalar quantities, and their summaries."""

from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from nerka.common.arrays import Floats
from nerka.posterior.mixing import mixing

KEYS = ["population", "quantity"]
MIXING = ["r_hat", "ess_bulk", "ess_tail"]
PERCENTS = (2.5, 10, 25, 50, 75, 90, 97.5)
MOMENTS = ["mean", "sd", *(f"q{percent:g}" for percent in PERCENTS)]


def scalars(posterior: xr.Dataset) -> Iterator[tuple[pd.DataFrame, Floats]]:
    """Yield each variable's population and quantity labels, and its (chain, draw, label) draws.

    A hyperparameter's population is empty. Values by brood year are left out.
    """
    for name, variable in posterior.items():
        if variable.dims[2:] == ("population",):
            labels = {"population": variable["population"].values, "quantity": name}
        elif variable.dims[2:] == ("region",):
            labels = {"population": "", "quantity": [f"{name}[{r}]" for r in variable["region"].values]}
        elif variable.ndim == 2:
            labels = {"population": [""], "quantity": name}
        else:
            continue
        yield pd.DataFrame(labels), np.asarray(variable.values, float).reshape(*variable.shape[:2], -1)


def _table(labels: Sequence[pd.DataFrame], columns: list[str], found: Iterable[Floats]) -> pd.DataFrame:
    values = np.concatenate(list(found), axis=1)
    return pd.concat(labels, ignore_index=True).assign(**dict(zip(columns, values, strict=True)))


def mixing_table(posterior: xr.Dataset, each: Callable[..., Iterable[Floats]] = map) -> pd.DataFrame:
    """R-hat and effective sample sizes by population and quantity. `each` may map on threads."""
    labels, draws = zip(*scalars(posterior), strict=True)
    return _table(labels, MIXING, each(lambda x: np.array(list(vars(mixing(x)).values())), draws))


def _interpolate(rows: Floats, levels: Sequence[float] | Floats) -> Floats:
    """The quantiles of sorted rows."""
    places = np.arange(rows.shape[1], dtype=float)
    return np.array([np.interp(np.multiply(levels, places[-1]), places, row) for row in rows])


def quantiles(draws: Floats, levels: Sequence[float] | Floats) -> Floats:
    """Of the draws that are not NaN; or NaN if there are not two."""
    known = np.sort(draws[~np.isnan(draws)])
    if len(known) < 2:
        return np.full(len(levels), np.nan)
    return np.asarray(_interpolate(known[None], levels)[0])


def quantile_columns(draws: Floats) -> dict[str, Floats]:
    """q2.5 to q97.5 of each column of a (sample, row) array."""
    found = np.percentile(draws, PERCENTS, axis=0).astype(float)
    return {f"q{percent:g}": values for percent, values in zip(PERCENTS, found, strict=True)}


def moments(draws: Floats) -> Floats:
    """MOMENTS by the last axis, over the draws that are not NaN."""
    rows = np.sort(np.ascontiguousarray(draws.reshape(-1, draws.shape[-1]).T))
    counts = np.count_nonzero(~np.isnan(rows), axis=1)
    result = np.full((len(MOMENTS), len(rows)), np.nan)
    with np.errstate(over="ignore", invalid="ignore"):
        for size in np.unique(counts[counts > 1]):
            known = rows[counts == size, :size]
            found = _interpolate(known, np.array(PERCENTS) / 100)
            result[:, counts == size] = known.mean(axis=1), known.std(axis=1, ddof=1), *found.T
    return result


def moments_table(posterior: xr.Dataset) -> pd.DataFrame:
    """Mean, sd and quantiles by population and quantity, over the draws in which a quantity exists."""
    labels, draws = zip(*scalars(posterior), strict=True)
    return _table(labels, MOMENTS, map(moments, draws))


def density(values: Floats, edges: Floats) -> Floats:
    """A histogram, smoothed by a normal kernel."""
    step = edges[1] - edges[0]
    spread = np.subtract(*np.quantile(values, [0.75, 0.25])) / 1.35
    kernel = np.exp(-0.5 * (np.arange(-12, 13) / np.clip(spread * len(values) ** -0.2 / step, 0.3, 3)) ** 2)
    counts = np.histogram(values, edges)[0]
    return np.asarray(np.convolve(counts, kernel / kernel.sum(), mode="same") / (len(values) * step))
