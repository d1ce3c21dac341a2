"""The run of the year after each population's last count, from a model's estimates of its broods."""

import numpy as np
import pandas as pd
import xarray as xr

from nerka.biology.curves import Curve
from nerka.biology.life_cycle import (
    Broods,
    Dynamics,
    autoregression,
    by_age,
    fixed_rate,
    life_cycle,
    vary_ages,
)
from nerka.common.arrays import Floats, Ints, generator
from nerka.models import model_of
from nerka.models.base import Problem
from nerka.models.capabilities import States
from nerka.models.parameters import dynamics
from nerka.models.rows import states_of
from nerka.posterior.summaries import quantile_columns


def next_year(years: Ints, ages: Ints) -> int:
    """The first year after the series in which fish are due. With one age, a line may be missing."""
    due = years + ages[0] if len(ages) == 1 else years + 1
    return int(due[due > years.max()].min())


def _years_of(rows: pd.DataFrame, name: str) -> pd.Series:
    """One population's years, indexed by their positions among the rows."""
    return rows["year"].reset_index(drop=True)[rows["population"].to_numpy() == name]


def next_run(
    states: States, parameters: Dynamics, curve: Curve, j: int, rng: np.random.Generator
) -> tuple[int, Floats]:
    """The year, and a draw of population j's run for each draw of the posterior.

    A brood that has begun to return has an estimate of its other fish, which share the ages not yet seen.
    The younger broods come from the curve, with the residual that carries over from the brood before.
    """
    name = states.rows["population"].unique()[j]
    rows = _years_of(states.rows, name)
    row_of = dict(zip(rows, rows.index, strict=True))
    unseen = _years_of(states.unseen, name)
    ages = np.flatnonzero(states.maturity[:, j]) + 1
    year = next_year(rows.to_numpy(), ages)
    calendar = np.arange(year - ages[-1], year + 1)  # the parents' years, then that of the run
    a, b, sigma, rho = (getattr(parameters, key)[:, j] for key in ("log_alpha", "beta", "sigma", "rho"))

    usual_spawners = np.median(states.spawners[:, rows.index], axis=1)
    spawners = np.array([states.spawners[:, row_of[t]] if t in row_of else usual_spawners for t in calendar])
    recruits = np.full(spawners.shape, np.nan)
    weights = np.tile(states.age_weights[:, : ages[-1], j].T, (len(calendar), 1, 1))
    for brood, spawned in unseen[unseen >= calendar[0]].items():
        recruits[spawned - calendar[0]] = states.unseen_fish[:, brood]
        weights[spawned - calendar[0], np.isin(spawned + np.arange(1, ages[-1] + 1), rows)] = 0

    noise = rng.standard_normal(spawners.shape)
    deviations = sigma / np.sqrt(1 - rho**2) * noise
    step = ages[0] if len(ages) == 1 else 1  # each line of a single age is a series of its own
    if (before := row_of.get(year - ages[0] - step)) is not None:
        parents = states.spawners[:, before]
        residual = np.log(states.recruits[:, before] / parents) - curve.log_rate(a, b, parents)
        youngest = -1 - ages[0]
        carried = autoregression(sigma, rho, residual, np.ones(1), noise[[youngest]])[0]
        deviations[youngest] = np.where(np.isnan(carried), deviations[youngest], carried)
    broods = Broods(curve, a + deviations, b, by_age(vary_ages(weights, rng)), spawners[:-1], recruits[:-1])
    return year, life_cycle(broods, fixed_rate(0)).spawners[-1]


def forecast_table(problem: Problem, posterior: xr.Dataset, seed: int) -> pd.DataFrame:
    """The rows of forecast.csv."""
    states = states_of(problem, posterior)
    assert states, "only a model of uncertain counts knows the broods that have partly returned"
    parameters = dynamics(posterior)
    names = problem.populations.index
    forecasts = [
        next_run(states, parameters, model_of(problem).curve, j, generator(seed, "forecast", name))
        for j, name in enumerate(names)
    ]
    years, runs = zip(*forecasts, strict=True)
    table = pd.DataFrame({"model": problem.model, "population": names, "year": years})
    return table.assign(**quantile_columns(np.column_stack(runs)))
