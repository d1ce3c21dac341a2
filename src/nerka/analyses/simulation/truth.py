"""What a study takes to be true: a fitted model's posterior, or parameters from the config."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd

from nerka.biology.curves import RICKER, Curve
from nerka.biology.life_cycle import Dynamics
from nerka.common.arrays import Floats
from nerka.config import Config
from nerka.inputs.dataset import Dataset
from nerka.inputs.females import spawner_shares
from nerka.inputs.maturity import maturity
from nerka.models import model_of
from nerka.models.base import Problem
from nerka.models.capabilities import Effect
from nerka.models.parameters import dynamics
from nerka.models.present import Trend, trend_of
from nerka.models.rows import broods_of, effects_of, states_of
from nerka.results.run import Run
from nerka.results.stored import problem_of

GIVEN_YEARS = 30
_HEAVIEST = 0.9  # the most that a brood table is taken to imply for its harvest rate
_DEPLETED = 0.1  # of Smax: the least that a given population starts from


@dataclass(frozen=True)
class Truth:
    """Arrays have the populations on their last axis.

    Attributes:
        source: The fitted model's name, or "given".
        dataset: The broods to simulate, with their covariates, and the populations. Its counts are replaced.
        draws: Each replicate takes one draw of these parameters.
        start: The spawners that the series start from.
        habitat_cv: Where it is not NaN, each replicate draws a new habitat estimate with this error.
        effects: The model's covariates, with a value for each of the dataset's broods.
        trend: The model's shared trend, of which each replicate draws a new path.
    """

    source: str
    dataset: Dataset
    names: pd.Index
    draws: Dynamics
    harvest_rate: Floats
    start: Floats
    maturity: Floats
    habitat_cv: Floats
    effects: Sequence[Effect] = ()
    curve: Curve = RICKER
    trend: Trend | None = None


def _every_year(names: pd.Index, years: int) -> pd.DataFrame:
    rows = pd.MultiIndex.from_product([names, range(1, years + 1)], names=["population", "brood_year"])
    return rows.to_frame(index=False).assign(spawners=np.nan, recruits=np.nan)


def given_truth(dataset: Dataset, config: Config) -> Truth:
    """simulate.populations, each starting at its equilibrium under the harvest, which is Umsy by default."""
    options = config.simulate
    given = {name: true.model_dump() for name, true in sorted((options.populations or {}).items())}
    table = pd.DataFrame.from_dict(given, orient="index").rename_axis("population")
    numbers = table.drop(columns="region").astype(float)
    numbers["beta"] = 1 / numbers["smax"]
    draws = Dynamics(*(numbers[field.name].to_numpy()[None] for field in fields(Dynamics)))
    a = draws.log_alpha[0] + np.log(spawner_shares(config, table.index))
    rate = RICKER.umsy(a) if options.harvest_rate is None else np.full(len(a), options.harvest_rate)
    balance = np.maximum(a + np.log1p(-rate), np.minimum(options.escapement_floor * RICKER.umsy(a), a))
    rows = _every_year(table.index, options.years or GIVEN_YEARS)
    populations = numbers[["smax_pr", "smax_pr_cv"]].join(table["region"])
    return Truth(
        "given",
        Dataset(rows, populations, rows, dict.fromkeys(("brood", "populations"), "[simulate.populations]")),
        table.index,
        draws,
        rate,
        np.maximum(balance, _DEPLETED) / draws.beta[0],
        maturity(options.ages, dataset, table.index),
        numbers["smax_pr_cv"].where(numbers["smax_pr"].isna()).to_numpy(),
    )


def _means(problem: Problem, values: Floats) -> Floats:
    return np.asarray(np.bincount(problem.group, values) / np.bincount(problem.group))


def fitted_truth(run: Run, dataset: Dataset, config: Config) -> Truth:
    """The posterior of simulate.truth, in each population's own brood years and at its own abundance.

    The default harvest rate is the one that would hold a population near its real abundance.
    """
    options = config.simulate
    model = options.truth or run.models[-1]
    posterior = run.posterior(model)
    problem = problem_of(run, model)
    states = states_of(problem, posterior)
    effects = effects_of(problem, posterior)
    curve = model_of(problem).curve
    trend = trend_of(problem, posterior)
    names = problem.populations.index
    problem = broods_of(problem, posterior)
    if states:  # its populations need not be those of the brood table
        real = dataset.brood[dataset.brood["population"].isin(names)]
        latent = problem.rows.loc[~problem.rows["population"].isin(real["population"]), list(real)[:4]]
        rows = pd.concat([real, latent]).sort_values(["population", "brood_year"], ignore_index=True)
        dataset = replace(dataset, brood=rows, unselected=rows, unbuilt=None)
    if options.years:
        rows = _every_year(names, options.years)
        dataset = replace(dataset, brood=rows, unselected=rows)
    draws = dynamics(posterior)
    shares = states.maturity if states and not options.ages else maturity(options.ages, dataset, names)
    # A run averages several broods' lognormal deviations, which raises its median by about this much.
    mixing = np.median(draws.sigma, axis=0) ** 2 * (1 - (shares**2).sum(axis=0)) / 2
    surplus = _means(problem, problem.y) + np.log(spawner_shares(config, names))
    rate = np.clip(-np.expm1(-surplus - mixing), 0, _HEAVIEST)
    keys = ["population", "brood_year"]
    row = pd.MultiIndex.from_frame(problem.rows[keys]).get_indexer(
        pd.MultiIndex.from_frame(dataset.brood[keys])
    )
    return Truth(
        model,
        dataset,
        names,
        draws,
        rate if options.harvest_rate is None else np.full(len(names), options.harvest_rate),
        np.exp(_means(problem, np.log(problem.spawners))),
        shares,
        np.full(len(names), np.nan),
        [replace(x, values=np.append(x.values, 0)[row]) for x in effects],
        curve,
        trend,
    )
