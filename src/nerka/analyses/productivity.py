"""Productivity and benchmarks by brood year, for m5_drift."""

import numpy as np
import pandas as pd

from nerka.common.outputs import Outputs
from nerka.common.workspace import Workspace
from nerka.config import Config
from nerka.inputs.dataset import Dataset
from nerka.models.m5.model import M5Drift, at_productivity, productivity_by_year
from nerka.posterior.summaries import MOMENTS, moments_table
from nerka.results.run import Run, problem_of

TABLE = "productivity_by_year"


def check(dataset: Dataset, config: Config) -> Outputs:
    """The step has no inputs of its own."""
    return Outputs()


def compute(run: Run, dataset: Dataset, config: Config, workspace: Workspace) -> Outputs:
    """Summarise one population at a time, since the draws of all years would fill hundreds of megabytes."""
    model = M5Drift.name
    if model not in run.models:
        return Outputs()
    problem, posterior, parts = problem_of(run, model), run.posterior(model), []
    fitted = problem.rows.groupby("population")["brood_year"]
    for name, years, a in productivity_by_year(problem, posterior, config.seed):
        own = posterior[["beta", "sigma"]].sel(population=[name] * len(years)).assign_coords(population=years)
        table = moments_table(at_productivity(own, a, config.benchmarks))
        year = table["population"].astype(int)
        basis = np.where(year.isin(fitted.get_group(name)), "fitted", "interpolated")
        table = table.assign(model=model, population=name, brood_year=year, basis=basis)
        parts.append(table.sort_values("brood_year", kind="stable"))
        workspace.progress("Productivity by year", len(parts), len(problem.populations))
    columns = ["model", "population", "brood_year", "quantity", *MOMENTS, "basis"]
    return Outputs({TABLE: pd.concat(parts, ignore_index=True)[columns]})
