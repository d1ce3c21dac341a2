"""One population's runs by age class, and the regression on earlier years that every forecast rests on.

Arrays have a row for each year of an unbroken calendar, and a column for each class. NaN is unknown.
Each forecasting method gives a value for every year at once, and row t rests only on the rows before t.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from nerka.common.arrays import Floats, Ints, Mask

FEWEST_YEARS = 5
Z_90 = NormalDist().inv_cdf(0.9)
_USUAL_ERROR = 0.55  # the ensemble's mean |ln(forecast/actual)| in docs/evidence/forecast.md
_LEAST_ERROR = 0.05  # no run is counted better than this


class AgeClass(NamedTuple):
    """A total age, and the winters spent in fresh water if the table tells them."""

    total: int
    freshwater: int | None = None

    def __str__(self) -> str:
        return str(self.total) if self.freshwater is None else f"{self.freshwater}.{self.ocean}"

    @property
    def ocean(self) -> int:
        """Winters at sea. Where they are unknown, the total age puts the classes in the same order."""
        return self.total if self.freshwater is None else self.total - self.freshwater - 1

    @property
    def sibling(self) -> "AgeClass":
        """The class of the same brood that went to sea with it and came back a year sooner."""
        return AgeClass(self.total - 1, self.freshwater)


@dataclass(frozen=True)
class Returns:
    """A population's history. Its last year is the one to forecast, and has no run.

    Attributes:
        fish: The run by class. A year whose fish were not aged is all NaN.
        generation: For each year, the length of a generation as the earlier years show it.
    """

    years: Ints
    run: Floats
    spawners: Floats
    generation: Ints
    classes: Sequence[AgeClass]
    fish: Floats

    @property
    def has_enough_years(self) -> Mask:
        """The years that enough known rows of `fish` come before."""
        return count_before(np.asarray(~np.isnan(self.fish).all(axis=1))) >= FEWEST_YEARS

    @property
    def aged(self) -> Mask:
        """The years that can be forecast by class: enough earlier runs were aged, the latest among them."""
        sampled = ~np.isnan(self.fish).all(axis=1)
        latest_sampled = latest_before(np.where(np.isnan(self.run), np.nan, sampled)) == 1
        return np.asarray(latest_sampled & self.has_enough_years)

    def by_class_or_whole(self, method: Callable[["Returns"], Floats]) -> Floats:
        """A method's forecasts by class where the ages allow, and else with the whole run as one class."""
        whole = method(replace(self, classes=(), fish=self.run[:, None]))
        return np.where(self.aged, method(self), whole) if self.classes else whole

    @property
    def positive_run(self) -> Floats:
        """The run, with a zero counted as half of the smallest run so far, so that it has a logarithm."""
        smallest = np.fmin.accumulate(np.where(self.run > 0, self.run, np.nan))
        return np.where(self.run == 0, smallest / 2, self.run)

    @property
    def parents(self) -> Floats:
        """The spawners of each cell's brood."""
        ages = [age.total for age in self.classes] or self.generation[:, None]
        return years_before(self.spawners, np.asarray(ages))

    def of_siblings(self, values: Floats) -> Floats:
        """For each cell, its sibling's value of the year before."""
        siblings = np.full(values.shape, np.nan)
        for column, age in enumerate(self.classes):
            if age.sibling in self.classes:
                siblings[1:, column] = values[:-1, self.classes.index(age.sibling)]
        return siblings


def years_before(values: Floats, lags: Ints) -> Floats:
    """A (year, column) array of one series, each column so many years earlier. Lags may vary by year."""
    rows = np.arange(len(values))[:, None] - lags
    return np.where(rows >= 0, values[np.maximum(rows, 0)], np.nan)


def count_before(happened: Mask) -> Ints:
    """For each year, in how many earlier years something happened."""
    return np.asarray(np.cumsum(happened, axis=0) - happened)


def latest_before(values: Floats) -> Floats:
    """For each year, the last known value of an earlier year."""
    rows = np.arange(len(values))
    latest = np.maximum.accumulate(np.where(np.isnan(values), 0, rows))
    return np.append(np.nan, values[latest[:-1]])


def log_positive(values: Floats) -> Floats:
    """The logarithm, which is unknown for a zero."""
    return np.asarray(np.log(np.where(values > 0, values, np.nan)))


def can_use(predictor: Floats, response: Floats) -> Mask:
    """The cells in which a predictor is known, and has enough earlier pairs."""
    return np.asarray(~np.isnan(predictor) & (count_before(~np.isnan(predictor + response)) >= FEWEST_YEARS))


def regress(
    response: Floats,
    predictors: Sequence[Floats],
    discount: float,
    penalty: float = 0,
    total_slope: float = 0,
) -> Floats:
    """Predict each cell from its column's earlier years, by weighted least squares.

    A year k years back weighs discount ** k. The penalty draws the slopes towards equal parts of
    `total_slope`. Where no predictor can be used, the
    prediction is the weighted mean. Inside, arrays are (year to predict, earlier year, column).
    """
    known = ~np.isnan(response)
    rows = np.arange(len(response))
    latest_known = latest_before(np.where(known.any(axis=1), rows, np.nan))
    years_back = latest_known[:, None] - rows
    weights = np.where(years_back >= 0, discount**years_back, 0)[:, :, None] * known
    usable = [can_use(values, response) for values in predictors]
    for values, in_use in zip(predictors, usable, strict=True):
        weights *= ~(np.isnan(values) & in_use[:, None])
    total_weight = weights.sum(axis=1)

    def mean(values: Floats) -> Floats:
        sums = np.einsum("tsc,sc->tc", weights, np.nan_to_num(values))
        return np.asarray(sums / np.where(total_weight > 0, total_weight, np.nan))

    prediction = mean(response)
    if not predictors:
        return prediction
    used = np.stack(usable, axis=-1) & (total_weight > 0)[:, :, None]
    x = np.nan_to_num(np.stack(predictors, axis=-1))
    x_mean = np.stack([mean(values) for values in predictors], axis=-1)
    centred = np.where(used[:, None], x - x_mean[:, None], 0)
    weighted = weights[..., None] * centred
    squares = np.einsum("tscp,tscq->tcpq", weighted, centred)
    products = np.einsum("tscp,sc->tcp", weighted, np.nan_to_num(response))
    prior_slopes = total_slope * used / np.maximum(used.sum(axis=-1, keepdims=True), 1)
    # The small term gives no slope to a predictor that is left out, or that has never varied.
    ridge = penalty + 1e-9 + 1e-12 * np.nan_to_num(x_mean) ** 2
    squares += ridge[..., None] * np.eye(len(predictors))
    slopes = np.linalg.solve(squares, (products + penalty * prior_slopes)[..., None])[..., 0]
    return np.asarray(prediction + np.sum(slopes * np.where(used, x - x_mean, 0), axis=-1))


def log_sd(returns: Returns, forecasts: Floats) -> Floats:
    """The spread of each forecast, from its method's earlier errors.

    The 80% interval reaches 1.6 times their discounted mean on either side, in logs. Until a method has five
    errors of its own, the usual error of other stocks makes up the number.
    """
    errors = np.abs(np.log(forecasts / returns.positive_run))
    mean_error = np.nan_to_num(regress(errors[:, None], [], 0.9)[:, 0])
    own_share = np.minimum(count_before(~np.isnan(errors)) / FEWEST_YEARS, 1)
    mean_error = own_share * mean_error + (1 - own_share) * _USUAL_ERROR
    return np.asarray(1.6 * np.maximum(mean_error, _LEAST_ERROR) / Z_90)
