"""Rank-normalised R-hat and effective sample sizes (Vehtari et al. 2021), many quantities at once.

ArviZ gives the same numbers one quantity at a time, which takes longer than the sampling.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from nerka.common.arrays import Floats, Ints

_BLOCK = 150_000  # values handled at once, to stay in the processor's cache


@dataclass(frozen=True)
class Mixing:
    """One value a quantity. NaN where a quantity is constant or has a NaN draw."""

    r_hat: Floats
    ess_bulk: Floats
    ess_tail: Floats


def _split(x: Floats) -> Floats:
    half = x.shape[-1] // 2
    return np.concatenate([x[..., :half], x[..., -half:]], axis=1)


@lru_cache(maxsize=4)
def _scores_by_rank(size: int) -> Floats:
    """The normal quantile of each whole and half rank."""
    return np.asarray(special.ndtri((np.arange(2, 2 * size + 1) / 2 - 0.375) / (size + 0.25)))


def _order(rows: Floats, stable: bool = False) -> Ints:
    """The places, in the flattened rows, that sort each row."""
    return np.argsort(rows, axis=1, stable=stable) + np.arange(0, rows.size, rows.shape[1])[:, None]


def _normal_scores(ordered: Floats, places: Ints) -> Floats:
    """The normal quantiles of the ranks in each sorted row, averaged over ties, and put in their `places`."""
    size = ordered.shape[1]
    table, tied = _scores_by_rank(size), np.zeros(ordered.shape, dtype=bool)
    scores = np.empty(ordered.size)
    scores[places] = table[::2]
    tied[:, :-1] = ordered[:, 1:] == ordered[:, :-1]
    # A run of ties shares the mean of its first and last positions.
    first, last = np.flatnonzero(np.diff(tied.ravel(), prepend=False)).reshape(-1, 2).T
    within = tied.ravel() | np.roll(tied.ravel(), 1)
    scores[places.ravel()[within]] = np.repeat(table[first % size + last % size], last - first + 1)
    return scores


def _r_hat(x: Floats) -> Floats:
    draws = x.shape[-1]
    between = x.mean(axis=-1).var(axis=-1, ddof=1)
    return np.asarray(np.sqrt(between / x.var(axis=-1, ddof=1).mean(axis=-1) + (draws - 1) / draws))


def _ess(x: Floats, lags: int = 12) -> Floats:
    """Geyer's initial monotone sequence estimator, on (quantity, chain, draw).

    Most sequences end within a few lags, so more are found only for the quantities that need them.
    """
    _, chains, draws = x.shape
    means, pairs = x.mean(axis=-1, keepdims=True), min(lags, draws - 1) // 2
    centred = x - means
    products = [np.vecdot(centred[..., lag:], centred[..., : draws - lag]) for lag in range(2 * pairs)]
    covariance = np.mean(products, axis=2).T / draws
    within = covariance[:, :1] * draws / (draws - 1)
    rho = 1 - (within - covariance) / (covariance[:, :1] + means.var(axis=1, ddof=1))
    rho[:, 0] = 1
    even = rho[:, ::2]
    sums = even + rho[:, 1::2]
    kept = np.logical_and.accumulate(sums > 0, axis=1)
    unfinished, kept[:, -1] = kept[:, -1].copy(), False
    rows, stop = np.arange(len(x)), kept.sum(axis=1)
    last = np.where(sums[rows, stop] >= 0, even[rows, stop], np.maximum(even[rows, stop], 0))
    tau = -1 + 2 * (np.minimum.accumulate(sums, axis=1) * kept).sum(axis=1) + last
    ess: Floats = chains * draws / np.maximum(tau, 1 / np.log10(chains * draws))
    if lags < draws - 1 and unfinished.any():
        ess[unfinished] = _ess(x[unfinished], 4 * lags)
    return ess


def _quantities(draws: Floats) -> tuple[list[Floats], Floats]:
    """Blocks of (quantity, chain, draw), and for each quantity 1 if it can be judged, or else NaN."""
    x = np.moveaxis(draws.reshape(*draws.shape[:2], -1), -1, 0)
    usable = np.where(x.max(axis=(1, 2)) > x.min(axis=(1, 2)), 1.0, np.nan)
    step = max(1, _BLOCK // (x.shape[1] * x.shape[2]))
    return [x[i : i + step] for i in range(0, len(x), step)], usable


def _ranked(block: Floats) -> tuple[Floats, Floats, Ints]:
    """The split chains' normal scores; each quantity's sorted draws; and the places that those came from."""
    x = _split(block)
    places = _order(x.reshape(len(x), -1))
    return _normal_scores(ordered := x.take(places), places).reshape(x.shape), ordered, places


def ess_bulk(draws: Floats) -> Floats:
    """The bulk effective sample size of (chain, draw, ...) draws, with the shape of the other axes."""
    blocks, usable = _quantities(draws)
    with np.errstate(invalid="ignore", divide="ignore"):
        values = np.concatenate([_ess(_ranked(np.ascontiguousarray(x))[0]) for x in blocks])
    return (values * usable).reshape(draws.shape[2:])


def _mixing(block: Floats) -> Floats:
    block = np.ascontiguousarray(block)
    scores, ordered, places = _ranked(block)
    middle = ordered.shape[1] // 2
    distance = np.abs(ordered - ordered[:, middle - 1 : middle + 1].mean(axis=1, keepdims=True))
    again = _order(distance, stable=True)  # which only has to merge two sorted halves
    folded = _normal_scores(distance.take(again), places.take(again)).reshape(scores.shape)
    whole = ordered if ordered.size == block.size else np.sort(block.reshape(len(block), -1))
    limits = (whole[:, int(share * (whole.shape[1] - 1)), None, None] for share in (0.05, 0.95))
    tails = np.fmin(*(_ess(_split((block <= limit).astype(float))) for limit in limits))
    return np.array([np.fmax(_r_hat(scores), _r_hat(folded)), _ess(scores), tails])


def mixing(draws: Floats) -> Mixing:
    """Judge (chain, draw, ...) draws. Each result has the shape of the other axes."""
    blocks, usable = _quantities(draws)
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        values = np.concatenate([_mixing(block) for block in blocks], axis=1) * usable
    return Mixing(*values.reshape(3, *draws.shape[2:]))
