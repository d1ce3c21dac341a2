"""The step behind `nerka simulate`: how far each model's benchmarks fall from a known truth."""

from dataclasses import replace

import pandas as pd

from nerka.analyses.base import Analysis, Inputs, Results, Stage
from nerka.analyses.simulation.histories import simulate_replicate
from nerka.analyses.simulation.study import study, without_economics
from nerka.analyses.simulation.truth import Truth, fitted_truth, given_truth
from nerka.common.errors import InputError, require_among
from nerka.common.outputs import Outputs
from nerka.config import Config
from nerka.engines import get_engine
from nerka.inputs.dataset import Dataset
from nerka.inputs.maturity import assumed
from nerka.models import choice, model_named
from nerka.models.capabilities import Latent


def needs_fit(config: Config) -> bool:
    """Whether the truth comes from a fitted model, and not from simulate.populations."""
    return config.simulate.populations is None


def _checked(named: list[str], dataset: Dataset, config: Config) -> list[str]:
    """simulate.models, or InputError. A model of the runs needs no real ones, since they are simulated."""
    for name in named:
        if not isinstance(model_named(name, config, "simulate.models"), Latent):
            choice.prepare(name, dataset, without_economics(config), "simulate.models")
    return list(dict.fromkeys(named))


def _given_models(truth: Truth, inputs: Inputs) -> list[str]:
    """simulate.models, or else those of fit.models, or of the default models, that the populations allow."""
    config = without_economics(inputs.config)
    rows = truth.dataset.brood.assign(spawners=1.0, recruits=1.0)
    dataset = replace(simulate_replicate(truth, config, 1).dataset, brood=rows, unselected=rows)
    if named := config.simulate.models:
        return _checked(named, dataset, config)
    # A model of the runs is far slower than the others, so it is scored only when it is named.
    suitable = choice.suitable(dataset, config)
    usual = [name for name in suitable if not isinstance(model_named(name, config), Latent)]
    problems, notes = choice.prepare_available(config.fit.models or usual, dataset, config, "simulated")
    inputs.outputs.notes += [replace(note, level="info") for note in notes]
    return list(problems)


def prepare(inputs: Inputs) -> tuple[Truth | None, list[str]]:
    """The truth if it is given, and the models to refit. Raise InputError unless they all can be."""
    dataset = inputs.dataset
    config = inputs.config
    options = config.simulate
    truth = None
    if needs_fit(config):
        if options.truth is not None:
            problem = f"simulate.truth is '{options.truth}', which is not a model that this config fits"
            require_among(options.truth, inputs.problems, problem, "simulate.truth")
        if options.years and (config.treatment or config.fit.covariates):
            other = "[treatment], which names" if config.treatment else "fit.covariates, which belong to"
            problem = f"simulate.years cannot be set with {other} real broods. Remove it."
            raise InputError(problem, key="simulate.years")
        models = _checked(options.models or [], dataset, config) or list(inputs.problems)
        source = options.truth or list(inputs.problems)[-1]
        knows_ages = isinstance(model_named(source, config), Latent)
        names = pd.Index([] if knows_ages else dataset.fitted)
    elif options.truth is not None:
        problem = "simulate.truth and simulate.populations each give the true parameters. Remove one."
        raise InputError(problem, key="simulate.truth")
    else:
        get_engine(config.fit.engine)
        truth = given_truth(dataset, config)
        models = _given_models(truth, inputs)
        names = truth.names
    inputs.outputs.notes += assumed("simulate.ages", options.ages, dataset, names)
    return truth, models


def compute(prepared: tuple[Truth | None, list[str]], inputs: Inputs, results: Results) -> Outputs:
    """Simulate, refit and score."""
    truth = prepared[0] or fitted_truth(results.run, inputs.dataset, inputs.config)
    return study(truth, prepared[1], inputs.config, results.workspace)


ANALYSIS = Analysis(Stage.SIMULATE, prepare, compute, posterior=False)
