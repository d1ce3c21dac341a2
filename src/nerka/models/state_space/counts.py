"""Which of a year's counts are observations, and the error of each."""

import numpy as np
import pandas as pd

from nerka.config.counts import CountsConfig
from nerka.inputs.broods.harvest import AREA_MEAN

COUNTS = ["spawners", "catch", "run"]
RATE = "exploitation_rate"
RATE_SD = 0.2
"""The error of an exploitation rate, on the logit scale."""
NO_FISHERY = 0.001
"""The rate of a year with no catch."""


def observations(given: pd.DataFrame, sizes: pd.DataFrame, defaults: CountsConfig) -> pd.DataFrame:
    """Each row's spawners, catch, run and exploitation_rate, given or derived, and which are observations.

    A count is an observation where its NAME_cv is a number, and NAME_cv_assumed says whether that is a
    default. A rate is one where `rate_observed`. A `surplus` row gives more than the two that
    are used. `sizes` is what `run_sizes` derives from `given`.
    """
    stated = given.reindex(columns=[f"{name}_cv" for name in COUNTS]).astype(float).set_axis(COUNTS, axis=1)
    seen = given.reindex(columns=[*COUNTS, RATE]).astype(float)
    seen[RATE] = seen[RATE].fillna(sizes[RATE].where(sizes[f"{RATE}_source"] == AREA_MEAN))
    difference = (seen["run"] - seen["spawners"]).clip(lower=0)
    # A run with no CV of its own shares the spawners' error, so only the difference is news.
    seen["catch"] = seen["catch"].fillna(difference.where(stated["run"].isna() | stated["catch"].notna()))
    empty = seen["run"] == 0
    seen.loc[empty, ["spawners", "catch", "run"]] = 0.0, 0.0, np.nan
    unfished = (seen["catch"] == 0) | (seen["catch"].isna() & (seen[RATE] == 0))
    seen[RATE] = seen[RATE].mask(unfished, NO_FISHERY)
    seen[RATE] = seen[RATE].where(seen[RATE] != 0)  # a zero rate beside a catch: the catch stands
    seen["catch"] = seen["catch"].mask(unfished)

    has_cv = stated.notna().assign(**{RATE: False})
    order = (np.arange(4) - 4 * has_cv).astype(float).where(seen.notna())
    order[RATE] = order[RATE].mask(unfished, -5)
    used = order.rank(axis=1) <= 2
    rows = given[["population", "year"]].assign(
        spawners=sizes["spawners"].mask(empty, 0.0),
        catch=seen["catch"].fillna((sizes["run"] - sizes["spawners"]).clip(lower=0)).mask(unfished, 0.0),
        run=sizes["run"],
        exploitation_rate=seen[RATE].where(used[RATE], sizes[RATE]),
        rate_observed=used[RATE],
        surplus=given.reindex(columns=[*COUNTS, RATE]).count(axis=1) > 2,
    )
    fallback = {"spawners": defaults.spawners_cv, "catch": defaults.catch_cv, "run": defaults.spawners_cv}
    for name in COUNTS:
        rows[f"{name}_cv"] = stated[name].fillna(fallback[name]).where(used[name])
        rows[f"{name}_cv_assumed"] = used[name] & stated[name].isna()
    return rows


def counted(rows: pd.DataFrame) -> pd.Series:
    """Which rows have a count of fish, or an index of them."""
    indices = [name for name in rows if name.startswith("index_")]
    return rows[[*(f"{name}_cv" for name in COUNTS), *indices]].notna().any(axis=1)
