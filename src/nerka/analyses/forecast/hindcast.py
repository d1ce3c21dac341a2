"""Forecast each of the last years from the years before it, and score that against simpler forecasts."""

from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from nerka.analyses.base import Inputs
from nerka.analyses.forecast.baselines import last_generation, sibling_regression
from nerka.analyses.forecast.next_run import forecast_table
from nerka.analyses.simulation.refit import short_fit
from nerka.analyses.states import latent_models
from nerka.common.arrays import derive_seed
from nerka.common.cache import Entry
from nerka.common.errors import InputError, MissingInputError, listing
from nerka.common.outputs import Note, Outputs
from nerka.common.pool import run_tasks
from nerka.common.workspace import Workspace
from nerka.config import Config
from nerka.config.fit import Sampler
from nerka.engines import get_engine
from nerka.inputs.broods.ages import age_columns
from nerka.models import model_of
from nerka.models.base import Problem
from nerka.models.capabilities import Latent

MEAN, SIBLINGS = "last generation's mean", "sibling regression"
_KEYS = ["population", "year"]
_STEP = "Hindcasting"


def forecaster(inputs: Inputs) -> tuple[Latent, Problem]:
    """The model with uncertain counts that forecasts, and its input. The config's own come first."""
    models = latent_models(inputs)
    name = min(models, key=lambda x: not inputs.problems[x].definition)
    return models[name], inputs.problems[name]


def earlier_problems(inputs: Inputs) -> dict[int, Problem]:
    """For each of the last years with a known run, the input as it stood the year before, priors and all."""
    model, problem = forecaster(inputs)
    rows = problem.rows
    wanted = inputs.config.forecast.hindcast_years
    years = sorted(set(rows.loc[rows["run"] > 0, "year"].tolist()), reverse=True)[:wanted]
    problems: dict[int, Problem] = {}
    for year in years:
        try:
            problems[year] = model.prepare_before(inputs.dataset, inputs.config, year)
        except MissingInputError as error:
            raise InputError(
                f"forecast.hindcast_years is {wanted}, but the years before {year} are too few to fit. "
                f"Set it to {len(problems)} or less.",
                key="forecast.hindcast_years",
            ) from error
    return dict(sorted(problems.items()))


@dataclass(frozen=True)
class Refit:
    """All that a worker needs."""

    problem: Problem
    sampler: Sampler
    seed: int


def refit(task: Refit) -> dict[str, Any]:
    """The columns of the forecast table, and whether the fit converged."""
    fit, shortfall = short_fit(task.problem, task.sampler, task.seed)
    table = forecast_table(task.problem, fit.posterior, task.seed).assign(converged=not shortfall)
    return dict(table.to_dict("list"))


def _refit_all(problems: Mapping[int, Problem], config: Config, workspace: Workspace) -> pd.DataFrame:
    sampler = Sampler.model_validate(config.fit.model_dump(include=set(Sampler.model_fields)))
    programs = {year: model_of(x).program(x).digest for year, x in problems.items()}
    code = [get_engine(sampler.engine).version, sampler.model_dump()]
    tasks = {
        year: Refit(x, sampler, derive_seed(config.seed, "hindcast", year)) for year, x in problems.items()
    }
    entries = {
        year: Entry(workspace.cache, "hindcast", [programs[year], code, x.problem.digest, x.seed])
        for year, x in tasks.items()
    }
    results = {year: kept for year, entry in entries.items() if (kept := entry.recall())}
    left = [year for year in tasks if year not in results]
    workspace.progress(_STEP, len(results), len(tasks))
    with closing(run_tasks(refit, (tasks[year] for year in left), workspace)) as finished:
        for position, result in finished:
            entries[left[position]].keep(result)
            results[left[position]] = result
            workspace.progress(_STEP, len(results), len(tasks))
    tables = {year: pd.DataFrame(results[year]) for year in tasks}
    return pd.concat(table[table["year"] == year] for year, table in tables.items())


def _baselines(problem: Problem, year: int) -> Iterator[tuple[str, str, int, float]]:
    columns = age_columns(problem.populations)
    for name, rows in problem.rows.set_index("year").groupby("population"):
        shares = problem.populations.loc[name, list(columns)].astype(float).rename(columns)
        shares, aged = shares[shares > 0], rows[list(columns)].rename(columns=columns)
        by_age = aged.mul(rows["run"] / aged.sum(axis=1), axis=0).dropna()
        yield MEAN, name, year, last_generation(rows["run"], year, shares)
        yield SIBLINGS, name, year, sibling_regression(by_age, year, shares)


def scores(table: pd.DataFrame) -> pd.DataFrame:
    """Each method's errors by population, over the years that all of the population's methods forecast."""
    methods = table.groupby("population")["method"].transform("nunique")
    table = table[table.groupby(_KEYS)["method"].transform("size") == methods]
    error, observed = table["q50"] / table["observed"] - 1, table["observed"]
    parts = table[["population", "method"]].assign(error=error, size=error.abs(), square=np.log1p(error) ** 2)
    for level, low, high in ((80, "q10", "q90"), (95, "q2.5", "q97.5")):
        parts[f"in_{level}"] = (
            observed.between(table[low], table[high]).astype(float).where(table[low].notna())
        )
    found = parts.groupby(["population", "method"], sort=False).agg(
        years=("error", "size"),
        bias=("error", "median"),
        mean_absolute_error=("size", "mean"),
        log_rmse=("square", "mean"),
        coverage_80=("in_80", "mean"),
        coverage_95=("in_95", "mean"),
    )
    return found.assign(log_rmse=np.sqrt(found["log_rmse"])).reset_index()


def hindcast(
    problem: Problem, earlier: Mapping[int, Problem], config: Config, workspace: Workspace
) -> Outputs:
    """A year is scored where its run is known and the population was counted the year before."""
    modelled = _refit_all(earlier, config, workspace).rename(columns={"model": "method"})
    simple = pd.DataFrame(
        [row for year, before in earlier.items() for row in _baselines(before, year)],
        columns=["method", *_KEYS, "q50"],
    ).merge(modelled[_KEYS])
    known = problem.rows.loc[problem.rows["run"] > 0, [*_KEYS, "run"]].rename(columns={"run": "observed"})
    table = known.merge(pd.concat([modelled, simple[simple["q50"] > 0]]))
    table = table[[*_KEYS, "method", *table.columns.drop([*_KEYS, "method"])]]
    outputs = Outputs({"hindcast": table, "hindcast_scores": scores(table)})
    if poor := sorted(set(modelled.loc[~modelled["converged"], "year"])):
        text = (
            f"The refits that forecast {listing(poor)} did not converge. They are still in "
            "hindcast_scores.csv; raising fit.retries may help."
        )
        outputs.notes.append(
            Note(
                "warning",
                "convergence",
                text,
                problem.model,
                code="hindcast_unconverged",
                fields={"years": poor},
            )
        )
    if unscored := list(problem.populations.index.difference(table["population"])):
        text = (
            f"There is no hindcast for {listing(unscored)}: none of the last years has both a known run and "
            "a count in the year before."
        )
        outputs.notes.append(
            Note("info", "data", text, problem.model, code="no_hindcast", fields={"populations": unscored})
        )
    return outputs
