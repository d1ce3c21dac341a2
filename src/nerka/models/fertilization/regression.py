"""Maxwell's models as linear regressions: least squares, AICc, and prior bounds set from them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import scipy

from nerka.common.arrays import Floats

Interval = Sequence[float]

_TINY = 1e-9  # relative to a column's size, what is left of it is rounding


def terms(rows: pd.DataFrame) -> dict[str, Floats]:
    """What multiplies each coefficient in y = log_alpha - (beta + d·F)·S + c·F + e·I."""
    spawners, treated = np.asarray(rows["spawners"], dtype=float), np.asarray(rows["treated"], dtype=float)
    return {
        "log_alpha": np.ones(len(rows)),
        "beta": -spawners,
        "c": treated,
        "d": -treated * spawners,
        "e": np.asarray(rows["index"], dtype=float) if "index" in rows else np.zeros(len(rows)),
    }


@dataclass(frozen=True)
class Regression:
    """y = x·theta + error, with a name for each column of x."""

    names: tuple[str, ...]
    x: Floats
    y: Floats

    @classmethod
    def of(cls, rows: pd.DataFrame, names: Sequence[str]) -> "Regression":
        """The regression of ln(R/S) on the named coefficients' terms."""
        columns = terms(rows)
        y = np.log(np.asarray(rows["recruits"], dtype=float) / np.asarray(rows["spawners"], dtype=float))
        return cls(tuple(names), np.column_stack([columns[name] for name in names]), y)

    @cached_property
    def _size(self) -> Floats:
        """Each column's length. Dividing by it makes the algebra the same in any units."""
        size = np.linalg.norm(self.x, axis=0)
        return np.where(size > 0, size, 1.0)

    @cached_property
    def contrast(self) -> Floats:
        """The length of what the other columns leave of each column; 0 where it cannot be estimated."""
        x = self.x / self._size
        left = np.zeros(len(self.names))
        for k, column in enumerate(x.T):
            others = np.delete(x, k, axis=1)
            left[k] = np.linalg.norm(column - others @ np.linalg.lstsq(others, column, rcond=_TINY)[0])
        return np.where(left > _TINY, left * self._size, 0.0)

    @cached_property
    def freedom(self) -> int:
        """The residual degrees of freedom."""
        return len(self.y) - int((np.linalg.svd(self.x / self._size, compute_uv=False) > _TINY).sum())

    @cached_property
    def best(self) -> Floats:
        """The least-squares coefficients."""
        return np.asarray(np.linalg.lstsq(self.x / self._size, self.y, rcond=_TINY)[0] / self._size)

    @property
    def exact(self) -> bool:
        """Whether the line passes through every point, which leaves nothing to estimate sigma from."""
        return self.freedom < 1 or self.sigma(self.best) < 1e-7

    def best_within(self, lo: Floats, hi: Floats) -> Floats:
        """The least-squares coefficients among those within bounds."""
        if np.all((lo <= self.best) & (self.best <= hi)):
            return self.best
        size = self._size
        found = scipy.optimize.lsq_linear(
            self.x / size, self.y, (lo * size, hi * size), method="bvls", max_iter=100
        )
        return np.asarray(np.clip(found.x / size, lo, hi))

    def sum_of_squares(self, theta: Floats) -> float:
        """Of the residuals."""
        return float(np.sum((self.y - self.x @ theta) ** 2))

    def sigma(self, theta: Floats) -> float:
        """The residual standard deviation."""
        return float(np.sqrt(self.sum_of_squares(theta) / self.freedom))

    def standard_errors(self, theta: Floats) -> Floats:
        """Infinite for a coefficient that cannot be estimated."""
        with np.errstate(divide="ignore"):
            return self.sigma(theta) / self.contrast

    @property
    def aicc(self) -> float:
        """Equation 10, which counts sigma as a parameter."""
        n, k = len(self.y), len(self.names) + 1
        return float(n * np.log(self.sum_of_squares(self.best) / n) + 2 * k * n / (n - k - 1))

    def bounds(self, given: Mapping[str, Interval], width: float, *, narrow: bool) -> tuple[Floats, Floats]:
        """The given bounds, and for the other coefficients the best fit ± `width` standard errors.

        With `narrow`, that range applies to the given ones too. The best fit keeps within the given
        bounds and, unless told otherwise, to beta ≥ 0, so no range is empty. A bound is infinite when it
        is neither given nor estimable.
        """
        limits = {"beta": (0.0, np.inf), **given}
        lo, hi = np.array([limits.get(name, (-np.inf, np.inf)) for name in self.names], dtype=float).T
        if self.exact:
            return lo, hi
        theta = self.best_within(lo, hi)
        free = [narrow or name not in given for name in self.names]
        reach = np.where(free, width * self.standard_errors(theta), np.inf)
        return np.maximum(lo, theta - reach), np.minimum(hi, theta + reach)

    def approximate(self, lo: Floats, hi: Floats, sigma: float) -> tuple[Floats, Floats]:
        """The mean of a normal that resembles the posterior, and its Cholesky factor divided by sigma.

        Each uniform prior stands in as a normal of the same mean and variance, so it exists for any rows.
        """
        weight = sigma * np.sqrt(12) / (hi - lo)
        x = np.vstack([self.x, np.diag(weight)])
        y = np.concatenate([self.y, weight * (lo + hi) / 2])
        size = np.linalg.norm(x, axis=0)
        # With the columns reversed, the inverse of R is the lower Cholesky factor read backwards.
        q, r = np.linalg.qr((x / size)[:, ::-1])
        inverse = scipy.linalg.solve_triangular(r, np.eye(len(size)))
        factor = (inverse * np.sign(np.diag(r)))[::-1, ::-1] / size[:, None]
        return (inverse @ (q.T @ y))[::-1] / size, factor
