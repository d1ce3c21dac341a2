"""The fertilization tables: chances of a gain, values by brood, least squares and AICc."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from nerka.analyses.base import Analysis, Inputs, Results, Stage
from nerka.common.errors import listing
from nerka.common.outputs import Note, Outputs
from nerka.config import Config
from nerka.inputs.dataset import Dataset
from nerka.models.base import Problem
from nerka.models.fertilization import inputs
from nerka.models.fertilization.model import COEFFICIENTS, FERTILIZATION, additional_recruits
from nerka.models.fertilization.regression import Regression
from nerka.posterior.summaries import MOMENTS, moments
from nerka.results.stored import STACKED

_MEASURES = ("additional_recruits", "additional_harvest", "benefit_cost_ratio", "net_present_value")


def _index_notes(rows: pd.DataFrame, dataset: Dataset, config: Config) -> Iterator[str]:
    index = inputs.settings(config).index
    if index is not None:
        inputs.with_index(rows, dataset, config)  # an index that was asked for must be whole
    if isinstance(index, list):
        gaps = inputs.index_residuals(dataset, config, index).reindex(rows["brood_year"]).isna()
        for name in gaps.columns[gaps.any()]:
            yield (
                f"{name} has no usable counts for brood {listing(gaps.index[gaps[name]])}, where the index "
                "is the mean of the other populations in treatment.index."
            )


def _age_notes(rows: pd.DataFrame, dataset: Dataset, config: Config) -> Iterator[str]:
    if config.economics and all(isinstance(x, str) for x in config.economics.recruits_by_age.values()):
        treated = rows[rows["treated"] == 1]
        covered = inputs.recruits_by_age(rows, dataset, config.economics).sum(axis=1) / treated["recruits"]
        if (odd := (covered - 1).abs() > 0.1).any():
            yield (
                "The columns in economics.recruits_by_age differ from total recruits by over 10% in brood "
                f"{listing(treated['brood_year'][odd])}. All additional recruits are split over those ages "
                "alone, in proportion. Check that no age is missing."
            )


def prepare(given: Inputs) -> dict[str, Problem] | None:
    """Say what was understood, and what will limit the results."""
    dataset, config, asked = given.dataset, given.config, list(given.problems)
    if config.treatment is None and config.economics is None:
        return None
    if not (ours := [name for name in asked if name in FERTILIZATION]):
        given.outputs.warn(
            "[treatment] and [economics] are not used, because fit.models has none of di, dd, difi and ddfi."
        )
        return None
    rows = inputs.treated_rows(dataset, config)
    name, years = dataset.fitted[0], inputs.settings(config).brood_years
    text = f"Treated broods of {name}: {listing(years)} ({len(years)} of {len(rows)})."
    warnings = list(_age_notes(rows, dataset, config))
    if any("e" in FERTILIZATION[model].coefficients for model in ours):
        warnings += _index_notes(rows, dataset, config)
        index = inputs.settings(config).index or "index"
        if isinstance(index, list):
            text += f" The index is the mean Ricker residual of {listing(index)}."
        elif index in dataset.brood:
            text += f" The index is the column '{index}'."
    if len(years) == 1:
        warnings.append(f"{name} has one treated brood, so the effect of treatment rests on that year alone.")
    notes = [Note("info", "data", text, population=name)]
    notes += [Note("warning", "data", text, population=name) for text in warnings]
    if others := [model for model in asked if model not in FERTILIZATION]:
        text = (
            f"The comparison includes {listing(others)}, with no treatment effect. So the stacked benchmarks "
            "are not those of an untreated lake, and additional recruits are not stacked. To stack them, "
            "fit only di, dd, difi and ddfi."
        )
        notes.append(Note("warning", "comparison", text))
    given.outputs.notes += notes
    return {name: given.problems[name] for name in ours}


def _least_squares(problem: Problem) -> dict[str, Any]:
    regression = Regression.of(problem.rows, FERTILIZATION[problem.model].coefficients)
    best = dict(zip(regression.names, regression.best, strict=True))
    errors = dict(zip(regression.names, regression.standard_errors(regression.best), strict=True))
    row: dict[str, Any] = {"n": len(problem.rows)}
    for name in COEFFICIENTS:
        row |= {name: best.get(name, np.nan), f"{name}_se": errors.get(name, np.nan)}
    return row | {
        "sigma": regression.sigma(regression.best),
        "additional_recruits": additional_recruits(problem.rows, best).sum(),
        "aicc": regression.aicc,
    }


def _outcome(posterior: xr.Dataset, problem: Problem, config: Config) -> dict[str, Any]:
    """Means and chances. The columns of the economics are there, and empty, without [economics]."""
    money = config.economics
    return {
        "treated_broods": int(problem.rows["treated"].sum()),
        **{name: posterior[name].values.mean() if name in posterior else np.nan for name in _MEASURES},
        "p_gain": np.mean(posterior["additional_recruits"].values > 0),
        "p_break_even": np.mean(posterior["net_present_value"].values >= 0) if money else np.nan,
        "discount_rate": money.discount_rate if money else np.nan,
        "discounted_costs": inputs.valuation(problem.rows, money).costs if money else np.nan,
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


def compute(problems: dict[str, Problem], given: Inputs, results: Results) -> Outputs:
    """Make treatment.csv and its companions."""
    run, config, population = results.run, given.config, given.dataset.fitted[0]
    fullest = max(problems.values(), key=lambda problem: "index" in problem.rows)
    posteriors = {name: run.posterior(name) for name in problems}
    if STACKED in run.posteriors and len(problems) == len(run.models):
        posteriors[STACKED] = run.posterior(STACKED)

    def table(rows: list[tuple[str, dict[str, Any]]]) -> pd.DataFrame:
        return pd.DataFrame([{"model": model, "population": population, **row} for model, row in rows])

    lines = table([(name, _least_squares(problem)) for name, problem in problems.items()])
    lines["delta_aicc"] = lines["aicc"] - lines["aicc"].min()
    scores = run.table("compare") if "compare" in run.tables else pd.DataFrame(columns=["model"])
    lines = lines.join(
        scores.set_index("model").reindex(columns=["elpd_diff", "se_diff", "weight"]), on="model"
    )
    bounds = [
        (name, {"quantity": quantity, "lower": lower, "upper": upper})
        for name, problem in problems.items()
        for quantity, (lower, upper) in FERTILIZATION[name].bounds(problem).items()
    ]
    columns = ["population", "brood_year", "spawners", "recruits", "treated", "index"]
    return Outputs(
        tables={
            "treatment": table([(name, _outcome(x, fullest, config)) for name, x in posteriors.items()]),
            "treatment_broods": table(
                [(name, row) for name, x in posteriors.items() for row in _by_brood(x)]
            ),
            "treatment_least_squares": lines,
            "treatment_bounds": table(bounds),
            "treatment_inputs": fullest.rows.reindex(columns=columns),
        }
    )


ANALYSIS = Analysis(Stage.FIT, prepare, compute, reads=())
