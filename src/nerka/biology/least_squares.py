"""The six numbers that a population's likelihood needs, and its least-squares line."""

from dataclasses import dataclass

import numpy as np

from nerka.common.arrays import Floats, Ints


@dataclass(frozen=True)
class Sums:
    """By population: the count, the means of S and y, and the centred sums of squares and products."""

    n: Floats
    s_mean: Floats
    y_mean: Floats
    sxx: Floats
    sxy: Floats
    syy: Floats

    @classmethod
    def of(cls, group: Ints, spawners: Floats, y: Floats, size: int) -> "Sums":
        """Sum rows into `size` populations. One with no rows gets zeros."""

        def total(values: Floats) -> Floats:
            return np.bincount(group, values, size).astype(float)

        n = total(np.ones(len(group)))
        s_mean, y_mean = total(spawners) / np.maximum(n, 1), total(y) / np.maximum(n, 1)
        ds, dy = spawners - s_mean[group], y - y_mean[group]
        ds[np.abs(ds) < 1e-12 * spawners] = 0  # constant spawners, but for rounding in their mean
        return cls(n, s_mean, y_mean, total(ds * ds), total(ds * dy), total(dy * dy))


@dataclass(frozen=True)
class Lines:
    """Least-squares fits of y = log_alpha - beta·S. A value that the rows cannot give is NaN."""

    log_alpha: Floats
    beta: Floats
    sigma: Floats
    log_alpha_se: Floats
    beta_se: Floats


def least_squares(sums: Sums) -> Lines:
    """Fit each population on its own."""
    sxx = np.where(sums.sxx > 0, sums.sxx, np.nan)
    beta = -sums.sxy / sxx
    variance = np.maximum(sums.syy + beta * sums.sxy, 0) / np.where(sums.n > 2, sums.n - 2, np.nan)
    return Lines(
        log_alpha=sums.y_mean + beta * sums.s_mean,
        beta=beta,
        sigma=np.sqrt(variance),
        log_alpha_se=np.sqrt(variance * (1 / np.maximum(sums.n, 1) + sums.s_mean**2 / sxx)),
        beta_se=np.sqrt(variance / sxx),
    )
