"""Score and rank the methods on the same years."""

import numpy as np
import pandas as pd

from nerka.analyses.forecast.methods import PLAIN


def _same_years(table: pd.DataFrame) -> pd.DataFrame:
    """The years that all of a population's methods forecast.

    A plain method that the data allow in under half of the years is left out, rather than cut the others.
    """
    years = table.groupby(["population", "method"])["year"].transform("size")
    most = years.groupby(table["population"]).transform("max")
    table = table[~table["method"].isin(PLAIN) | (years >= most / 2)]
    methods = table.groupby("population")["method"].transform("nunique")
    return table[table.groupby(["population", "year"])["method"].transform("size") == methods]


def scores(hindcasts: pd.DataFrame) -> pd.DataFrame:
    """Each method's errors by population, the smallest mean |ln(forecast/observed)| first."""
    table = _same_years(hindcasts)
    observed = table["observed"]
    error = table["q50"] / observed - 1
    errors = table[["population", "method"]].assign(
        error=error,
        size=error.abs(),
        log_size=np.log1p(error).abs(),
        square=np.log1p(error) ** 2,
        in_80=observed.between(table["q10"], table["q90"]),
        in_95=observed.between(table["q2.5"], table["q97.5"]),
    )
    means = errors.groupby(["population", "method"], sort=False).agg(
        years=("error", "size"),
        bias=("error", "median"),
        mean_absolute_error=("size", "mean"),
        log_rmse=("square", "mean"),
        coverage_80=("in_80", "mean"),
        coverage_95=("in_95", "mean"),
        median_absolute_error=("size", "median"),
        mean_log_error=("log_size", "mean"),
    )
    rank = means.groupby("population")["mean_log_error"].rank(method="min").astype(int)
    means = means.assign(log_rmse=np.sqrt(means["log_rmse"]), rank=rank).reset_index()
    return means.sort_values(["population", "rank"], kind="stable", ignore_index=True)
