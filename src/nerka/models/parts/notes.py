"""What to tell users about a composed model: whom each part leaves out, and the equations as they ran."""

from collections.abc import Iterator

import pandas as pd

from nerka.common.errors import count, listing
from nerka.common.outputs import Note
from nerka.inputs.dataset import Dataset
from nerka.models import covariate_values
from nerka.models.base import Model, Problem, law
from nerka.models.parts import habitat, trend

_STALE = 10  # brood years: two generations of sockeye
_FLAT = "ln α ~ Uniform(0, 4); β is uniform above 0; p(σ) ∝ 1/σ, from 0.05 to 10; none is pooled"


def _scale(problem: Problem) -> str:
    smax = problem.priors["smax"]
    return "the population's largest spawner count" if smax is None else f"{smax:,.10g} (priors.m5.smax)"


def _capacity_notes(problem: Problem) -> Iterator[Note]:
    table, column = problem.populations, problem.priors["habitat"]
    lacking = list(table.index[table["habitat"].isna()])
    who = "the m5 models" if not problem.definition else problem.model
    prior = f"the prior median of capacity is {_scale(problem)}"
    fields = {"column": column, "populations": lacking, "smax": problem.priors["smax"]}
    if len(lacking) == len(table):
        why = (
            "" if column == habitat.NONE else f", which takes two fitted populations with different {column}"
        )
        text = f"In {who} there is no habitat regression{why}. Instead, {prior}."
        yield Note("info", "priors", text, code="no_habitat_regression", fields=fields)
    elif lacking:
        text = (
            f"There is no {column} for {count(len(lacking), 'population')}: {listing(lacking)}. There, in "
            f"{who}, {prior}."
        )
        yield Note("info", "priors", text, code="outside_habitat_regression", fields=fields)


def _stale(model: Model, problem: Problem) -> Iterator[Note]:
    """Warn where "recent" productivity is that of a series which ended long before the others."""
    last = covariate_values.brood_years(problem.rows).groupby(problem.rows["population"]).max()
    latest = last.max()
    if model.shared_trend:
        region = problem.populations["trend"]
        last = last.where(region == "", last.groupby(region).transform("max"))
    if len(old := last[last < latest - _STALE]):
        text = (
            f"In {problem.model}, recent productivity is that of the last brood year that informs it. That "
            f"is over {_STALE} years before the latest ({latest}) for "
            f"{listing(f'{name} ({year})' for name, year in old.items())}, so it may not describe them "
            "today."
        )
        fields = {"model": problem.model, "last_brood_years": old.to_dict()}
        yield Note("warning", "benchmarks", text, problem.model, code="stale_productivity", fields=fields)


def of_parts(model: Model, problem: Problem, dataset: Dataset) -> Iterator[Note]:
    """Say which populations are outside the habitat regression, the regions or the trend."""
    table = problem.populations
    if "habitat" in table:
        yield from _capacity_notes(problem)
    if "region" in table and (alone := list(table.index[table["region"] == ""])):
        text = (
            f"There is no region for {listing(alone)}. Models with regions put each in a region of its own."
        )
        yield Note("warning", "priors", text, code="no_region", fields={"populations": alone})
    if model.shared_trend and (apart := list(table.index[table["trend"] == ""])):
        text = (
            f"A region needs {trend.FEWEST} populations to have a shared trend, so there is none for "
            f"{listing(apart)}."
        )
        yield Note("info", "benchmarks", text, problem.model, code="no_trend", fields={"populations": apart})
    if model.tracks_productivity:
        yield from _stale(model, problem)
    if "covariates" in problem.priors:
        yield from covariate_values.notes(problem, dataset)


def _residual_equations(model: Model, priors: dict[str, dict[str, float]]) -> Iterator[str]:
    if model.residuals == "ar1":
        yield "eₜ ~ Normal(ρ·eₜ₋₁, σ) in every year, fitted or not, from the stationary distribution"
        if "rho" in priors:
            yield f"ρ ~ {law(priors['rho'])}, with −1 < ρ < 1, shared by all populations"
        else:
            yield "ρ ~ Uniform(−1, 1), for each population"
    else:
        yield "eₜ ~ Normal(0, σ)"
    if model.residuals == "drift":
        yield "wₜ ~ Normal(wₜ₋₁, drift_sd) in every year, and averages 0 over the fitted brood years"
        yield f"drift_sd ~ {law(priors['drift_sd'])}, shared by all populations"
    if model.shared_trend:
        yield (
            "uₜ ~ Normal(trend_rho·uₜ₋₁, trend_sd), from the stationary distribution, and is shared in a "
            "region"
        )
        yield f"trend_rho ~ {law(priors['trend_rho'])}, trend_sd ~ {law(priors['trend_sd'])}"


def _effect_equations(problem: Problem) -> Iterator[str]:
    priors = problem.priors
    effect = law(priors["effect_mean"])
    if len(problem.populations) > 1:
        where = " in each region" if "region" in problem.populations else ""
        effect = f"Normal(γ₀, s), γ₀ ~ {effect}{where}, s ~ {law(priors['effect_sd'])}"
    yield f"z is each of {listing(priors['covariates'])}, standardised within its population; 0 if missing"
    yield f"γ ~ {effect}, for each covariate"


def _capacity_equations(problem: Problem, capacity: str) -> Iterator[str]:
    priors = problem.priors
    measured: pd.Series = problem.populations["habitat"].notna()
    column, sd = priors["habitat"], priors["log_smax_sd"]
    if measured.any():
        yield (
            f"{capacity} ~ Normal(habitat_intercept + habitat_slope·x, habitat_sd), x = ln {column} − its "
            "mean"
        )
        yield (
            f"habitat_intercept ~ Normal(the mean of ln M, {sd:g}), "
            f"habitat_slope ~ {law(priors['habitat_slope'])}, habitat_sd ~ {law(priors['habitat_sd'])}"
        )
    if not measured.all():
        where = (
            f", for the {count((~measured).sum(), 'population')} with no {column}" if measured.any() else ""
        )
        yield f"{capacity} ~ Normal(ln M, {sd:g}){where}"
    yield f"M is {_scale(problem)}"


def equations(model: Model, problem: Problem) -> list[str]:
    """The curve and its parts, with any flat priors or habitat regression."""
    flat = problem.definition.get("flat")
    terms = {
        " + Σ γ·z": "covariates" in problem.priors,
        " + uₜ": model.shared_trend,
        " + wₜ": model.residuals == "drift",
    }
    added = "".join(term for term, has in terms.items() if has)
    bound = "" if flat else ", where ln α may be negative"
    lines = [f"ln(R/S) = ln α − {model.curve.crowding}{added} + eₜ{bound}"]
    lines += _residual_equations(model, problem.priors)
    if "covariates" in problem.priors:
        lines += _effect_equations(problem)
    if "habitat" in problem.populations:
        lines += _capacity_equations(problem, "ln Smax" if model.curve.has_peak else "ln(1/β)")
    return [*lines, _FLAT] if flat else lines
