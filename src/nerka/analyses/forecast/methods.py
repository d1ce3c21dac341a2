"""What a forecaster is, and those that need only each population's runs and spawners."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist
from typing import Protocol

import numpy as np
import pandas as pd

from nerka.analyses.base import Results
from nerka.biology import forecast_plain
from nerka.biology.returns import Returns, log_sd
from nerka.common.arrays import Floats
from nerka.common.outputs import Note
from nerka.posterior.summaries import PERCENTS

PLAIN = {
    "last year": forecast_plain.last_run,
    "last generation's mean": forecast_plain.generation_mean,
    "sibling regression": forecast_plain.sibling_regression,
    "Ricker": forecast_plain.ricker,
}
QUANTILES = {f"q{percent:g}": NormalDist().inv_cdf(percent / 100) for percent in PERCENTS}
"""The columns of a forecast, each with its place in a standard normal distribution."""


class Forecaster(Protocol):
    """A way to forecast a year's run from the years before it."""

    def forecast(self, results: Results) -> pd.DataFrame:
        """Its rows of forecast.csv: model, population, year and the quantiles."""

    def hindcast(self, results: Results) -> tuple[pd.DataFrame, list[Note]]:
        """Its rows of hindcast.csv: population, year, method, observed and the quantiles. And any notes."""


@dataclass(frozen=True)
class RunForecaster:
    """A method of `biology`, with a lognormal interval from its own earlier errors."""

    name: str
    method: Callable[[Returns], Floats]
    returns: Mapping[str, Returns]
    hindcast_years: int

    @cached_property
    def _rows(self) -> pd.DataFrame:
        """Each population's last known runs, and then its year to come, which has no `observed`."""
        names, parts = [], []
        for name, history in self.returns.items():
            medians = self.method(history)
            rows = [*np.flatnonzero(history.run > 0)[-self.hindcast_years :], -1]
            names += [name] * len(rows)
            parts.append(np.array([history.years, history.run, medians, log_sd(history, medians)])[:, rows])
        years, observed, medians, spread = np.hstack(parts)
        table = pd.DataFrame({"population": names, "year": years.astype(int), "observed": observed})
        table = table.assign(**{column: medians * np.exp(z * spread) for column, z in QUANTILES.items()})
        return table.dropna(subset="q50")

    def forecast(self, results: Results) -> pd.DataFrame:
        """The run of the first year that is due after each population's last complete one."""
        return self._rows[self._rows["observed"].isna()].drop(columns="observed").assign(model=self.name)

    def hindcast(self, results: Results) -> tuple[pd.DataFrame, list[Note]]:
        """It needs no refit, so it always converges."""
        return self._rows.dropna(subset="observed").assign(method=self.name, converged=True), []
