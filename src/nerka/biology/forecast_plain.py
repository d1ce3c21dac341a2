"""The plain forecasts that biologists know. Each gives every year's run, or NaN where it cannot."""

import numpy as np

from nerka.biology.returns import FEWEST_YEARS, Returns, can_use, latest_before, log_positive, regress
from nerka.common.arrays import Floats

_RARE = 0.02  # a brood counts as complete without the classes that have under this share


def last_run(returns: Returns) -> Floats:
    """The latest known run."""
    return latest_before(returns.positive_run)


def _generation_means(returns: Returns, values: Floats) -> Floats:
    """Each column's mean over the known years of the last generation. For pink salmon, the parents' year."""
    rows = np.arange(len(values))
    years_back = rows[:, None] - rows
    generation = returns.generation[:, None]
    window = (years_back >= np.where(generation == 2, 2, 1)) & (years_back <= generation)
    known = window.astype(float) @ ~np.isnan(values)
    return np.asarray(window @ np.nan_to_num(values) / np.where(known > 0, known, np.nan))


def generation_mean(returns: Returns) -> Floats:
    """The mean run of the last generation."""
    return _generation_means(returns, returns.positive_run[:, None])[:, 0]


def sibling_regression(returns: Returns) -> Floats:
    """The sum over classes of a log-log regression on the sibling class.

    A class takes its last generation's mean if it has no sibling, too few pairs, or no siblings seen last
    year. A year in which no class can be regressed has no forecast.
    """
    log_fish = log_positive(returns.fish)
    siblings = returns.of_siblings(log_fish)
    regressed = can_use(siblings, log_fish)
    means = _generation_means(returns, returns.fish)
    by_class = np.where(regressed, np.exp(regress(log_fish, [siblings], 1)), means)
    return np.where(regressed.any(axis=1), np.nansum(by_class, axis=1), np.nan)


def _ricker_run(returns: Returns, row: int, parents: Floats) -> float:
    """One year's run, from its `parents` by class and a curve fitted to the broods complete before it."""
    totals = np.nansum(returns.fish[:row], axis=0)
    ages = np.array([age.total for age in returns.classes] or [returns.generation[row]])
    common = np.flatnonzero(totals > _RARE * totals.sum())
    if not len(common):
        return np.nan
    broods = np.arange(row - ages[common].max())
    spawners = returns.spawners[broods]
    recruits = returns.fish[broods[:, None] + ages[common], common].sum(axis=1)
    usable = (spawners > 0) & (recruits > 0)
    counted = ~np.isnan(parents) & (totals > 0)
    if usable.sum() < FEWEST_YEARS or totals[counted].sum() < totals.sum() / 2:
        return np.nan
    spawners = spawners[usable]
    log_rate = np.log(recruits[usable] / spawners)
    centred = spawners - spawners.mean()
    beta = max(-(centred @ log_rate) / max(centred @ centred, 1), 0)
    expected = parents * np.exp(log_rate.mean() - beta * (parents - spawners.mean()))
    return max(float(np.average(expected[counted], weights=totals[counted])), 1)


def ricker(returns: Returns) -> Floats:
    """The recruits of each parent brood on a least-squares Ricker curve, spread over the usual ages."""

    def each_year(history: Returns) -> Floats:
        return np.array([_ricker_run(history, row, parents) for row, parents in enumerate(history.parents)])

    return returns.by_class_or_whole(each_year)
