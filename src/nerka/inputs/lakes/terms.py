"""The quantiles, units and formulas that every method shares."""

import numpy as np
import pandas as pd
from scipy import special

from nerka.common.arrays import Floats

QUANTILES = {"q10": 0.10, "q25": 0.25, "q50": 0.50, "q75": 0.75, "q90": 0.90}
PROBABILITIES: Floats = np.array(list(QUANTILES.values()))
NORMAL_SCORES: Floats = special.ndtri(PROBABILITIES)

UNITS = {"total": "total spawners", "effective_females": "effective females"}
LAKE_UNITS = {"shortreed": "total", "bodtker": "effective_females"}
TITLES = {"shortreed": "Shortreed", "bodtker": "Bodtker", "sr": "S-R", "sj": "S-J"}


def season_total(pr_mean: pd.Series, area_ha: pd.Series, days: float | pd.Series) -> pd.Series:
    """Tonnes of carbon a year, from mg C/m²/day."""
    return pr_mean * area_ha * 1e4 * days / 1e9


def precision(q10: Floats, q50: Floats, q90: Floats) -> Floats:
    """The width of the 80% interval over the median. Smaller is more precise."""
    return (q90 - q10) / q50


def log_sd(q10: Floats, q90: Floats) -> Floats:
    """The sd, on the log scale, of the lognormal whose 80% interval has this ratio."""
    return np.asarray(np.log(q90 / q10) / (2 * NORMAL_SCORES[-1]))
