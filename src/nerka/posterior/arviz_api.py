"""The only module that calls ArviZ, whose versions 0.23 and 1 differ. It is slow to import, so that waits."""

import functools
import warnings
from collections.abc import Callable, Mapping
from importlib.metadata import version
from typing import Any

import numpy as np
import xarray as xr

from nerka.common.arrays import Floats

_FEWEST_DRAWS = 25  # fewer leave no tail to fit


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


@functools.cache
def _smoother() -> Callable[[Floats, float], tuple[Floats, Floats]]:
    """PSIS as a function of the log-likelihood."""
    if _is_legacy():
        psislw = _legacy().psislw
    else:
        from arviz_stats.base import array_stats

        psislw = array_stats.psislw
    # One version takes log ratios and the other negates its input. Neither documents which, so ask.
    weights, _ = psislw(np.linspace(0, 1, 100), 1.0)
    sign = -1 if weights[-1] > weights[0] else 1
    return lambda log_likelihood, efficiency: psislw(sign * log_likelihood, efficiency)


def psis(log_likelihood: Floats, efficiency: float) -> tuple[Floats, Floats]:
    """Pareto-smoothed leave-one-out weights (Vehtari et al. 2024).

    Args:
        log_likelihood: By point and sample.
        efficiency: The effective sample size as a share of the samples.

    Returns:
        The normalised log weights, and each point's Pareto k, which is infinite where no tail can be fitted.
    """
    points, samples = log_likelihood.shape
    if samples >= _FEWEST_DRAWS:
        try:
            with warnings.catch_warnings(), np.errstate(all="ignore"):
                warnings.simplefilter("ignore")  # the caller acts on k
                weights, k = _smoother()(log_likelihood, efficiency)
            return weights, np.where(np.isfinite(k) & ~np.isnan(weights).any(axis=1), k, np.inf)
        except ValueError:  # version 1 refuses them all for one point whose tail is constant
            if points > 1:
                each = [psis(row[None], efficiency) for row in log_likelihood]
                return np.concatenate([w for w, _ in each]), np.concatenate([k for _, k in each])
    return np.full((points, samples), -np.log(samples)), np.full(points, np.inf)
