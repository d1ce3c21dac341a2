"""Bias and interval coverage, with their Monte Carlo errors."""

import numpy as np
import pandas as pd

from nerka.common.arrays import Floats, generator

INTERVALS = {50: ("q25", "q75"), 80: ("q10", "q90"), 95: ("q2.5", "q97.5")}
_RESAMPLES = 400


def median_with_error(values: Floats, weights: Floats) -> tuple[float, float]:
    """The median of values, and its sd when they count as each row of (resample, value) `weights` says."""
    if not len(values):
        return np.nan, np.nan
    order = np.argsort(values)
    running = weights[:, order].cumsum(axis=1)
    running = running[running[:, -1] > 0]
    half = running[:, -1:] / 2
    medians = (values[order][(running < half).sum(axis=1)] + values[order][(running <= half).sum(axis=1)]) / 2
    with np.errstate(invalid="ignore"):  # an estimate can be infinite
        return float(np.median(values)), float(medians.std())


def share_with_error(hits: Floats, replicate: Floats) -> tuple[float, float]:
    """The share of hits, and its standard error when the hits of one replicate may be correlated.

    The error is at least that of Agresti and Coull (1998), so that it is not 0 when every case is a hit.
    """
    _, cluster, sizes = np.unique(replicate, return_inverse=True, return_counts=True)
    share, clusters = float(hits.mean()), len(sizes)
    if clusters < 2:
        return share, np.nan
    between = (np.bincount(cluster, hits - share) ** 2).sum() * clusters / (clusters - 1) / len(hits) ** 2
    shrunk = (hits.sum() + 2) / (len(hits) + 4)
    return share, float(np.sqrt(max(between, shrunk * (1 - shrunk) / (len(hits) + 4))))


def _score(cases: dict[str, Floats], resamples: Floats) -> dict[str, float]:
    truth, replicate = cases["truth"], cases["replicate"]
    sized = truth > 0
    error = cases["q50"][sized] / truth[sized] - 1
    bias, bias_se = median_with_error(error, resamples[:, replicate[sized].astype(int) - 1])
    row = {
        "cases": len(truth),
        "cases_no_surplus": int((~sized).sum()),
        "bias": bias,
        "bias_se": bias_se if len(set(replicate[sized])) > 1 else np.nan,
        "absolute_error": float(np.median(np.abs(error))) if len(error) else np.nan,
    }
    for level, (low, high) in INTERVALS.items():
        hits = ((cases[low] <= truth) & (truth <= cases[high])).astype(float)
        row[f"coverage_{level}"], row[f"coverage_{level}_se"] = share_with_error(hits, replicate)
    return row


def score(estimates: pd.DataFrame, groups: pd.MultiIndex, replicates: int, seed: int) -> pd.DataFrame:
    """One row for each of `groups`, whose names are columns of `estimates`. Replicates count from 1.

    Populations of one replicate share a fit, so the bootstrap resamples whole replicates.
    """
    even = np.full(replicates, 1 / replicates)
    resamples = generator(seed, "bootstrap").multinomial(replicates, even, _RESAMPLES).astype(float)
    known = estimates[estimates["truth"].notna()]
    columns = {name: known[name].to_numpy(float) for name in known.select_dtypes("number")}
    members = known.groupby(groups.names).indices
    rows = [
        _score({name: x[members[key]] for name, x in columns.items()}, resamples)
        if key in members
        else {"cases": 0, "cases_no_surplus": 0}
        for key in groups
    ]
    coverages = [f"coverage_{level}{end}" for level in INTERVALS for end in ("", "_se")]
    names = ["cases", "cases_no_surplus", "bias", "bias_se", "absolute_error", *coverages]
    return pd.DataFrame(rows, index=groups, columns=names).reset_index()
