"""Which models to fit: those that the config names, or else all that suit the data."""

from collections.abc import Iterable, Iterator, Mapping

from nerka.common.errors import InputError, MissingInputError, listing
from nerka.common.files import digest
from nerka.common.outputs import Note
from nerka.config import Config
from nerka.inputs.dataset import Dataset
from nerka.models import MODELS, model_named
from nerka.models.base import Problem
from nerka.models.capabilities import Default, Latent


def prepare(name: str, dataset: Dataset, config: Config, key: str = "fit.models") -> Problem:
    """The input of a model that the config names under `key`."""
    model = model_named(name, config, key)
    dataset.require(model.needs)
    try:
        return model.prepare(dataset, config)
    except MissingInputError as error:
        error.args = (f"{error} Or take {name} out of {key}.",)
        raise


def _refusal_notes(refusals: Mapping[str, InputError], verb: str) -> Iterator[Note]:
    """One note for each reason, however many models it stops."""
    by_reason: dict[str, list[str]] = {}
    for name, error in refusals.items():
        by_reason.setdefault(str(error).replace(f"Model {name} needs", "{who} needs"), []).append(name)
    for reason, names in by_reason.items():
        error = refusals[names[0]]
        was_meant = not isinstance(error, MissingInputError) or error.partly
        was, who = ("was", "It") if len(names) == 1 else ("were", "Each")
        yield Note(
            "warning" if was_meant else "info",
            "data",
            f"{listing(names)} {was} not {verb}. {reason.replace('{who}', who)}",
            names[0] if len(names) == 1 else "",
            code="models_not_fitted",
            fields={"models": names, "key": error.key},
        )


def prepare_available(
    names: Iterable[str], dataset: Dataset, config: Config, verb: str = "fitted"
) -> tuple[dict[str, Problem], list[Note]]:
    """The inputs of those models that have what they need, and notes on the others."""
    problems, refusals = {}, {}
    for name in names:
        model = model_named(name, config)
        try:
            problems[name] = model.prepare(dataset, config)
        except InputError as error:
            refusals[name] = error
    if refusals and not problems:
        raise next(iter(refusals.values()))
    return problems, list(_refusal_notes(refusals, verb))


def suitable(dataset: Dataset, config: Config) -> list[str]:
    """The default models, before any is prepared."""
    return [
        name
        for name, model in MODELS.items()
        if isinstance(model, Default) and dataset.has(model.needs) and model.suits(dataset, config)
    ]


def _said_once(notes: Iterable[Note]) -> list[Note]:
    """Models that read the same rows in the same way have the same things to say of them."""
    first: dict[str, Note] = {}
    for note in notes:
        first.setdefault(digest([note.code, note.population, note.fields]), note)
    return list(first.values())


def choose(dataset: Dataset, config: Config) -> tuple[dict[str, Problem], list[Note]]:
    """The input of each model to fit, and what to say of them and of those that are left out."""
    for name in config.models:
        model_named(name, config)  # also one that is left out must make sense
    notes: list[Note] = []
    names = config.fit.models or suitable(dataset, config)
    if config.fit.models:
        problems = {name: prepare(name, dataset, config) for name in names}
    else:
        problems = {name: prepare(name, dataset, config) for name in config.models}
        try:
            defaults, notes = prepare_available(names, dataset, config)
        except InputError:
            if not problems:
                raise
        else:
            problems = defaults | problems
        if not problems:
            dataset.require(["broods"])
        elif dataset.unbuilt:
            text = f"No model was fitted to broods. {dataset.unbuilt}"
            notes.append(Note("info", "data", text, code="no_brood_models"))
    for name, model in MODELS.items():
        if name not in names and isinstance(model, Latent) and not config.models:
            notes += model.advice(dataset, config)
    return problems, notes + _said_once(note for problem in problems.values() for note in problem.notes)


def default_models(dataset: Dataset) -> list[str]:
    """What a config that names only these tables would fit."""
    return list(choose(dataset, Config())[0]) if dataset.labels.keys() & {"brood", "runs"} else []
