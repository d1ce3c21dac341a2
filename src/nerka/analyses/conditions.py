"""Productivity and Umsy in average conditions, and one standard deviation of each covariate either side."""

import numpy as np
import pandas as pd
import xarray as xr

from nerka.analyses.base import Analysis, Inputs, Results, Stage
from nerka.common.errors import listing
from nerka.common.outputs import Note, Outputs
from nerka.config import Config
from nerka.models import covariate_values, model_of
from nerka.models.base import Problem
from nerka.models.parameters import height
from nerka.models.rows import broods_of
from nerka.posterior.draws import flat
from nerka.posterior.summaries import MOMENTS, moments

TABLE = "conditions"
FUTURE = (
    "The projection from {model} assumes average conditions in every future year: {names} at each "
    "population's mean over its fitted broods. It leaves out their swings from year to year, and any trend."
)


def prepare(inputs: Inputs) -> list[Problem] | None:
    """The inputs of the models with covariates. Say if none has, and what a projection assumes."""
    problems = [problem for problem in inputs.problems.values() if problem.priors.get("covariates")]
    if inputs.config.fit.covariates and "m5_covariates" not in inputs.problems:
        text = (
            f"No fitted model ({listing(inputs.problems)}) uses fit.covariates, so it has no effect. Add "
            "m5_covariates to fit.models."
        )
        inputs.outputs.warn(text, code="unused_covariates", key="fit.covariates")
    for problem in problems if inputs.config.projection else ():
        fields = {"covariates": problem.priors["covariates"]}
        text = FUTURE.format(model=problem.model, names=listing(fields["covariates"]))
        note = Note("info", "status", text, problem.model, code="average_future_conditions", fields=fields)
        inputs.outputs.notes.append(note)
    return problems or None


def _conditions(problem: Problem, posterior: xr.Dataset, config: Config) -> pd.DataFrame:
    """One covariate moves at a time, and the others stay at their averages."""
    curve = model_of(problem).curve
    log_alpha = flat(posterior["log_alpha"])
    average_height = height(posterior, config)
    broods = broods_of(problem, posterior)
    mean, sd = covariate_values.scales(broods, broods.everything)
    parts = []
    for name in problem.priors["covariates"]:
        for step in (-1, 0, 1):
            change = step * flat(posterior[covariate_values.quantity(name)])
            labels = {"model": problem.model, "population": problem.populations.index, "covariate": name}
            labels |= {"standard_deviations": step, "value": mean[name] + (step * sd[name] if step else 0)}
            umsy = curve.umsy(average_height + change, config.benchmarks.umsy)
            for quantity, draws in {"log_alpha": log_alpha + change, "umsy": umsy}.items():
                summary = dict(zip(MOMENTS, moments(np.asarray(draws)), strict=True))
                parts.append(pd.DataFrame(labels | {"quantity": quantity} | summary))
    return pd.concat(parts).sort_index(kind="stable")


def compute(problems: list[Problem], inputs: Inputs, results: Results) -> Outputs:
    """Make conditions."""
    tables = [_conditions(x, results.run.posterior(x.model), inputs.config) for x in problems]
    return Outputs({TABLE: pd.concat(tables)})


ANALYSIS = Analysis(Stage.FIT, prepare, compute, reads=("projection",))
