"""Yield profiles, residuals, and notes on how well the data support each curve."""

import numpy as np
import pandas as pd
import xarray as xr

from nerka.analyses import fit_checks
from nerka.analyses.leading import ranked_models
from nerka.biology import yields
from nerka.common.errors import InputError, count, listing, suggest
from nerka.common.outputs import Note, Outputs, Topic
from nerka.common.workspace import Workspace
from nerka.config import Config
from nerka.inputs.dataset import Dataset
from nerka.models import MODELS
from nerka.posterior.draws import flat
from nerka.results.run import STACKED, Run, problem_of


def check(dataset: Dataset, config: Config) -> Outputs:
    """Refuse a [report] that names a model which will not be fitted."""
    fitted = config.fit.models or list(MODELS)
    choices = [*fitted, STACKED]
    for key, name in (("model", config.report.model), ("overlay", config.report.overlay)):
        if name is not None and name not in choices:
            raise InputError(
                f"report.{key} in the config is '{name}', which is not among the models that it fits."
                f"{suggest(name, choices)} Choose from {listing(choices, 20)}, or change fit.models."
            )
    return Outputs()


def _profiles(posterior: xr.Dataset) -> list[pd.DataFrame]:
    b = flat(posterior["beta"])
    a = flat(posterior["seq"]) * b  # the height of whichever curve the benchmarks describe
    frames = []
    for position, name in enumerate(posterior["population"].values):
        ranges = yields.yield_ranges(a[:, position], b[:, position])
        spawners = yields.escapement_grid(ranges)
        if spawners.size:
            chances = zip(yields.PERCENTS, yields.yield_profile(ranges, spawners), strict=True)
            columns = {f"p_{percent}": chance for percent, chance in chances}
            frames.append(pd.DataFrame({"population": name, "spawners": spawners, **columns}))
    return frames


def _about(names: pd.Series, topic: Topic, model: str, text: str, *, warn: bool = True) -> list[Note]:
    """One note for all the named populations. `text` has a place for {who}."""
    if names.empty:
        return []
    one = str(names.iloc[0]) if len(names) == 1 else ""
    who = one or f"{count(len(names), 'population')} ({listing(names, 6)})"
    return [Note("warning" if warn else "info", topic, text.replace("{who}", who), model, one)]


def _notes(tables: dict[str, pd.DataFrame], ranked: list[str]) -> list[Note]:
    """Judge the best model, and the best one that has habitat priors."""
    best, capacity = ranked[0], tables["capacity_checks"]
    notes = _about(
        capacity.loc[(capacity["model"] == best) & ~capacity["identified"], "population"],
        "benchmarks",
        best,
        f"Capacity is not identified by the data of {{who}}. There, Smax and the benchmarks in fish from "
        f"{best} depend on the priors. See capacity_checks.csv.",
    )
    informed = set(capacity.loc[capacity["prior_smax"].notna(), "model"])
    for model in [name for name in ranked if name in informed][:1]:
        notes += _about(
            capacity.loc[(capacity["model"] == model) & (capacity["conflict"] != ""), "population"],
            "priors",
            model,
            f"The habitat prior of {model} conflicts with the data of {{who}}. Check that smax_pr counts "
            "the same spawners as the brood table, and compare a model with a vague capacity prior. See "
            "capacity_checks.csv.",
        )
    patterns = tables["residual_trends"]
    if not MODELS[best].time_series:
        flagged = (patterns["model"] == best) & (
            fit_checks.trending(patterns) | fit_checks.autocorrelated(patterns)
        )
        notes += _about(
            patterns.loc[flagged, "population"],
            "benchmarks",
            best,
            f"The residuals of {{who}} have a trend or are autocorrelated. {best} treats brood years as "
            "independent, so its intervals may be too narrow there. See residual_trends.csv.",
            warn=False,
        )
    return notes


def compute(run: Run, dataset: Dataset, config: Config, workspace: Workspace) -> Outputs:
    """Make yield_profiles, residuals, residual_trends and capacity_checks, one model in memory at a time."""
    if not run.models:
        return Outputs()
    parts: dict[str, list[pd.DataFrame]] = {}
    for model in run.posteriors:
        posterior, predicted = run.posterior(model), run.predictions(model)
        made = {}
        if profiles := _profiles(posterior) + ([] if predicted is None else _profiles(predicted)):
            made["yield_profiles"] = pd.concat(profiles)
        if model != STACKED:
            problem = problem_of(run, model)
            made["residuals"] = fit_checks.residual_table(problem, posterior)
            made["residual_trends"] = fit_checks.pattern_table(made["residuals"])
            residuals = np.asarray(made["residuals"]["residual"])
            made["capacity_checks"] = fit_checks.capacity_table(problem, posterior, residuals, config)
        for name, frame in made.items():
            frame.insert(0, "model", model)
            parts.setdefault(name, []).append(frame)
    columns = ["model", "population", "spawners", *(f"p_{percent}" for percent in yields.PERCENTS)]
    tables = {"yield_profiles": pd.DataFrame(columns=columns)}
    tables |= {name: pd.concat(frames, ignore_index=True) for name, frames in parts.items()}
    return Outputs(tables, _notes(tables, ranked_models(run)))
