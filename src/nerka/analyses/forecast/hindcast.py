"""A fitted model with uncertain counts as a forecaster. Each of its hindcasts takes a refit."""

from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import pandas as pd

from nerka.analyses.base import Inputs, Results
from nerka.analyses.forecast.next_run import forecast_table
from nerka.analyses.simulation.refit import short_fit
from nerka.common.arrays import derive_seed
from nerka.common.cache import Entry
from nerka.common.errors import InputError, MissingInputError, listing
from nerka.common.outputs import Note
from nerka.common.pool import run_tasks
from nerka.common.workspace import Workspace
from nerka.config import Config
from nerka.config.fit import Sampler
from nerka.engines import get_engine
from nerka.models import model_of
from nerka.models.base import Problem
from nerka.models.capabilities import Latent
from nerka.results.stored import parameters_of

_STEP = "Hindcasting"


def earlier_problems(model: Latent, problem: Problem, inputs: Inputs) -> dict[int, Problem]:
    """For each of the last years with a known run, the input as it stood the year before, priors and all."""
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


@dataclass(frozen=True)
class ModelForecaster:
    """The model's whole input, and for each year to hindcast, its input from the years before."""

    problem: Problem
    earlier: Mapping[int, Problem]
    config: Config

    def forecast(self, results: Results) -> pd.DataFrame:
        """The run of the year after each population's last count."""
        return forecast_table(self.problem, parameters_of(results.run, self.problem.model), self.config.seed)

    def hindcast(self, results: Results) -> tuple[pd.DataFrame, list[Note]]:
        """A year is hindcast where its run is known and the population was counted the year before."""
        if not self.earlier:
            return pd.DataFrame(), []
        model, rows = self.problem.model, self.problem.rows
        refits = _refit_all(self.earlier, self.config, results.workspace).rename(columns={"model": "method"})
        known = rows.loc[rows["run"] > 0, ["population", "year", "run"]].rename(columns={"run": "observed"})
        table = known.merge(refits)
        notes = []
        if poor := sorted(set(refits.loc[~refits["converged"], "year"])):
            text = (
                f"The refits that forecast {listing(poor)} did not converge. They are still in "
                "hindcast_scores.csv; raising fit.retries may help."
            )
            fields: dict[str, Any] = {"years": poor}
            notes.append(
                Note("warning", "convergence", text, model, code="hindcast_unconverged", fields=fields)
            )
        if unscored := list(self.problem.populations.index.difference(table["population"])):
            text = (
                f"{model} has no hindcast for {listing(unscored)}: none of the last years has both a known "
                "run and a count in the year before."
            )
            fields = {"populations": unscored}
            notes.append(Note("info", "data", text, model, code="no_hindcast", fields=fields))
        return table, notes
