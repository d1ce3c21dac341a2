"""Rank-normalised R-hat and effective sample sizes (Vehtari et al. 2021), many quantities at once.

ArviZ gives the same numbers one quantity at a time, which takes longer than the sampling.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft, special

from nerka.common.arrays import Floats

_BLOCK = 250_000  # values handled at once, to stay in the processor's cache


@dataclass(frozen=True)
class Mixing:
    """One value a quantity. NaN where a quantity is constant or has a NaN draw."""

    r_hat: Floats
    ess_bulk: Floats
    ess_tail: Floats


def _split(x: Floats) -> Floats:
    half = x.shape[-1] // 2
    return np.concatenate([x[..., :half], x[..., -half:]], axis=1)


def _normal_scores(x: Floats) -> Floats:
    """Replace each quantity's draws by the normal quantiles of their ranks, averaged over ties."""
    rows = x.reshape(len(x), -1)
    size = rows.shape[1]
    order = np.argsort(rows, axis=1)
    ordered = np.take_along_axis(rows, order, axis=1)
    table = special.ndtri((np.arange(2, 2 * size + 1) / 2 - 0.375) / (size + 0.25))
    # A run of ties shares the mean of its first and last positions.
    position, steps = np.arange(size, dtype=np.int32), np.ones((len(rows), size + 1), dtype=bool)
    steps[:, 1:-1] = ordered[:, 1:] != ordered[:, :-1]
    first = np.maximum.accumulate(position * steps[:, :-1], axis=1)
    from_end = np.maximum.accumulate(position * steps[:, :0:-1], axis=1)[:, ::-1]
    scores = np.empty_like(rows)
    np.put_along_axis(scores, order, table[first + (size - 1 - from_end)], axis=1)
    return scores.reshape(x.shape)


def _r_hat(x: Floats) -> Floats:
    draws = x.shape[-1]
    between = x.mean(axis=-1).var(axis=-1, ddof=1)
    return np.asarray(np.sqrt(between / x.var(axis=-1, ddof=1).mean(axis=-1) + (draws - 1) / draws))


def _ess(x: Floats) -> Floats:
    """Geyer's initial monotone sequence estimator, on (quantity, chain, draw)."""
    _, chains, draws = x.shape
    means = x.mean(axis=-1, keepdims=True)
    size = fft.next_fast_len(2 * draws, real=True)
    spectrum = fft.rfft(x - means, size)
    covariance = fft.irfft((spectrum.real**2 + spectrum.imag**2).mean(axis=1), size)[:, :draws] / draws
    within = covariance[:, :1] * draws / (draws - 1)
    rho = 1 - (within - covariance) / (covariance[:, :1] + means.var(axis=1, ddof=1))
    rho[:, 0] = 1
    pairs = (draws - 1) // 2
    even = rho[:, 0 : 2 * pairs : 2]
    sums = even + rho[:, 1 : 2 * pairs : 2]
    kept = np.logical_and.accumulate(sums > 0, axis=1)
    kept[:, -1] = False
    rows, stop = np.arange(len(x)), kept.sum(axis=1)
    last = np.where(sums[rows, stop] >= 0, even[rows, stop], np.maximum(even[rows, stop], 0))
    tau = -1 + 2 * (np.minimum.accumulate(sums, axis=1) * kept).sum(axis=1) + last
    return np.asarray(chains * draws / np.maximum(tau, 1 / np.log10(chains * draws)))


def _quantities(draws: Floats) -> tuple[list[Floats], Floats]:
    """Blocks of (quantity, chain, draw), and for each quantity 1 if it can be judged, or else NaN."""
    x = np.moveaxis(draws.reshape(*draws.shape[:2], -1), -1, 0)
    usable = np.where(x.max(axis=(1, 2)) > x.min(axis=(1, 2)), 1.0, np.nan)
    step = max(1, _BLOCK // (x.shape[1] * x.shape[2]))
    return [x[i : i + step] for i in range(0, len(x), step)], usable


def ess_bulk(draws: Floats) -> Floats:
    """The bulk effective sample size of (chain, draw, ...) draws, with the shape of the other axes."""
    blocks, usable = _quantities(draws)
    with np.errstate(invalid="ignore", divide="ignore"):
        values = np.concatenate([_ess(_normal_scores(np.nan_to_num(_split(x)))) for x in blocks])
    return (values * usable).reshape(draws.shape[2:])


def _mixing(block: Floats) -> Floats:
    block = np.ascontiguousarray(np.nan_to_num(block))
    x = _split(block)
    scores = _normal_scores(x)
    low, high = np.quantile(block, [0.05, 0.95], axis=(1, 2), keepdims=True)
    folded = _normal_scores(np.abs(x - np.median(x, axis=(1, 2), keepdims=True)))
    tails = np.fmin(_ess((x <= low).astype(float)), _ess((x <= high).astype(float)))
    return np.array([np.fmax(_r_hat(scores), _r_hat(folded)), _ess(scores), tails])


def mixing(draws: Floats) -> Mixing:
    """Judge (chain, draw, ...) draws. Each result has the shape of the other axes."""
    blocks, usable = _quantities(draws)
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        values = np.concatenate([_mixing(block) for block in blocks], axis=1) * usable
    return Mixing(*values.reshape(3, *draws.shape[2:]))
