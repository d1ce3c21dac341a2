"""Smax from one Ricker curve, under the bounded uniform priors of Bodtker et al. (2007), by quadrature."""

from dataclasses import dataclass

import numpy as np
import scipy
from scipy import special

from nerka.biology.least_squares import Sums, least_squares
from nerka.common.arrays import Floats
from nerka.inputs.lakes.terms import PROBABILITIES

_GRID = 2001


class NoEstimateError(ValueError):
    """The points cannot give an estimate. The message is the reason, as a clause."""


@dataclass(frozen=True)
class Line:
    """The least-squares line y = intercept + slope·x."""

    n: int
    x_mean: float
    intercept: float
    slope: float
    sigma: float
    intercept_se: float
    slope_se: float


def fit_line(x: Floats, y: Floats) -> Line:
    """Fit a line whose standard errors can bound a prior, or raise NoEstimateError."""
    if len(x) < 3:
        raise NoEstimateError(f"it takes at least 3 points, and there are {len(x)}")
    sums = Sums.of(np.zeros(len(x), dtype=np.intp), x, y, 1)
    if not sums.sxx[0] > 1e-18 * (x @ x):
        raise NoEstimateError("the points have no contrast, so they give no slope")
    fit = least_squares(sums)
    if not fit.sigma[0] > 1e-6:
        raise NoEstimateError("the points lie exactly on the curve, so they give no standard error")
    values = (sums.s_mean, fit.log_alpha, -fit.beta, fit.sigma, fit.log_alpha_se, fit.beta_se)
    return Line(len(x), *(float(value[0]) for value in values))


def peak(line: Line) -> tuple[float, float]:
    """The spawners and offspring at the top of the mean curve: Equation 4, with its bias correction."""
    if line.slope >= 0:
        raise NoEstimateError("offspring per spawner do not fall as spawners rise, so the curve has no peak")
    spawners = -1 / line.slope
    return spawners, spawners * float(np.exp(line.intercept + line.sigma**2 / 2 - 1))


@dataclass(frozen=True)
class Posterior:
    """The marginal posterior of Smax. `capped` says that 3·max S is its upper end, not the data."""

    line: Line
    smax: Floats
    density: Floats
    """The density of ln Smax at each value of `smax`."""
    quantiles: Floats
    capped: bool


def smax_posterior(spawners: Floats, offspring: Floats) -> Posterior:
    """Integrate a, b and σ, with p(σ) ∝ 1/σ and both coefficients within three standard errors."""
    line = fit_line(spawners, np.log(offspring / spawners))
    low, high = -line.slope - 3 * line.slope_se, -line.slope + 3 * line.slope_se
    if capped := low <= 0:
        low = 1 / (3 * float(spawners.max()))
    if high <= low:
        raise NoEstimateError(
            "the broods show no density dependence below three times the largest escapement"
        )

    # With σ integrated out, b is Student's t, and so is a given b: the bounds on a cost two CDF calls.
    b = np.geomspace(low, high, _GRID)
    df, away = line.n - 2, b + line.slope
    t2 = (away / line.slope_se) ** 2
    scale = line.sigma * np.sqrt((df + t2) / (df + 1) / line.n)
    upper, lower = ((side * 3 * line.intercept_se - away * line.x_mean) / scale for side in (1, -1))
    within = special.stdtr(df + 1, upper) - special.stdtr(df + 1, lower)
    density = b * within * np.exp(-(df + 1) / 2 * np.log1p(t2 / df))

    log_smax, density = -np.log(b[::-1]), density[::-1]
    mass = scipy.integrate.cumulative_trapezoid(density, log_smax, initial=0)
    quantiles = np.exp(np.interp(PROBABILITIES, mass / mass[-1], log_smax))
    return Posterior(line, np.exp(log_smax), density / mass[-1], quantiles, capped)
