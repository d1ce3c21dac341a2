"""A posterior as a list of named scalar quantities, and their summaries."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import xarray as xr

from nerka.common.arrays import Floats
from nerka.posterior.mixing import mixing

KEYS = ["population", "quantity"]
MIXING = ["r_hat", "ess_bulk", "ess_tail"]
_PERCENTS = (2.5, 10, 25, 50, 75, 90, 97.5)
MOMENTS = ["mean", "sd", *(f"q{percent:g}" for percent in _PERCENTS)]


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


def _table(
    posterior: xr.Dataset, columns: list[str], measure: Callable[[Floats], Floats], jobs: int
) -> pd.DataFrame:
    labels, draws = zip(*scalars(posterior), strict=True)
    with ThreadPoolExecutor(min(jobs, 4)) as threads:  # sorting and FFTs release the interpreter lock
        values = np.concatenate(list(threads.map(measure, draws)), axis=1)
    return pd.concat(labels, ignore_index=True).assign(**dict(zip(columns, values, strict=True)))


def mixing_table(posterior: xr.Dataset, jobs: int = 1) -> pd.DataFrame:
    """R-hat and effective sample sizes by population and quantity."""
    return _table(posterior, MIXING, lambda x: np.array(list(vars(mixing(x)).values())), jobs)


def quantiles(draws: Floats, levels: Sequence[float] | Floats) -> Floats:
    """Of the draws that are not NaN; or NaN if there are not two."""
    known = np.sort(draws[~np.isnan(draws)])
    if len(known) < 2:
        return np.full(len(levels), np.nan)
    return np.asarray(np.interp(np.multiply(levels, len(known) - 1), np.arange(len(known)), known))


def moments(draws: Floats) -> Floats:
    """MOMENTS by the last axis, over the draws that are not NaN."""
    rows = draws.reshape(-1, draws.shape[-1]).T.copy()
    result = np.full((len(MOMENTS), len(rows)), np.nan)
    with np.errstate(over="ignore", invalid="ignore"):
        for i, row in enumerate(rows):
            if len(known := row[~np.isnan(row)]) > 1:
                result[:, i] = known.mean(), known.std(ddof=1), *quantiles(known, np.array(_PERCENTS) / 100)
    return result


def moments_table(posterior: xr.Dataset, jobs: int = 1) -> pd.DataFrame:
    """Mean, sd and quantiles by population and quantity, over the draws in which a quantity exists."""
    return _table(posterior, MOMENTS, moments, jobs)


def density(values: Floats, edges: Floats) -> Floats:
    """A histogram, smoothed by a normal kernel."""
    step = edges[1] - edges[0]
    spread = np.subtract(*np.quantile(values, [0.75, 0.25])) / 1.35
    kernel = np.exp(-0.5 * (np.arange(-12, 13) / np.clip(spread * len(values) ** -0.2 / step, 0.3, 3)) ** 2)
    counts = np.histogram(values, edges)[0]
    return np.asarray(np.convolve(counts, kernel / kernel.sum(), mode="same") / (len(values) * step))
