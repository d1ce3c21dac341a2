"""From what a manager sees to a harvest rate, and from that to each population's. Arrays are by future."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from nerka.common.arrays import Floats
from nerka.config.harvest import Allowance, Rule


@dataclass(frozen=True)
class Outlook:
    """What the manager sees before a year's fishery, in every future at once.

    Attributes:
        year: 1 for the first simulated year.
        forecast: Of the fishery's whole run.
        counts: From a population's name, its counts of spawners up to last year, as (year, future). The
            years of a line that does not exist are NaN.
        ratio: From a population's name, its mean count over the last generation, divided by its lower
            benchmark.
    """

    year: int
    forecast: Floats
    counts: Callable[[str], Floats]
    ratio: Callable[[str], Floats]


def _allowed(allowance: Allowance, rate: Floats | float, forecast: Floats) -> Floats:
    allowed = np.minimum(rate, 1 - allowance.escapement / forecast)
    return np.asarray(allowed if allowance.catch is None else np.minimum(allowed, allowance.catch / forecast))


def _rate_at(allowance: Allowance, x: Floats) -> Floats | float:
    if isinstance(allowance.rate, tuple):
        return np.asarray(np.interp(x, *np.transpose(allowance.rate)))
    return allowance.rate


def target_rate(rule: Rule, outlook: Outlook, max_rate: float) -> Floats:
    """The harvest rate that the rule asks for. It is 0 when no fish are forecast."""
    has_run = outlook.forecast > 0
    forecast = np.where(has_run, outlook.forecast, 1.0)
    x = np.min([outlook.ratio(name) for name in rule.weakest], axis=0) if rule.weakest else forecast
    rate = rule.function(outlook) if callable(rule.function) else _rate_at(rule, x)
    rate = _allowed(rule, rate, forecast)
    if rule.at_least:
        rate = np.maximum(rate, _allowed(rule.at_least, _rate_at(rule.at_least, x), forecast))
    return np.where(has_run, np.clip(rate, 0, max_rate), 0.0)


def realised_rate(
    rule: Rule, target: Floats, forecast_error: Floats, miss: Floats, max_rate: float
) -> Floats:
    """The share of the whole run that is caught.

    `forecast_error` is the forecast over the true run, and `miss` is the fishery's error in logits.
    """
    aim = np.minimum(target * forecast_error, max_rate) if rule.control == "catch" else target
    return np.asarray(special.expit(special.logit(aim) + miss))


def population_rates(
    rate: Floats, run: Floats, counted: Floats, vulnerability: Floats, most: float
) -> Floats:
    """Share a fishery's rate among the (future, population) runs, so that the `counted` ones average it."""
    if (vulnerability == 1).all():
        return np.minimum(rate, most)[:, None]
    exposed = run @ (counted * vulnerability)
    effort = rate * (run @ counted) / np.where(exposed > 0, exposed, 1)
    return np.asarray(np.minimum(np.outer(effort, vulnerability), most))
