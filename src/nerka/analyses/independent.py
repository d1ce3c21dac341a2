"""The spread of productivity that the populations' own regressions give, with no pooling."""

import numpy as np
import pandas as pd

from nerka.biology.productivity import Productivity

_LEAST = 3


def independent_productivity(lines: pd.DataFrame, lognormal: bool) -> tuple[Productivity, int] | None:
    """A normal or lognormal fitted to least_squares.csv, and how many estimates it rests on.

    An estimate needs three broods, and for a lognormal must be positive. None with under three of them.
    """
    values = lines.loc[lines["n"] >= _LEAST, "log_alpha"].dropna().to_numpy(float)
    values = np.log(values[values > 0]) if lognormal else values
    if len(values) < _LEAST or np.ptp(values) == 0:
        return None
    centre, spread = values.mean(keepdims=True), values.std(ddof=1, keepdims=True)
    return Productivity("lognormal" if lognormal else "normal", centre, spread), len(values)
