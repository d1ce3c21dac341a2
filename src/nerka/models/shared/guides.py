"""Rough posteriors, which the Stan programs use to put every parameter near a standard normal.

A guide changes how fast a program samples, never what it samples. stan/include/sampling has the columns.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from nerka.biology.least_squares import Sums, least_squares
from nerka.common.arrays import Floats

_Z = np.linspace(-3, 3, 31)
_STEEPNESS = 2.0  # a steeper step fits better, but forces the sampler to take shorter steps
_SHORT = 3  # up to this many broods, sigma can come close to zero


def softplus(x: Floats) -> Floats:
    """ln(1 + exp(x))."""
    return np.asarray(np.logaddexp(0, x))


def inverse_softplus(y: Floats) -> Floats:
    """The x whose softplus is y."""
    return np.asarray(y + np.log(-np.expm1(-y)))


def moments(grid: Floats, log_mass: Floats) -> tuple[Floats, Floats]:
    """The mean and sd along the last axis."""
    mass = special.softmax(log_mass, axis=-1)
    mean = (mass * grid).sum(axis=-1)
    return mean, np.sqrt((mass * (grid - mean[..., None]) ** 2).sum(axis=-1))


@dataclass(frozen=True)
class Scatter:
    """Each population's residual sum of squares, with its degrees of freedom, about a line with b ≥ 0."""

    squares: Floats
    df: Floats

    @classmethod
    def of(cls, sums: Sums) -> "Scatter":
        """A population whose best slope is negative is taken about a level line."""
        slope = np.nan_to_num(least_squares(sums).beta).clip(0)
        df = np.maximum(sums.n - 1 - (slope > 0), 0)
        return cls(np.maximum(sums.syy + slope * sums.sxy, 0), df)

    @property
    def typical(self) -> float:
        """The pooled sd."""
        return float(np.sqrt((self.squares.sum() + 0.01) / (self.df.sum() + 0.01)))

    @property
    def sigma(self) -> Floats:
        """Each sd, drawn a little toward the pooled one."""
        return np.sqrt((self.squares + self.typical**2) / (self.df + 1))


def sigma_guide(scatter: Scatter, mean: float, sd: float) -> Floats:
    """The guide of `sigma_lp`, under a normal(mean, sd) prior."""
    precision = 2 * scatter.df / scatter.sigma**2
    centre = (precision * scatter.sigma + max(mean, sd) / sd**2) / (precision + 1 / sd**2)
    grid = centre[:, None] * np.exp(np.linspace(-6, 6, 241) / np.sqrt(1 + scatter.df[:, None] / 4))
    log_mass = (
        (1 - scatter.df[:, None]) * np.log(grid)
        - scatter.squares[:, None] / (2 * grid**2)
        - 0.5 * ((grid - mean) / sd) ** 2
    )
    unit = 1.5 * centre
    position, scale = moments(inverse_softplus(grid / unit[:, None]), log_mass)
    return np.column_stack([unit, position, np.maximum(scale, 1e-3)])


def spread_guide(values: Floats, errors: Floats, groups: int, grid: Floats, log_prior: Floats) -> Floats:
    """The guide of `positive_lp` for the sd among `values`, which are centred within `groups` groups.

    `grid` is geometric, and `log_prior` is the prior's log density on it.
    """
    variance = grid[:, None] ** 2 + errors**2
    share = 1 - min(groups / max(len(values), 1), 1)
    log_mass = log_prior + np.log(grid) - 0.5 * (share * np.log(variance) + values**2 / variance).sum(axis=1)
    mean, sd = moments(grid, log_mass)
    return np.array([mean, max(0.8 * sd, 0.02 * mean)])


def _undo_tail(v: Floats) -> Floats:
    """Solve v = u - softplus(-u)² for u, by Newton's method."""
    u = np.where(v > 0, v, -np.sqrt(np.abs(v)))
    for _ in range(4):
        tail = softplus(-u)
        u -= (u - tail**2 - v) / (1 + 2 * tail * special.expit(-u))
    return u


def _step_guide(values: Floats, log_mass: Floats) -> Floats:
    """The line and logistic step that come closest to mapping a standard normal to each row's quantiles."""
    mass, row = special.softmax(log_mass, axis=1), 2 * np.arange(len(values))[:, None]
    below = mass.cumsum(axis=1) - mass / 2
    quantiles = np.interp(special.ndtr(_Z) + row, (below + row).ravel(), values.ravel())
    offsets, weight = _STEEPNESS * np.linspace(-1.5, 3, 19), np.exp(-(_Z**2) / 8)[:, None]
    rise = special.expit(_STEEPNESS * _Z + offsets[:, None])
    design, wanted = weight * np.stack(np.broadcast_arrays(1, _Z, rise), axis=-1), weight * quantiles.T
    fits = np.linalg.pinv(design) @ wanted
    rising = (fits[:, 1] > 0.1) & (fits[:, 2] > 0)
    best = np.where(rising, ((design @ fits - wanted) ** 2).sum(axis=1), np.inf).argmin(axis=0)
    found = np.where(rising.any(axis=0)[:, None], fits[best, :, np.arange(len(best))], [0, 1, 0])
    return np.column_stack([found, np.full(len(best), _STEEPNESS), offsets[best]])


def beta_guide(
    sums: Sums,
    sigma: Floats,
    a_prior: tuple[Floats | float, float],
    log_beta: tuple[Floats, Floats],
    vague: bool,
) -> Floats:
    """The guide of `vague_beta_lp` or `habitat_beta_lp`. Both priors are a normal's mean and sd."""
    prior_mean, prior_sd = log_beta
    # What the rows, and the prior on a, say of b: a normal curve with this centre and unit.
    weight = sums.n / (sums.n * a_prior[1] ** 2 + sigma**2)
    precision = sums.sxx / sigma**2 + weight * sums.s_mean**2
    precision = np.where(sums.n > 0, precision, np.exp(-2 * (prior_mean + 4 * prior_sd).clip(max=50)))
    centre = (weight * sums.s_mean * (a_prior[0] - sums.y_mean) - sums.sxy / sigma**2) / precision
    unit = precision**-0.5

    # A grid of b that is fine under the prior, under that curve, and in between.
    steps = np.linspace(-4.5, 4.5, 40)
    ends = np.log([np.exp(prior_mean), np.maximum(centre, unit)])
    log_b = np.hstack([
        prior_mean[:, None] + prior_sd[:, None] * steps,
        np.log(unit[:, None] * softplus((centre / unit).clip(0)[:, None] + steps)),
        np.linspace(ends[0], ends[1], 20, axis=1),
    ]).clip(-100, 100)  # fmt: skip
    log_b.sort(axis=1)
    b = np.exp(log_b)
    log_prior = np.log(np.gradient(log_b, axis=1) + 1e-12)
    log_prior -= 0.5 * ((log_b - prior_mean[:, None]) / prior_sd[:, None]) ** 2
    misfit = ((b - centre[:, None]) / unit[:, None]) ** 2

    def position(slope: Floats) -> Floats:
        v = inverse_softplus(slope / unit[:, None])
        return _undo_tail(v) if vague else v

    mean, scale = moments(positions := position(b), log_prior - misfit / 2)
    scale = np.maximum(scale, 1e-3 * np.minimum(prior_sd, 1))

    # With few broods, b's posterior narrows about the least-squares slope as sigma falls below `narrowing`.
    best = np.nan_to_num(least_squares(sums).beta)
    short = (best > 0) & (sums.n <= _SHORT)
    best = np.where(short, best, unit)
    origin = position(best[:, None])[:, 0]
    b_per_step = 0.01 * best / (position(1.01 * best[:, None])[:, 0] - origin)
    narrowing = np.where(short, np.minimum(scale * b_per_step * np.sqrt(sums.sxx), 0.7 * sigma), 0)
    width = (1 + (narrowing / sigma) ** 2) ** -0.5
    guide = np.column_stack([unit, origin, (mean - origin) / width**2, scale / width, narrowing**2])
    if not vague:
        return guide
    df = np.where(sums.n > _SHORT, sums.n, 1e6)[:, None]  # an unknown sigma makes the curve a Student's t
    log_mass = log_prior - (df + 1) / 2 * np.log1p(misfit / df)
    return np.hstack([guide, _step_guide((positions - mean[:, None]) / scale[:, None], log_mass)])


def rough_beta(guide: Floats, sigma: Floats, vague: bool) -> tuple[Floats, Floats]:
    """The middle and spread of b that a `beta_guide` implies."""
    unit, origin, offset, scale, narrowing_variance = guide.T[:5]
    width = (1 + narrowing_variance / sigma**2) ** -0.5
    u = origin + width * (width * offset + scale * np.array([[-1], [0], [1]]))
    low, middle, high = unit * softplus(u - vague * softplus(-u) ** 2)
    return middle, (high - low) / 2
