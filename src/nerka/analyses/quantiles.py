"""Draws as the quantile columns of a table."""

import numpy as np

from nerka.common.arrays import Floats

PERCENTS = (2.5, 10, 25, 50, 75, 90, 97.5)


def quantile_columns(draws: Floats) -> dict[str, Floats]:
    """q2.5 to q97.5 of each column of a (sample, row) array."""
    found = np.percentile(draws, PERCENTS, axis=0).astype(float)
    return {f"q{percent:g}": values for percent, values in zip(PERCENTS, found, strict=True)}
