"""A fitted model set against its data: residuals, their patterns, and the evidence on capacity."""

from dataclasses import asdict, replace

import numpy as np
import pandas as pd
import xarray as xr

from nerka.analyses.base import Analysis, Inputs, Results, Stage, fitted_models
from nerka.biology import capacity_evidence
from nerka.biology.least_squares import Sums, least_squares
from nerka.biology.residual_patterns import pattern
from nerka.common.arrays import Floats
from nerka.common.errors import count, listing
from nerka.common.outputs import Note, Outputs, Topic, one_above_another
from nerka.models import model_of
from nerka.models.base import Problem
from nerka.models.rows import blocks, broods_of
from nerka.posterior.draws import flat
from nerka.results.fitted import model_in
from nerka.results.leading import ranked_models
from nerka.results.run import Run
from nerka.results.stored import parameters_of

_WORTH_A_TREND = 0.15  # the mean correlation of neighbours' residuals


def residual_table(problem: Problem, posterior: xr.Dataset) -> pd.DataFrame:
    """Each row's ln(R/S) less its posterior mean expectation."""
    expected = np.concatenate([x.mean.mean(axis=0) for x in blocks(problem, posterior, ~problem.everything)])
    return problem.rows[["population", "brood_year"]].assign(residual=problem.y - expected)


def pattern_table(residuals: pd.DataFrame) -> pd.DataFrame:
    """The trend and autocorrelation of each population's residuals."""
    years, values = (residuals[name].to_numpy(float) for name in ("brood_year", "residual"))
    groups = residuals.groupby("population", sort=False).indices
    return pd.DataFrame(
        {"population": name, **asdict(pattern(years[rows], values[rows]))} for name, rows in groups.items()
    )


def habitat_priors(problem: Problem) -> tuple[Floats, Floats]:
    """The mean and sd of each population's habitat prior on ln(b). NaN where it has none."""
    priors = problem.populations.reindex(columns=["log_beta_mean", "log_beta_sd"]).to_numpy(float)
    mean, sd = np.where(problem.has_habitat_prior, priors.T, np.nan)
    return mean, sd


def capacity_table(problem: Problem, posterior: xr.Dataset, counted: pd.DataFrame) -> pd.DataFrame:
    """Whether the data identify each capacity, and whether they agree with its habitat prior.

    The data are the `counted` broods, so that every model gets the same verdict; or else the model's own.
    """
    rows = problem.rows
    counted = counted[counted["population"].isin(problem.populations.index)]
    parts = [counted, rows[~rows["population"].isin(counted["population"])]]
    data = replace(problem, rows=pd.concat([part for part in parts if len(part)]))
    sums = Sums.of(data.group, data.spawners, data.y, len(problem.populations))
    line = least_squares(sums)
    bounded = capacity_evidence.shows_density_dependence(line.beta, line.beta_se, sums.n)
    low, high = np.quantile(flat(posterior["beta"]), [0.025, 0.975], axis=0)
    mean, sd = habitat_priors(problem)
    tail = capacity_evidence.prior_tail(line.beta, line.beta_se, sums.n, mean, sd)
    p = 2 * np.minimum(tail, 1 - tail)
    side = np.where(tail < 0.5, "data favour more capacity", "data favour less capacity")
    return pd.DataFrame(
        {
            "population": problem.populations.index,
            "identified": capacity_evidence.identifies_capacity(line.beta, line.beta_se, sums.n),
            "density_dependence": bounded,
            "smax_span": high / np.where(low > 0, low, np.nan),
            "prior_smax": np.exp(-mean),
            "conflict_p": p,
            "conflict": np.where(p < capacity_evidence.CONFLICT, side, ""),
        }
    )


def trending(patterns: pd.DataFrame) -> pd.Series:
    """Which rows of a pattern table have a trend, at the 5% level."""
    return patterns["trend_p"] < 0.05


def autocorrelated(patterns: pd.DataFrame) -> pd.Series:
    """Which rows have an autocorrelation beyond the usual ±2/√n limits."""
    return patterns["lag1"].abs() * np.sqrt(patterns["lag1_pairs"]) > 2


def _about(
    names: pd.Series, code: str, topic: Topic, model: str, text: str, *, warn: bool = True
) -> list[Note]:
    """One note for all the named populations. `text` has a place for {who}."""
    if names.empty:
        return []
    one = str(names.iloc[0]) if len(names) == 1 else ""
    who = one or f"{count(len(names), 'population')} ({listing(names)})"
    text = text.replace("{who}", who)
    fields = {"populations": list(names)}
    return [Note("warning" if warn else "info", topic, text, model, one, code=code, fields=fields)]


def moving_together(residuals: pd.DataFrame, regions: pd.Series) -> dict[str, float]:
    """The regions of three populations or more whose residuals clearly do, and their mean correlation."""
    by_year = residuals.pivot(index="brood_year", columns="population", values="residual")
    together = {}
    for region, names in regions.groupby(regions).groups.items():
        series = by_year[names]
        pairs = np.triu_indices(len(names), 1)
        seen = series.notna().to_numpy(float)
        correlation, overlap = series.corr(min_periods=10).to_numpy()[pairs], (seen.T @ seen)[pairs]
        if (known := ~np.isnan(correlation)).sum() >= 3:
            mean = np.average(correlation[known], weights=overlap[known])
            if mean > max(_WORTH_A_TREND, 3 / np.sqrt(overlap[known].sum())):
                together[str(region)] = float(mean)
    return together


def _trend_advice(residuals: pd.DataFrame, best: str, inputs: Inputs) -> list[Note]:
    """Suggest m5_shared, if no model has a shared trend."""
    if inputs.config.treatment or any(model_of(problem).shared_trend for problem in inputs.problems.values()):
        return []
    residuals = residuals[residuals["model"] == best]
    given = inputs.dataset.populations.reindex(residuals["population"].unique(), columns=["region"])["region"]
    regions = given.dropna() if given.nunique() > 1 else pd.Series("", given.index)
    if not (together := moving_together(residuals, regions)):
        return []
    sizes = listing(
        f"{mean:.2f} in {region}" if region else f"{mean:.2f}" for region, mean in together.items()
    )
    text = (
        f"Neighbouring populations have good and bad years together (mean correlation of residuals {sizes}). "
        'Add "m5_shared" to models under [fit]: it learns each population\'s recent productivity from its '
        "neighbours."
    )
    return [
        Note("info", "benchmarks", text, code="shared_trend_suggested", fields={"correlations": together})
    ]


def _notes(tables: dict[str, pd.DataFrame], run: Run) -> list[Note]:
    """Judge the best model, and the best one that has habitat priors."""
    ranked = ranked_models(run)
    best = ranked[0]
    capacity = tables["capacity_checks"]
    notes = _about(
        capacity.loc[(capacity["model"] == best) & ~capacity["identified"], "population"],
        "capacity_not_identified",
        "benchmarks",
        best,
        f"Capacity is not identified by the data of {{who}}. There, capacity and the benchmarks in fish from "
        f"{best} depend on the priors. See capacity_checks.csv.",
    )
    informed = set(capacity.loc[capacity["prior_smax"].notna(), "model"])
    for model in [name for name in ranked if name in informed][:1]:
        notes += _about(
            capacity.loc[(capacity["model"] == model) & (capacity["conflict"] != ""), "population"],
            "habitat_prior_conflict",
            "priors",
            model,
            f"The habitat prior of {model} conflicts with the data of {{who}}. Check that smax_pr counts "
            "the same spawners as the brood table, and compare a model with a vague capacity prior. See "
            "capacity_checks.csv.",
        )
    patterns = tables["residual_trends"]
    if not model_in(run, best).time_series:
        flagged = (patterns["model"] == best) & (trending(patterns) | autocorrelated(patterns))
        notes += _about(
            patterns.loc[flagged, "population"],
            "patterned_residuals",
            "benchmarks",
            best,
            f"The residuals of {{who}} have a trend or are autocorrelated. {best} treats brood years as "
            "independent, so its intervals may be too narrow there. See residual_trends.csv.",
            warn=False,
        )
    return notes


def compute(models: list[str], inputs: Inputs, results: Results) -> Outputs:
    """Make residuals, residual_trends and capacity_checks."""

    def check(model: str) -> dict[str, pd.DataFrame]:
        posterior = parameters_of(results.run, model)
        problem = broods_of(inputs.problems[model], posterior)
        return {
            "residuals": (table := residual_table(problem, posterior)),
            "residual_trends": pattern_table(table),
            "capacity_checks": capacity_table(problem, posterior, inputs.dataset.brood),
        }

    by_model = dict(zip(models, results.workspace.each(check, models), strict=True))
    tables = {k: one_above_another({x: by_model[x][k] for x in models}, "model") for k in by_model[models[0]]}
    advice = _trend_advice(tables["residuals"], ranked_models(results.run)[0], inputs)
    return Outputs(tables, _notes(tables, results.run) + advice)


ANALYSIS = Analysis(Stage.FIT, fitted_models, compute, reads=())
