"""Priors that the config sets and that no fitted model uses."""

from collections.abc import Collection, Iterator, Mapping

from pydantic import BaseModel

from nerka.common.errors import InputError, listing
from nerka.common.files import digest
from nerka.common.outputs import Note
from nerka.config import Config
from nerka.config.base import Gamma, Normal
from nerka.inputs.dataset import Dataset
from nerka.models import model_of
from nerka.models.base import Problem
from nerka.models.choice import prepare


def _reverted(section: BaseModel, prefix: str) -> Iterator[tuple[str, BaseModel]]:
    """Each key that differs from its default, and the section with that one key put back."""
    for name, value in section:
        default = type(section).model_fields[name].default
        if isinstance(value, BaseModel) and not isinstance(value, Normal | Gamma):
            for key, inner in _reverted(value, f"{prefix}.{name}"):
                yield key, section.model_copy(update={name: inner})
        elif value != default:
            yield f"{prefix}.{name}", section.model_copy(update={name: default})


def _sampled(problem: Problem) -> str:
    return digest(model_of(problem).stan_data(problem, problem.everything))


def _changes(config: Config, fitted: Collection[str]) -> Iterator[tuple[str, Config, Collection[str]]]:
    """Each prior that is set, the config with its default put back, and the models that could use it."""
    for key, priors in _reverted(config.priors, "priors"):
        yield key, config.model_copy(update={"priors": priors}), fitted
    for name, model in config.models.items():
        for key, priors in _reverted(model.priors, f"models.{name}.priors") if name in fitted else ():
            models = config.models | {name: model.model_copy(update={"priors": priors})}
            yield key, config.model_copy(update={"models": models}), [name]


def unused_priors(problems: Mapping[str, Problem], dataset: Dataset, config: Config) -> Iterator[Note]:
    """A prior is unused when putting its default back changes no model's Stan data."""
    unfitted = dataset.populations.drop(index=dataset.fitted).reindex(columns=["smax_pr"])["smax_pr"]
    for key, other, names in _changes(config, list(problems)):
        stem = key.rpartition(".")[2]
        if stem.startswith("capacity") and unfitted.notna().any():  # a prediction may use it
            continue
        try:
            if any(_sampled(prepare(name, dataset, other)) != _sampled(problems[name]) for name in names):
                continue
        except InputError:  # a model cannot do without it
            continue
        near = sorted(
            {k for name in names for k in problems[name].priors if k != stem and k.startswith(stem)}
        )
        hint = f" The nearest that they use: {listing(near)}." if near else ""
        text = f"No fitted model ({listing(names)}) uses {key}, so it has no effect.{hint}"
        yield Note("warning", "priors", text, code="unused_prior", fields={"key": key, "nearest": near})
    if config.counts.indices and not any("indices" in problem.priors for problem in problems.values()):
        text = (
            f"No fitted model ({listing(problems)}) uses counts.indices. Only one with uncertain counts can, "
            "such as state_space."
        )
        yield Note("warning", "data", text, code="unused_indices", fields={"key": "counts.indices"})
