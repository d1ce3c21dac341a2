"""The step behind `nerka simulate`: how far each model's benchmarks fall from a known truth."""

import pandas as pd

from nerka.analyses.simulation.histories import simulate_replicate
from nerka.analyses.simulation.study import prepare, study
from nerka.analyses.simulation.truth import Truth, fitted_truth, given_truth
from nerka.common.errors import InputError, listing, suggest
from nerka.common.outputs import Note, Outputs
from nerka.common.workspace import Workspace
from nerka.config import Config
from nerka.engines import get_engine
from nerka.inputs import maturity as ages
from nerka.inputs.dataset import Dataset
from nerka.models import MODELS
from nerka.models.atlas import model as atlas
from nerka.models.fertilization import model as maxwell
from nerka.results.run import Run

__all__ = ["check", "compute", "needs_fit"]


def needs_fit(config: Config) -> bool:
    """Whether the truth comes from a fitted model, and not from simulate.populations."""
    return config.simulate.populations is None


def _require_known(key: str, names: list[str]) -> None:
    for name in names:
        if name not in MODELS:
            raise InputError(
                f"{key}: there is no model '{name}'.{suggest(name, MODELS)} "
                f"The models are {listing(MODELS, 30)}."
            )


def _lacking(name: str, truth: Truth, config: Config) -> str:
    """What a model needs and the given populations do not have, if anything."""
    if name in {model.name for model in maxwell.MODELS}:
        return "a treatment, which only a fitted run can give"
    rows = truth.dataset.brood.assign(spawners=1.0, recruits=1.0)
    populations = simulate_replicate(truth, config, 1).dataset.populations
    try:
        prepare(name, Dataset(rows, populations, rows, truth.dataset.labels), config)
    except InputError as error:
        if "needs region" in str(error):
            return "a region for every population"
        if "needs smax_pr" in str(error):
            return "smax_pr_cv, the error of the habitat estimate, for every population"
        raise
    return ""


def _given_models(truth: Truth, config: Config) -> tuple[list[str], list[Note]]:
    """simulate.models, or else those of fit.models, or of m1 to m4b, that the populations allow."""
    named = config.simulate.models
    key = "simulate.models" if named else "fit.models"
    wanted = named or config.fit.models or [model.name for model in atlas.MODELS]
    _require_known(key, wanted)
    needs = {name: _lacking(name, truth, config) for name in wanted}
    lacking = {name: f"{name} needs {need}" for name, need in needs.items() if need}
    if lacking and (named or all(needs.values())):
        raise InputError(f"{next(iter(lacking.values()))}. Change [simulate.populations] or {key}.")
    notes = [Note("info", "data", f"{text}, so it is not simulated.", name) for name, text in lacking.items()]
    return [name for name in needs if name not in lacking], notes


def _check_fitted(dataset: Dataset, config: Config) -> None:
    options, fitted = config.simulate, config.fit.models or []
    if options.truth is not None and options.truth not in fitted:
        raise InputError(
            f"simulate.truth is '{options.truth}', which is not a model that this config fits."
            f"{suggest(options.truth, fitted)} Choose among {listing(fitted, 30)}, or add it to fit.models."
        )
    if options.years and config.treatment:
        raise InputError("simulate.years cannot be set with [treatment], which names real broods. Remove it.")
    _require_known("simulate.models", options.models or [])
    for name in options.models or []:
        try:
            prepare(name, dataset, config)
        except InputError as error:
            raise InputError(str(error).replace("fit.models", "simulate.models")) from None


def check(dataset: Dataset, config: Config) -> Outputs:
    """Raise InputError unless there is one truth, and every model can be refitted."""
    options = config.simulate
    if needs_fit(config):
        _check_fitted(dataset, config)
        return Outputs(notes=ages.assumed("simulate.ages", options.ages, dataset, pd.Index(dataset.fitted)))
    if options.truth is not None:
        raise InputError("simulate.truth and simulate.populations each give the true parameters. Remove one.")
    get_engine(config.fit.engine)
    truth = given_truth(dataset, config)
    notes = ages.assumed("simulate.ages", options.ages, dataset, truth.names)
    return Outputs(notes=notes + _given_models(truth, config)[1])


def compute(run: Run, dataset: Dataset, config: Config, workspace: Workspace) -> Outputs:
    """Simulate, refit and score."""
    if needs_fit(config):
        models = list(dict.fromkeys(config.simulate.models or run.models))
        return study(fitted_truth(run, dataset, config), models, config, workspace)
    truth = given_truth(dataset, config)
    return study(truth, _given_models(truth, config)[0], config, workspace)
