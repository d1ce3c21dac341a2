"""Productivity and Umsy in average conditions, and one standard deviation of each covariate either side."""

import numpy as np
import pandas as pd

from nerka.analyses.base import Analysis, Inputs, Results, Stage
from nerka.common.errors import listing
from nerka.common.outputs import Note, Outputs
from nerka.models import MODELS
from nerka.models.base import Problem
from nerka.models.m5 import covariate_values
from nerka.models.m5.covariates import M5Covariates
from nerka.posterior.draws import flat
from nerka.posterior.summaries import MOMENTS, moments

TABLE = "conditions"
FUTURE = (
    "The projection from {model} assumes average conditions in every future year: {names} at each "
    "population's mean over its fitted broods. It leaves out their swings from year to year, and any trend."
)


def prepare(inputs: Inputs) -> Problem | None:
    """The input of m5_covariates. Say if no model uses the covariates, and what a projection assumes."""
    names, problem = inputs.config.fit.covariates, inputs.problems.get(M5Covariates.name)
    if names and problem is None:
        text = (
            f"No fitted model ({listing(inputs.problems)}) uses fit.covariates, so it has no effect. Add "
            "m5_covariates to fit.models."
        )
        inputs.outputs.notes.append(Note("warning", "data", text))
    if problem and inputs.config.projection:
        text = FUTURE.format(model=problem.model, names=listing(names))
        inputs.outputs.notes.append(Note("info", "status", text, problem.model))
    return problem


def compute(problem: Problem, inputs: Inputs, results: Results) -> Outputs:
    """One covariate moves at a time, and the others stay at their averages."""
    model, posterior, config = MODELS[problem.model], results.run.posterior(problem.model), inputs.config
    log_alpha, height = flat(posterior["log_alpha"]), model.height(posterior, config)
    (mean, sd), parts = covariate_values.scales(problem, problem.everything), []
    for name in problem.priors["covariates"]:
        for step in (-1, 0, 1):
            change = step * flat(posterior[covariate_values.quantity(name)])
            labels = {"model": model.name, "population": problem.populations.index, "covariate": name}
            labels |= {"standard_deviations": step, "value": mean[name] + (step * sd[name] if step else 0)}
            umsy = model.curve.umsy(height + change, config.benchmarks.umsy)
            for quantity, draws in {"log_alpha": log_alpha + change, "umsy": umsy}.items():
                found = dict(zip(MOMENTS, moments(np.asarray(draws)), strict=True))
                parts.append(pd.DataFrame(labels | {"quantity": quantity} | found))
    return Outputs({TABLE: pd.concat(parts).sort_index(kind="stable")})


ANALYSIS = Analysis(Stage.FIT, prepare, compute, reads=("projection",))
