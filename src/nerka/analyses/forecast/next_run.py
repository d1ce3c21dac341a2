"""The run of the year after each population's last count."""

import numpy as np
import pandas as pd
import xarray as xr

from nerka.common.arrays import Floats, generator
from nerka.models.base import Problem
from nerka.models.state_space.estimates import Estimates
from nerka.models.state_space.stan_data import FIRST_BROOD_SD, usual_log_run
from nerka.posterior.draws import flat
from nerka.posterior.summaries import quantile_columns


def next_year(years: np.ndarray, ages: np.ndarray) -> int:
    """The first year after the series in which fish are due. With one age, a line may be missing."""
    due = years + ages[0] if len(ages) == 1 else years + 1
    return int(due[due > years.max()].min())


def _share(weight: Floats, of: Floats, rng: np.random.Generator) -> Floats:
    """One age's share of several, whose Dirichlet weights add up to `of`."""
    return np.asarray(rng.beta(weight, np.maximum(of - weight, 1e-12)))


def next_run(found: Estimates, j: int, rng: np.random.Generator) -> tuple[int, Floats]:
    """The year, and a draw of its run for each draw of the posterior.

    A brood that has begun to return has an estimate of its fish still to come, of which this age takes its
    share. The youngest fish come from the curve, with the residual that carries over from the brood before.
    """
    layout, problem = found.layout, found.layout.problem
    rows = pd.Series(np.arange(layout.years), problem.rows["year"])[problem.group == j]
    ages = layout.ages.loc[layout.ages["j"] == j, ["age", "step"]]
    broods = layout.broods[layout.broods["j"] == j].reset_index(names="brood").set_index("year")
    a, b, sigma = (flat(found.posterior[name])[:, j] for name in ("log_alpha", "beta", "sigma"))
    rho, weights = flat(found.posterior["rho"]), flat(found.posterior["age_weight"])
    year, step = next_year(rows.index.to_numpy(), ages["age"].to_numpy()), ages["step"].iloc[0]

    def expected(spawned: int) -> Floats:
        spawners = found.spawners[:, rows[spawned]]
        return np.asarray(np.log(spawners) + a - b * spawners)

    def log_recruits(spawned: int) -> Floats:
        if spawned not in rows.index:
            return rng.normal(usual_log_run(problem)[j], FIRST_BROOD_SD, len(a))
        if (before := spawned - step) not in rows.index or before not in broods.index:
            return rng.normal(expected(spawned), sigma / np.sqrt(1 - rho**2))
        residual = np.log(found.of_broods([broods.at[before, "brood"]])[:, 0]) - expected(before)
        return rng.normal(expected(spawned) + rho * residual, sigma)

    run = np.zeros(len(a))
    for slot, age in ages["age"].items():
        if year - age in broods.index:
            brood = broods.at[year - age, "brood"]
            fish = found.fish[:, len(layout.cells) + np.searchsorted(layout.partial, brood)]
            among = layout.unseen.loc[layout.unseen["brood"] == brood, "slot"]
        else:
            fish, among = np.exp(log_recruits(year - age)), ages.index
        run += fish * _share(weights[:, slot], weights[:, among].sum(axis=1), rng)
    return year, run


def forecast_table(problem: Problem, posterior: xr.Dataset, seed: int) -> pd.DataFrame:
    """The rows of forecast.csv."""
    found, names = Estimates.of(problem, posterior), problem.populations.index
    years, runs = zip(
        *(next_run(found, j, generator(seed, "forecast", x)) for j, x in enumerate(names)), strict=True
    )
    table = pd.DataFrame({"model": problem.model, "population": names, "year": years})
    return table.assign(**quantile_columns(np.column_stack(runs)))
