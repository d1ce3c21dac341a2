"""Productivity and benchmarks by brood year, for m5_drift."""

import numpy as np
import pandas as pd

from nerka.analyses.base import Analysis, Inputs, Results, Stage
from nerka.common.outputs import Outputs
from nerka.models.base import Problem
from nerka.models.m5.model import M5Drift, at_productivity, productivity_by_year
from nerka.posterior.summaries import MOMENTS, moments_table

TABLE = "productivity_by_year"


def prepare(inputs: Inputs) -> Problem | None:
    """The input of m5_drift, if it is fitted."""
    return inputs.problems.get(M5Drift.name)


def compute(problem: Problem, inputs: Inputs, results: Results) -> Outputs:
    """Summarise one population at a time, since the draws of all years would fill hundreds of megabytes."""
    model, config, posterior, parts = problem.model, inputs.config, results.run.posterior(problem.model), []
    fitted = problem.rows.groupby("population")["brood_year"]
    for name, years, a in productivity_by_year(problem, posterior, config.seed):
        own = posterior[["beta", "sigma"]].sel(population=[name] * len(years))
        table = moments_table(at_productivity(own, a, config).assign_coords(population=years))
        year = table["population"].astype(int)
        basis = np.where(year.isin(fitted.get_group(name)), "fitted", "interpolated")
        table = table.assign(model=model, population=name, brood_year=year, basis=basis)
        parts.append(table.sort_values("brood_year", kind="stable"))
        results.workspace.progress("Productivity by year", len(parts), len(problem.populations))
    columns = ["model", "population", "brood_year", "quantity", *MOMENTS, "basis"]
    return Outputs({TABLE: pd.concat(parts, ignore_index=True)[columns]})


ANALYSIS = Analysis(Stage.ASSESS, prepare, compute, reads=())
