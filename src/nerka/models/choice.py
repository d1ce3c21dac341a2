"""Which models to fit: those that the config names, or else all that suit the data."""

from collections.abc import Iterable

from nerka.common.errors import InputError, MissingInputError, require_among
from nerka.common.outputs import Note
from nerka.config import Config
from nerka.inputs.dataset import Dataset
from nerka.models import MODELS
from nerka.models.base import Problem


def prepare(name: str, dataset: Dataset, config: Config, key: str = "fit.models") -> Problem:
    """The input of a model that the config names under `key`."""
    model = MODELS[require_among(name, MODELS, f"{key}: there is no model '{name}'", key)]
    dataset.require(model.needs)
    try:
        return model.prepare(dataset, config)
    except MissingInputError as error:
        error.args = (f"{error} Or take {name} out of {key}.",)
        raise


def those_possible(
    names: Iterable[str], dataset: Dataset, config: Config, verb: str = "fitted"
) -> tuple[dict[str, Problem], list[Note]]:
    """The inputs of those models that have what they need, and a note on each of the others."""
    problems, refusals, notes = {}, [], []
    for name in names:
        try:
            problems[name] = MODELS[name].prepare(dataset, config)
        except InputError as error:
            refusals.append(error)
            meant = not isinstance(error, MissingInputError) or error.partly
            notes.append(
                Note("warning" if meant else "info", "data", f"{name} was not {verb}. {error}", name)
            )
    if refusals and not problems:
        raise refusals[0]
    return problems, notes


def suitable(dataset: Dataset, config: Config) -> list[str]:
    """The default models, before any is prepared."""
    return [k for k, model in MODELS.items() if dataset.has(model.needs) and model.suits(dataset, config)]


def choose(dataset: Dataset, config: Config) -> tuple[dict[str, Problem], list[Note]]:
    """The input of each model to fit, and a note on each default model that cannot be fitted."""
    if config.fit.models:
        problems, notes = {name: prepare(name, dataset, config) for name in config.fit.models}, list[Note]()
    else:
        problems, notes = those_possible(suitable(dataset, config), dataset, config)
        if dataset.unbuilt and problems:
            notes.append(Note("info", "data", f"No model was fitted to broods. {dataset.unbuilt}"))
        if not problems:
            dataset.require(["broods"])
    said = {*problems, *(note.model for note in notes)}
    advice = {k: model.advice(dataset, config) for k, model in MODELS.items() if k not in said}
    return problems, notes + [Note("info", "benchmarks", text, k) for k, text in advice.items() if text]


def default_models(dataset: Dataset) -> list[str]:
    """What a config that names only these tables would fit."""
    return list(choose(dataset, Config())[0]) if dataset.labels.keys() & {"brood", "runs"} else []
