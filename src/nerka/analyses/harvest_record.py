"""Whether more productive populations were fished harder: harvest_correlation.csv."""

import pandas as pd
from scipy import special

from nerka.analyses.base import Analysis, Inputs, Results, Stage, fitted_models
from nerka.common.outputs import Outputs

_LEAST = 4


def correlations(status: pd.DataFrame, counts: pd.DataFrame) -> pd.DataFrame:
    """By model, Pearson's r of median Umsy with the mean exploitation rate of all years, and its p."""
    rates = counts.groupby("population")["exploitation_rate"].mean()
    fitted = status[status["basis"] == "fitted"]
    pairs = fitted.assign(rate=fitted["population"].map(rates))[["model", "umsy", "rate"]].dropna()
    rows = []
    for model, fits in pairs.groupby("model", sort=False):
        if len(fits) >= _LEAST and fits[["umsy", "rate"]].round(9).nunique().min() > 1:
            r = fits["umsy"].corr(fits["rate"])
            rows.append((model, len(fits), r, special.betainc(len(fits) / 2 - 1, 0.5, max(1 - r * r, 0))))
    return pd.DataFrame(rows, columns=["model", "populations", "r", "p"])


def compute(_: list[str], inputs: Inputs, results: Results) -> Outputs:
    """After Korman and Cox-Rogers (2012). There is no table without rates for four fitted populations."""
    table = correlations(results.run.table("status"), results.run.table("status_counts"))
    return Outputs({"harvest_correlation": table} if len(table) else {})


ANALYSIS = Analysis(Stage.ASSESS, fitted_models, compute, needs=("counts",))
