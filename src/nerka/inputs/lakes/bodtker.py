"""The Bayesian photosynthetic rate method of Bodtker et al. (2007), Equations 1 to 3."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import special

from nerka.common.arrays import Floats
from nerka.inputs.lakes.terms import PROBABILITIES, QUANTILES, log_sd

DRAWS = 4096
WEIGHT, CALIBRATION, FIRST_LAKE = 0, slice(1, 4), 4
"""Which rows of `normals` serve which source of error."""
_BLOCK = 8


@functools.cache
def _block(number: int) -> Floats:
    """Scrambled Sobol' points and their mirror images, shuffled so that blocks are independent."""
    from scipy.stats import qmc  # slow to import

    points = qmc.Sobol(_BLOCK, seed=number).random(DRAWS // 2) + 2.0**-31  # never exactly 0
    half = special.ndtri(np.random.default_rng(number).permutation(points)).T
    return np.hstack([half, -half])


@functools.cache
def normals(rows: int) -> Floats:
    """Independent standard normal rows, evenly spread.

    A row is the same for any `rows`, and every population gets the same ones. So its result owes nothing
    to the seed or to the other populations.
    """
    values = np.ascontiguousarray(np.vstack([_block(i) for i in range(math.ceil(rows / _BLOCK))])[:rows])
    values.flags.writeable = False
    return values


@dataclass(frozen=True)
class Equation:
    """ln EFS = intercept + pr_slope·ln PR - weight_slope·ln W, with DRAWS values of each coefficient.

    `biomass` is the intercept and slope of ln SB on ln PR, which only a fitted calibration has.
    """

    intercept: Floats
    pr_slope: Floats
    weight_slope: Floats
    biomass: tuple[Floats, Floats] | None = None


_POSITION = PROBABILITIES * DRAWS - 0.5
_BELOW = _POSITION.astype(np.intp)


@dataclass(frozen=True)
class Habitat:
    """One population's lakes. The years are NaN where they differ or a standard error was given instead.

    Attributes:
        pr: Its part of each lake's photosynthetic rate, and `pr_se` each one's standard error, in logs.
        weight: The mean weight of its smolts, when each lake's biomass goes with its rate.
    """

    pr: Floats
    pr_se: Floats
    pr_years: float
    weight: float
    weight_se: float
    weight_years: float

    @property
    def pr_total(self) -> float:
        """Tonnes of carbon a year."""
        return float(self.pr.sum())

    @property
    def pr_total_se(self) -> float:
        """The standard error of ln(pr_total), to first order."""
        return float(np.linalg.norm(self.pr * self.pr_se) / self.pr_total)


def _common(values: Floats) -> float:
    return float(values[0]) if (values == values[0]).all() else np.nan


def habitats(rows: pd.DataFrame) -> dict[str, Habitat]:
    """Gather each population's lakes. Their smolt weights err together, as one stock's sample does."""
    column = {name: rows[name].to_numpy(float) for name in rows.select_dtypes("number")}
    found = {}
    for name, at in rows.groupby("population").indices.items():
        pr = column["pr_total"][at] * column["share"][at]
        weights = column["smolt_weight_g"][at]
        smolts = pr / weights
        found[name] = Habitat(
            pr=pr,
            pr_se=column["pr_log_se"][at],
            pr_years=_common(column["pr_years"][at]),
            weight=float(np.clip(pr.sum() / smolts.sum(), weights.min(), weights.max())),
            weight_se=float(smolts @ column["smolt_weight_log_se"][at] / smolts.sum()),
            weight_years=_common(column["smolt_weight_years"][at]),
        )
    return found


def _single(values: ArrayLike) -> NDArray[np.float32]:
    """Single precision halves the time, and is good to a few parts in a million."""
    return np.asarray(values, dtype=np.float32)


def _inputs(cases: Sequence[Habitat]) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """(case, draw) arrays of ln PR and ln W."""
    z = _single(normals(FIRST_LAKE + len(cases[0].pr)))
    pr, pr_se = _single(np.log([case.pr for case in cases])), _single([case.pr_se for case in cases])
    weight, weight_se = _single([[math.log(case.weight), case.weight_se] for case in cases]).T
    lakes = pr[..., None] + pr_se[..., None] * z[FIRST_LAKE:]
    log_pr = lakes[:, 0] if lakes.shape[1] == 1 else np.log(np.exp(lakes).sum(axis=1))
    return log_pr, weight[:, None] + weight_se[:, None] * z[WEIGHT]


def smax_quantiles(cases: Sequence[Habitat], equation: Equation) -> Floats:
    """The QUANTILES of Smax in effective females, with a row for each version of one population's lakes."""
    logs, log_weight = _inputs(cases)
    logs *= _single(equation.pr_slope)
    log_weight *= _single(equation.weight_slope)
    logs -= log_weight
    logs += _single(equation.intercept)
    logs.sort(axis=1)
    low, high = logs[:, _BELOW].astype(float), logs[:, _BELOW + 1]
    return np.asarray(np.exp(low + (_POSITION - _BELOW) * (high - low)))


def _row(habitat: Habitat, equation: Equation) -> dict[str, Any]:
    row = dict(zip(QUANTILES, smax_quantiles([habitat], equation)[0], strict=True))
    row |= {"pr_total": habitat.pr_total, "smolt_weight_g": habitat.weight}
    if equation.biomass:
        log_pr, log_weight = _inputs([habitat])
        log_biomass = equation.biomass[0] + equation.biomass[1] * log_pr
        row["smolt_biomass_t"] = np.exp(np.median(log_biomass))
        row["smolts"] = 1e6 * np.exp(np.median(log_biomass - log_weight))
    return row


def estimate(populations: dict[str, Habitat], equation: Equation) -> pd.DataFrame:
    """Smax in effective females, by population.

    smax_pr and smax_pr_sd give the models a lognormal prior with the same median and ratio of q90 to q10.
    """
    rows = [_row(habitat, equation) for habitat in populations.values()]
    frame = pd.DataFrame(rows, index=pd.Index(list(populations), name="population"))
    cv = np.sqrt(np.expm1(log_sd(frame["q10"], frame["q90"]) ** 2))
    return frame.assign(smax_pr=frame["q50"], smax_pr_sd=frame["q50"] * cv)
