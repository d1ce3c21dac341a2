"""Turn fits into posterior files, summary.csv and diagnostics.csv."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from nerka.analyses.base import Analysis, Inputs, Results, Stage, fitted_models
from nerka.analyses.stacking import mixed_groups
from nerka.biology.curves import RICKER
from nerka.biology.least_squares import Sums, least_squares
from nerka.common.arrays import generator
from nerka.common.errors import count, listing
from nerka.common.outputs import Note, Outputs
from nerka.config import Config
from nerka.engines import get_engine
from nerka.inputs.dataset import Dataset
from nerka.inputs.females import spawner_shares
from nerka.models import model_of
from nerka.models.base import Problem
from nerka.models.capabilities import Pooled, SelfChecking, Treated
from nerka.models.fitting import Fit
from nerka.models.parameters import with_benchmarks
from nerka.models.present import recent_benchmarks
from nerka.posterior import convergence
from nerka.posterior.summaries import KEYS, MIXING, MOMENTS, moments_table
from nerka.results.stored import STACKED

_BASIS = {"posterior": "fitted", "predictions": "predicted"}


def complete(problem: Problem, config: Config, posterior: xr.Dataset) -> xr.Dataset:
    """A posterior with its benchmarks and the model's own derived quantities."""
    model = model_of(problem)
    posterior = with_benchmarks(model.curve, posterior, config)
    if model.tracks_productivity:
        posterior = posterior.assign(recent_benchmarks(problem, posterior, config))
    if isinstance(model, Treated):
        posterior = posterior.assign(model.treatment_effects(problem, posterior, config))
    return posterior


def posterior_groups(fit: Fit, dataset: Dataset, config: Config) -> dict[str, xr.Dataset]:
    """The complete posterior and, where the model can make them, predictions for the other populations."""
    model = model_of(fit.problem)
    groups = {"posterior": complete(fit.problem, config, fit.posterior)}
    others = dataset.populations.drop(index=fit.problem.populations.index)
    if len(others) and isinstance(model, Pooled):
        rng = generator(config.seed, model.name, "predictions")
        if predicted := model.predict_unfitted(fit.problem, fit.posterior, others, config, rng):
            if model.shared_trend:
                predicted = predicted.assign(
                    recent_benchmarks(fit.problem, fit.posterior, config, predicted, others)
                )
            groups["predictions"] = with_benchmarks(model.curve, predicted, config)
    return groups


def _summary(model: str, groups: Mapping[str, xr.Dataset], mixing: pd.DataFrame | None) -> pd.DataFrame:
    parts = [moments_table(group).assign(basis=_BASIS[name]) for name, group in groups.items()]
    table = pd.concat(parts).query("basis == 'fitted' or (q50.notna() and population != '')", engine="python")
    if mixing is not None:
        table = table.merge(mixing, on=KEYS, how="left")
    table = table.assign(model=model, last=table["population"] == "")
    table = table.sort_values(["last", "basis", "population"], kind="stable")
    return table.reindex(columns=["model", *KEYS, *MOMENTS, *MIXING, "basis"])


def _least_squares(dataset: Dataset, config: Config) -> pd.DataFrame:
    problem = Problem("", dataset.brood, dataset.populations.loc[dataset.fitted], {})
    sums = Sums.of(problem.group, problem.spawners, problem.y, len(dataset.fitted))
    lines = least_squares(sums)
    height = lines.log_alpha + np.log(spawner_shares(config, dataset.fitted))
    height += lines.sigma**2 / 2 if config.benchmarks.curve == "mean" else 0
    with np.errstate(over="ignore", invalid="ignore"):
        derived = {
            "alpha": np.exp(lines.log_alpha),
            **RICKER.benchmarks(height, lines.beta, config.benchmarks.umsy),
        }
    return pd.DataFrame({"population": dataset.fitted, "n": sums.n.astype(int), **vars(lines), **derived})


def compute(_: list[str], inputs: Inputs, results: Results) -> Outputs:
    """Write each model, a few at a time to bound memory, and `stacked` when there are weights."""
    dataset, config = inputs.dataset, inputs.config
    fits, draft = results.fits, results.draft
    for name, fit in fits.items():
        code = model_of(fit.problem).program(fit.problem)
        draft.file(f"{name}/model.stan").write_bytes(code.source.encode())
        record = {
            "priors": fit.problem.priors,
            "stan_sha256": code.digest,
            "definition": fit.problem.definition,
            "engine": get_engine(config.fit.engine).version,
            "attempts": fit.attempts,
            "reused": fit.reused,
            "key": fit.key,
        }
        draft.add_problem(fit.problem, record)

    def write(fit: Fit) -> tuple[pd.DataFrame, list[Note]]:
        name = fit.problem.model
        groups = posterior_groups(fit, dataset, config)
        draft.add_posterior(name, groups | {"sample_stats": fit.stats})
        warnings = convergence.explain(name, fit.mixing, fit.attempts)
        if isinstance(model := model_of(fit.problem), SelfChecking):
            warnings += model.posterior_warnings(fit.problem, groups["posterior"])
        return _summary(name, groups, fit.mixing), warnings

    written = list(results.workspace.each(write, fits.values()))
    summaries = [table for table, _ in written]
    notes = [note for _, warnings in written for note in warnings]
    if "compare" in results.run.tables:
        groups = mixed_groups(results.run)
        draft.add_posterior(STACKED, groups)
        summaries.append(_summary(STACKED, groups, None))
    summary = pd.concat(summaries, ignore_index=True)
    if len(others := dataset.populations.index.difference(summary.query("basis == 'fitted'")["population"])):
        text = f"There are no brood data for {count(len(others), 'population')}: {listing(others)}. " + (
            "Their results are predictions from the other populations, and are marked so."
            if (summary["basis"] == "predicted").any()
            else "Only a hierarchical model can predict them, so they have no results."
        )
        notes.append(
            Note("info", "benchmarks", text, code="no_brood_data", fields={"populations": list(others)})
        )
    tables = {
        "summary": summary,
        "diagnostics": pd.DataFrame(convergence.row(name, f.mixing, f.attempts) for name, f in fits.items()),
        "least_squares": _least_squares(dataset, config),
    }
    return Outputs(tables, notes)


ANALYSIS = Analysis(Stage.FIT, fitted_models, compute, reads=())
