"""The photosynthetic rate model of Shortreed et al. (2000), with the spread of Atlas et al. (2025)."""

import numpy as np
import pandas as pd

from nerka.inputs.lakes.terms import NORMAL_SCORES, QUANTILES, season_total

SPAWNERS_PER_TONNE = 187.0
SPREAD = {"clear": 66.66, "glacial": 34.86, "stained": 53.28}
"""The standard deviation of pr_mean among lakes of each clarity, in mg C/m²/day."""


def estimate(rows: pd.DataFrame) -> pd.DataFrame:
    """Smax in total spawners, by population.

    A population's lakes err independently. The quantiles are those of the lognormal whose median is
    smax_pr and whose CV is smax_pr_sd / smax_pr, which is the prior that the models use.
    """
    spread = rows["water_clarity"].map(SPREAD).astype(float)
    sd = rows["share"] * season_total(spread, rows["lake_area_ha"], rows["season_days"])
    pr_total = (rows["share"] * rows["pr_total"]).groupby(rows["population"]).sum()
    smax = SPAWNERS_PER_TONNE * pr_total
    smax_sd = SPAWNERS_PER_TONNE * np.sqrt((sd**2).groupby(rows["population"]).sum())
    s = np.sqrt(np.log1p((smax_sd / smax) ** 2))
    quantiles = {name: smax * np.exp(s * z) for name, z in zip(QUANTILES, NORMAL_SCORES, strict=True)}
    return pd.DataFrame(quantiles | {"smax_pr": smax, "smax_pr_sd": smax_sd, "pr_total": pr_total})
