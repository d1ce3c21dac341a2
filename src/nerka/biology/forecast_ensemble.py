"""Forecast a run by three regressions on siblings and parents, weighted by how well each has done."""

from dataclasses import replace

import numpy as np

from nerka.biology.returns import Returns, count_before, log_positive, regress
from nerka.common.arrays import Floats

_OFFSET = 0.0002  # the share of the run that is added to a class, so that a class with no fish has a log
_PENALTY = 5
_TOTAL_SLOPE = 0.7
_CARRY_OVER = 0.3  # how much of the younger fish's surprise is expected again


def _surprise(returns: Returns, log_fish: Floats, predicted: Floats) -> Floats:
    """For each cell, how far last year's classes with one winter fewer at sea were from their predictions."""
    errors = np.clip(log_fish - predicted, -2, 2)
    fish = np.nan_to_num(np.exp(predicted))
    shares = fish / np.maximum(fish.sum(axis=1, keepdims=True), 1e-300)
    weights = np.sqrt(shares) * ~np.isnan(errors)
    winters = np.array([age.ocean for age in returns.classes] or [0])
    entered_together = winters[:, None] == winters - 1
    surprise = (weights * np.nan_to_num(errors)) @ entered_together / (weights @ entered_together + 0.5)
    return np.vstack([np.zeros(len(winters)), surprise[:-1]])


def _members(returns: Returns) -> Floats:
    """The fast, slow and linear members' fish, by (member, year, class). NaN where there is no forecast."""
    run = returns.positive_run[:, None]
    fish = returns.fish if returns.classes else run
    log_fish = np.log(fish + _OFFSET * run)
    seen = count_before(fish > 0) > 0
    wanted = seen & returns.has_enough_years[:, None]
    sibling_seen = np.cumsum(returns.of_siblings(fish) > 0, axis=0) > 0

    def predict(response: Floats, others: list[Floats], discount: float, penalty: float) -> Floats:
        prediction = regress(
            response, [returns.of_siblings(response), *others], discount, penalty, _TOTAL_SLOPE
        )
        alone = regress(response, others, discount, penalty, _TOTAL_SLOPE)
        return np.where(wanted, np.where(sibling_seen, prediction, alone), np.nan)

    log_parents = log_positive(returns.parents)
    fast = predict(log_fish, [log_parents], 0.9, _PENALTY)
    slow = predict(log_fish, [log_parents], 0.96, _PENALTY)
    linear = predict(fish, [], 0.95, 0)
    adjusted = fast + _CARRY_OVER * _surprise(returns, log_fish, fast)
    return np.array([np.exp(adjusted), np.exp(slow), np.maximum(linear, 0)])


def _summed(by_class: Floats) -> Floats:
    """The run of at least one fish that the last axis adds up to, or NaN where no class has a forecast."""
    return np.where(np.isnan(by_class).all(axis=-1), np.nan, np.maximum(np.nansum(by_class, axis=-1), 1))


def _combined(returns: Returns) -> tuple[Floats, Floats]:
    """The members' geometric mean, weighted by their past errors, and each class's share of it."""
    members = _members(returns)
    no_spawners = count_before(returns.spawners > 0) == 0
    if returns.has_enough_years[no_spawners].any():  # the parents' run then stands in for them
        members[:, no_spawners] = _members(replace(returns, spawners=returns.run))[:, no_spawners]
    runs = _summed(members)
    errors = np.abs(np.log(runs / returns.positive_run))
    mean_errors = np.nan_to_num(regress(errors.T, [], 0.95)).T
    weights = np.maximum(mean_errors, 0.01) ** -4
    weights /= weights.sum(axis=0)
    shares = np.sum((weights / runs)[:, :, None] * np.nan_to_num(members), axis=0)
    return np.exp(np.sum(weights * np.log(runs), axis=0)), shares / shares.sum(axis=1, keepdims=True)


def ensemble(returns: Returns) -> Floats:
    """Each year's run."""
    return returns.by_class_or_whole(lambda history: _combined(history)[0])


def ensemble_by_class(returns: Returns) -> Floats:
    """The last year's run, split among the classes."""
    run, shares = _combined(returns)
    return np.asarray(run[-1] * shares[-1])
