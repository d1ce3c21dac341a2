"""The total run of several populations, whose forecasts tend to miss in the same direction."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from nerka.analyses.forecast.methods import QUANTILES
from nerka.biology.life_cycle import correlated
from nerka.biology.returns import Z_90
from nerka.common.arrays import Floats, generator
from nerka.posterior.summaries import quantile_columns
from nerka.results.forecast import leading, optional_table
from nerka.results.stored import StoredRun

_DRAWS = 10_000
_USUAL_CORRELATION = 0.3
_USUAL_YEARS = 5  # the usual correlation counts for as much as this many hindcasts


def _log_sd(table: pd.DataFrame) -> pd.Series:
    return np.log(table["q90"] / table["q10"]) / (2 * Z_90)


def _errors_together(forecasts: pd.DataFrame, hindcasts: pd.DataFrame, rng: np.random.Generator) -> Floats:
    """Standard normal (draw, population) errors, correlated as those of the hindcasts were.

    Each draw mixes the past years' errors with random weights, which all populations share.
    """
    separate = rng.standard_normal((_DRAWS, len(forecasts)))
    usual = correlated(separate, rng.standard_normal((_DRAWS, 1)), _USUAL_CORRELATION)
    if hindcasts.empty:
        return usual
    past = hindcasts.merge(forecasts[["population", "model"]].rename(columns={"model": "method"}))
    past = past.assign(error=np.log(past["observed"] / past["q50"]) / _log_sd(past))
    by_year = past.pivot(index="year", columns="population", values="error")
    errors = np.nan_to_num(by_year.reindex(columns=forecasts["population"]).to_numpy(float))
    years = np.count_nonzero(errors, axis=0)
    errors /= np.maximum(np.linalg.norm(errors, axis=0), 1e-300)
    weight = years / (years + _USUAL_YEARS)
    replayed = rng.standard_normal((_DRAWS, len(errors))) @ errors
    return np.asarray(np.sqrt(weight) * replayed + np.sqrt(1 - weight) * usual)


def total(forecasts: pd.DataFrame, hindcasts: pd.DataFrame, seed: int) -> dict[str, float]:
    """The quantiles of the sum of these rows of forecast.csv, each taken as lognormal."""
    if len(forecasts) == 1:
        return dict(forecasts.iloc[0][list(QUANTILES)])
    errors = _errors_together(forecasts, hindcasts, generator(seed, "total run"))
    runs = np.exp(errors * _log_sd(forecasts).to_numpy()) @ forecasts["q50"].to_numpy()
    return {column: values.item() for column, values in quantile_columns(runs[:, None]).items()}


def total_run(run: StoredRun, names: Iterable[str]) -> pd.Series | None:
    """The `year` and quantiles of these populations' total. None unless all have a forecast for one year."""
    names = set(names)
    forecasts = leading(optional_table(run, "forecast"))
    chosen = forecasts[forecasts["population"].isin(names)] if len(forecasts) else forecasts
    if len(chosen) < len(names) or chosen["year"].nunique() != 1:
        return None
    quantiles = total(chosen, optional_table(run, "hindcast"), run.manifest["seed"])
    return pd.Series({"year": chosen["year"].iloc[0], **quantiles})
