"""Productivity and benchmarks by brood year, for the models in which they change."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from nerka.analyses.base import Analysis, Inputs, Results, Stage
from nerka.common.outputs import Outputs
from nerka.config import Config
from nerka.models import model_of
from nerka.models.base import Problem
from nerka.models.present import at_productivity, productivity_by_year, trend_of
from nerka.models.rows import broods_of
from nerka.posterior.summaries import MOMENTS, moments, moments_table
from nerka.results.stored import parameters_of

TABLE = "productivity_by_year"
TRENDS = "shared_trend"


def prepare(inputs: Inputs) -> list[Problem] | None:
    """The inputs of the models whose productivity changes with time."""
    return [problem for problem in inputs.problems.values() if model_of(problem).tracks_productivity] or None


def _by_year(problem: Problem, config: Config, results: Results) -> Iterator[pd.DataFrame]:
    """Summarise one population at a time, since the draws of all years would fill hundreds of megabytes."""
    curve = model_of(problem).curve
    posterior = parameters_of(results.run, problem.model)
    for done, (name, basis, log_alpha) in enumerate(productivity_by_year(problem, posterior, config.seed), 1):
        repeated = posterior.sel(population=[name] * len(basis))
        benchmarks = at_productivity(curve, repeated, log_alpha, config)
        table = moments_table(benchmarks.assign_coords(population=basis.index))
        year = table["population"].astype(int)
        table = table.assign(model=problem.model, population=name, brood_year=year, basis=year.map(basis))
        yield table.sort_values("brood_year", kind="stable")
        results.workspace.progress("Productivity by year", done, len(problem.populations))


def _trends(problem: Problem, results: Results) -> Iterator[pd.DataFrame]:
    """Each region's trend over its own brood years, and how many populations have a brood in each."""
    posterior = parameters_of(results.run, problem.model)
    if not (trend := trend_of(problem, posterior)):
        return
    broods = broods_of(problem, posterior)
    for r, region in enumerate(trend.regions):
        years = broods.years[trend.region[broods.group] == r]
        populations = np.bincount(years - trend.years[0], minlength=len(trend.years))
        labels = {
            "model": problem.model,
            "region": region,
            "brood_year": trend.years,
            "populations": populations,
        }
        table = pd.DataFrame(labels | dict(zip(MOMENTS, moments(trend.values[:, r]), strict=True)))
        yield table[table["brood_year"].between(years.min(), years.max())]


def compute(problems: list[Problem], inputs: Inputs, results: Results) -> Outputs:
    """Make productivity_by_year and, with a shared trend, shared_trend."""
    parts = [table for problem in problems for table in _by_year(problem, inputs.config, results)]
    columns = ["model", "population", "brood_year", "quantity", *MOMENTS, "basis"]
    tables = {TABLE: pd.concat(parts, ignore_index=True)[columns]}
    if trends := [table for problem in problems for table in _trends(problem, results)]:
        tables[TRENDS] = pd.concat(trends, ignore_index=True)
    return Outputs(tables)


ANALYSIS = Analysis(Stage.ASSESS, prepare, compute, reads=())
