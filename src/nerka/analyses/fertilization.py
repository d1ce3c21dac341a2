"""The fertilization tables: chances of a gain, values by brood, least squares and AICc."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from nerka.analyses.base import Analysis, Inputs, Results, Stage
from nerka.common.errors import listing
from nerka.common.outputs import Outputs
from nerka.config import Config
from nerka.models import model_of
from nerka.models.base import Problem
from nerka.models.capabilities import Treated
from nerka.posterior.summaries import MOMENTS, moments
from nerka.results.stored import STACKED

_MEASURES = ("additional_recruits", "additional_harvest", "benefit_cost_ratio", "net_present_value")


def prepare(inputs: Inputs) -> dict[str, Treated] | None:
    """Say what was understood, and what will limit the results."""
    config, problems = inputs.config, inputs.problems
    if config.treatment is None and config.economics is None:
        return None
    models: dict[str, Treated] = {
        name: model for name, x in problems.items() if isinstance(model := model_of(x), Treated)
    }
    if not models:
        inputs.outputs.warn(
            "[treatment] and [economics] are not used, because fit.models has none of di, dd, difi and ddfi.",
            code="treatment_unused",
        )
        return None
    notes = [
        x for k, model in models.items() for x in model.treatment_notes(problems[k], inputs.dataset, config)
    ]
    inputs.outputs.notes += dict.fromkeys(notes)
    if others := [name for name in problems if name not in models]:
        text = (
            f"The comparison includes {listing(others)}, with no treatment effect. So the stacked benchmarks "
            "are not those of an untreated lake, and additional recruits are not stacked. To stack them, "
            "fit only di, dd, difi and ddfi."
        )
        inputs.outputs.warn(text, "comparison", code="untreated_models_stacked", models=others)
    return models


def _outcome(posterior: xr.Dataset, problem: Problem, costs: float, config: Config) -> dict[str, Any]:
    """Means and chances. The columns of the economics are there, and empty, without [economics]."""
    money = config.economics
    return {
        "treated_broods": int(problem.rows["treated"].sum()),
        **{name: posterior[name].values.mean() if name in posterior else np.nan for name in _MEASURES},
        "p_gain": np.mean(posterior["additional_recruits"].values > 0),
        "p_break_even": np.mean(posterior["net_present_value"].values >= 0) if money else np.nan,
        "discount_rate": money.discount_rate if money else np.nan,
        "discounted_costs": costs,
        "draws": posterior["beta"].size,
        "draws_without_capacity": int((posterior["beta_treated"] <= 0).sum()),
    }


def _by_brood(posterior: xr.Dataset) -> Iterator[dict[str, Any]]:
    for quantity in _MEASURES:
        if (name := f"{quantity}_by_brood") in posterior:
            for year in posterior["treated_brood"].values:
                x = posterior[name].sel(treated_brood=year).values
                spread = dict(zip(MOMENTS, moments(x)[:, 0], strict=True))
                yield {"brood_year": year, "quantity": quantity, **spread, "p_gain": np.mean(x > 0)}


def compute(models: dict[str, Treated], inputs: Inputs, results: Results) -> Outputs:
    """Make treatment.csv and its companions."""
    run, config = results.run, inputs.config
    population = inputs.dataset.fitted[0]
    problems = {name: inputs.problems[name] for name in models}
    fullest = max(problems.values(), key=lambda problem: "index" in problem.rows)
    costs = models[fullest.model].discounted_costs(fullest, config)
    posteriors = {name: run.posterior(name) for name in problems}
    if STACKED in run.posteriors and len(problems) == len(run.models):
        posteriors[STACKED] = run.posterior(STACKED)

    def table(rows: list[tuple[str, dict[str, Any]]]) -> pd.DataFrame:
        return pd.DataFrame([{"model": model, "population": population, **row} for model, row in rows])

    lines = table([(name, models[name].least_squares(problem)) for name, problem in problems.items()])
    lines["delta_aicc"] = lines["aicc"] - lines["aicc"].min()
    scores = run.table("compare") if "compare" in run.tables else pd.DataFrame(columns=["model"])
    lines = lines.join(
        scores.set_index("model").reindex(columns=["elpd_diff", "se_diff", "weight"]), on="model"
    )
    bounds = [
        (name, {"quantity": quantity, "lower": lower, "upper": upper})
        for name, problem in problems.items()
        for quantity, (lower, upper) in models[name].bounds(problem).items()
    ]
    columns = ["population", "brood_year", "spawners", "recruits", "treated", "index"]
    return Outputs(
        tables={
            "treatment": table(
                [(name, _outcome(x, fullest, costs, config)) for name, x in posteriors.items()]
            ),
            "treatment_broods": table(
                [(name, row) for name, x in posteriors.items() for row in _by_brood(x)]
            ),
            "treatment_least_squares": lines,
            "treatment_bounds": table(bounds),
            "treatment_inputs": fullest.rows.reindex(columns=columns),
        }
    )


ANALYSIS = Analysis(Stage.FIT, prepare, compute, reads=())
