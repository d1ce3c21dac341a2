"""Dirichlet regression of shares on covariates, with zeros treated as shares too small to be seen.

shares ~ Dirichlet(precision · softmax(intercepts + x·slopes)).
"""

from dataclasses import dataclass

import numpy as np
import scipy
from scipy import special

from nerka.common.arrays import Floats

DETECTION_LIMIT = 0.005  # what rounds to 0%
_PRIOR_SD = (
    5.0  # of coefficients on standardised covariates: keeps them finite when an age is absent at one end
)


@dataclass(frozen=True)
class Regression:
    """`coefficients` is (1 + covariates, parts), intercepts first. The commonest part's are zero."""

    coefficients: Floats
    precision: float

    def predict(self, x: Floats) -> Floats:
        """The mean shares at each row of covariates."""
        return np.asarray(special.softmax(self.coefficients[0] + x @ self.coefficients[1:], axis=1))


def log_likelihood(shares: Floats, alpha: Floats) -> float:
    """The seen parts, rescaled, are Dirichlet whatever the others are. Each unseen part adds its Beta tail.

    This is exact for a row with at most one unseen part. With more, it treats their tails as independent.
    """
    seen = shares >= DETECTION_LIMIT
    rescaled = np.where(seen, shares / (shares * seen).sum(axis=1, keepdims=True), 1)
    density = (seen * ((alpha - 1) * np.log(rescaled) - special.gammaln(alpha))).sum()
    density += special.gammaln((alpha * seen).sum(axis=1)).sum()
    rest = np.maximum(alpha.sum(axis=1, keepdims=True) - alpha, 1e-12)
    tails = special.betainc(alpha[~seen], rest[~seen], DETECTION_LIMIT)
    return float(density + np.log(np.maximum(tails, 1e-300)).sum())


def fit(shares: Floats, x: Floats) -> Regression:
    """Maximise the lightly penalised likelihood of (row, part) shares, given (row, covariate) values."""
    centre, spread = x.mean(axis=0), x.std(axis=0)
    design = np.column_stack([np.ones(len(x)), (x - centre) / spread])
    mean = shares.mean(axis=0)
    free = np.arange(len(mean)) != mean.argmax()

    def unpack(theta: Floats) -> Floats:
        coefficients = np.zeros((design.shape[1], len(mean)))
        coefficients[:, free] = theta[1:].reshape(design.shape[1], -1)
        return coefficients

    def cost(theta: Floats) -> float:
        alpha = np.maximum(np.exp(theta[0]) * special.softmax(design @ unpack(theta), axis=1), 1e-12)
        penalty = 0.5 * float(np.sum((theta[1:] / _PRIOR_SD) ** 2))
        return (penalty - log_likelihood(shares, alpha)) / len(x)

    start = np.zeros(1 + design.shape[1] * free.sum())
    start[: 1 + free.sum()] = np.log([5, *mean[free] / mean.max()])
    limits = [(np.log(0.01), np.log(1e4))] + [(-30, 30)] * (len(start) - 1)
    options = {"ftol": 1e-13, "gtol": 1e-7, "maxfun": 100_000}
    best = scipy.optimize.minimize(
        cost, start, method="L-BFGS-B", jac="3-point", bounds=limits, options=options
    ).x
    standard = unpack(best)
    slopes = standard[1:] / spread[:, None]
    return Regression(np.vstack([standard[0] - centre @ slopes, slopes]), float(np.exp(best[0])))
