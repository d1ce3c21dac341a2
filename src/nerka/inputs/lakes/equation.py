"""Draws of Bodtker's three steps, combined into one equation."""

import functools
import math
from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.stats import qmc

from nerka.common.arrays import Floats

DRAWS = 4096
WEIGHT, CALIBRATION, FIRST_LAKE = 0, slice(1, 4), 4
"""Which rows of `normals` serve which source of error."""
_BLOCK = 8


@functools.cache
def _block(number: int) -> Floats:
    """Scrambled Sobol' points and their mirror images, shuffled so that blocks are independent."""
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
