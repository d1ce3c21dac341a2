"""Productivity and benchmarks by brood year, for the models in which they change."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from nerka.analyses.base import Analysis, Inputs, Results, Stage
from nerka.common.outputs import Outputs
from nerka.config import Config
from nerka.models import model_of
from nerka.models.base import Problem
from nerka.models.present import at_productivity, productivity_by_year
from nerka.posterior.summaries import MOMENTS, moments_table
from nerka.results.stored import parameters_of

TABLE = "productivity_by_year"


def prepare(inputs: Inputs) -> list[Problem] | None:
    """The inputs of the models whose productivity changes with time."""
    return [problem for problem in inputs.problems.values() if model_of(problem).tracks_productivity] or None


def _by_year(problem: Problem, config: Config, results: Results) -> Iterator[pd.DataFrame]:
    """Summarise one population at a time, since the draws of all years would fill hundreds of megabytes."""
    curve = model_of(problem).curve
    posterior = parameters_of(results.run, problem.model)
    for done, (name, fitted, log_alpha) in enumerate(
        productivity_by_year(problem, posterior, config.seed), 1
    ):
        repeated = posterior.sel(population=[name] * len(fitted))
        benchmarks = at_productivity(curve, repeated, log_alpha, config)
        table = moments_table(benchmarks.assign_coords(population=fitted.index))
        year = table["population"].astype(int)
        basis = np.where(fitted[year], "fitted", "interpolated")
        table = table.assign(model=problem.model, population=name, brood_year=year, basis=basis)
        yield table.sort_values("brood_year", kind="stable")
        results.workspace.progress("Productivity by year", done, len(problem.populations))


def compute(problems: list[Problem], inputs: Inputs, results: Results) -> Outputs:
    """Make productivity_by_year."""
    parts = [table for problem in problems for table in _by_year(problem, inputs.config, results)]
    columns = ["model", "population", "brood_year", "quantity", *MOMENTS, "basis"]
    return Outputs({TABLE: pd.concat(parts, ignore_index=True)[columns]})


ANALYSIS = Analysis(Stage.ASSESS, prepare, compute, reads=())
