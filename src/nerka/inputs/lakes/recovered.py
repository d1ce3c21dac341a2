"""The default calibration of Bodtker et al. (2007), recovered from the paper's Tables 2 and 3.

The paper shows its calibration points only in figures. scripts/recover_calibration.py derives these numbers.
"""

import math
from dataclasses import dataclass

from nerka.inputs.lakes.bodtker import CALIBRATION, FIRST_LAKE, Equation, normals

PR_RANGE = (606.0, 10437.0)
WEIGHT_RANGE = (2.7, 9.7)
"""The ranges of Table 2, in tonnes of carbon a year and grams."""
PIVOT_WEIGHT = 4.5
"""Grams: the smolt of Shortreed's model."""


@dataclass(frozen=True)
class Recovered:
    """The median of ln EFS is m = intercept + pr_slope·ln PR - weight_slope·ln W.

    It has three independent errors, as two regressions in a chain do. Their heights add one with sd
    `height_sd`. The first slope adds pr_slope_sd·(ln PR - pivot), and the second smolt_slope_sd·(m - m₀),
    where m₀ is m for a lake with ln PR = pivot and smolts of PIVOT_WEIGHT.
    """

    intercept: float
    pr_slope: float
    weight_slope: float
    height_sd: float
    pr_slope_sd: float
    smolt_slope_sd: float
    pivot: float

    def equation(self) -> Equation:
        """Draws of the combined equation."""
        height, first, second = normals(FIRST_LAKE)[CALIBRATION]
        log_weight = math.log(PIVOT_WEIGHT)
        stretch = 1 + self.smolt_slope_sd * second
        pr_slope = self.pr_slope * stretch + self.pr_slope_sd * first
        weight_slope = self.weight_slope * stretch
        at_pivot = self.intercept + self.pr_slope * self.pivot - self.weight_slope * log_weight
        intercept = at_pivot + self.height_sd * height - pr_slope * self.pivot + weight_slope * log_weight
        return Equation(intercept, pr_slope, weight_slope)


BASE = Recovered(
    intercept=6.3676,
    pr_slope=0.9982,
    weight_slope=0.9405,
    height_sd=0.1627,
    pr_slope_sd=0.0465,
    smolt_slope_sd=0.0506,
    pivot=5.6855,
)
WITHOUT_BABINE = Recovered(
    intercept=6.4392,
    pr_slope=1.0162,
    weight_slope=0.9945,
    height_sd=0.1127,
    pr_slope_sd=0.0529,
    smolt_slope_sd=0.0239,
    pivot=5.1791,
)
