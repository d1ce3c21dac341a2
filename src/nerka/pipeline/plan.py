"""Read and validate everything that a command needs, before anything is sampled."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from enum import StrEnum

import pandas as pd
from pydantic import BaseModel

from nerka.analyses import comparison, productivity, simulation, status
from nerka.analyses import fertilization as treatment
from nerka.analyses import yield_profiles as curves
from nerka.analyses.base import Step
from nerka.analyses.capacity import estimates as capacity
from nerka.analyses.projection import tables as projection
from nerka.common.errors import InputError, listing, suggest
from nerka.common.outputs import Note, Outputs
from nerka.config import Config
from nerka.config.data import TableSource
from nerka.engines import get_engine
from nerka.inputs.dataset import Dataset
from nerka.inputs.load import load_dataset
from nerka.inputs.overview import inspect
from nerka.models import MODELS
from nerka.models.atlas import model as atlas
from nerka.models.base import Problem
from nerka.models.fertilization import model as maxwell


class Stage(StrEnum):
    """The parts of an analysis that a command can ask for."""

    BROOD = "brood"
    CAPACITY = "capacity"
    FIT = "fit"
    COMPARE = "compare"
    ASSESS = "assess"
    SIMULATE = "simulate"
    REPORT = "report"


_STEPS: dict[Stage, tuple[Step, ...]] = {
    Stage.CAPACITY: (capacity,),
    Stage.FIT: (treatment,),
    Stage.ASSESS: (curves, productivity, status, projection),
    Stage.SIMULATE: (simulation,),
}


@dataclass(frozen=True)
class Plan:
    """What is about to run. `outputs` has what reading and checking found."""

    config: Config
    stages: frozenset[Stage]
    dataset: Dataset
    problems: dict[str, Problem]
    steps: list[Step]
    outputs: Outputs


def sources(value: object, key: str = "") -> Iterator[tuple[str, TableSource]]:
    """Every table that a config names, with its key."""
    if isinstance(value, TableSource):
        yield key, value
    elif isinstance(value, BaseModel):
        for name, inner in value:
            yield from sources(inner, f"{key}.{name}".lstrip("."))


def _problems(dataset: Dataset, config: Config, notes: list[Note]) -> dict[str, Problem]:
    """The models that the config names, or else those that its tables allow."""
    if config.fit.models:
        for name in config.fit.models:
            if name not in MODELS:
                raise InputError(
                    f"fit.models: there is no model '{name}'.{suggest(name, MODELS)} "
                    f"The models are {listing(MODELS, 30)}."
                )
        return {name: MODELS[name].prepare(dataset, config) for name in config.fit.models}
    problems, refusals = {}, {}
    for model in maxwell.MODELS if config.treatment else atlas.MODELS:
        try:
            problems[model.name] = model.prepare(dataset, config)
        except InputError as error:
            refusals[model.name] = error
    if not problems:
        raise next(iter(refusals.values()))
    given = dataset.populations.dropna(axis=1, how="all").columns
    for name, refusal in refusals.items():
        # A column that is partly filled in was meant to be used.
        meant = config.treatment or any(
            f"needs {c}" in str(refusal) for c in ("region", "smax_pr") if c in given
        )
        cause = str(refusal).replace(f", or take {name} out of fit.models", "")
        notes.append(Note("warning" if meant else "info", "data", f"{name} was not fitted. {cause}", name))
    return problems


def make_plan(config: Config, stages: Collection[Stage]) -> Plan:
    """Raise InputError for anything that would stop these stages."""
    stages = set(stages)
    if stages == {Stage.CAPACITY}:
        capacity.require(config)
    if {Stage.ASSESS, Stage.REPORT} <= stages and "simulate" in config.model_fields_set:
        stages.add(Stage.SIMULATE)
    needs_fit = bool(config.fit.models)
    if Stage.SIMULATE in stages and (needs_fit := simulation.needs_fit(config)):
        stages.add(Stage.FIT)
    if Stage.SIMULATE in stages and not needs_fit and not any(sources(config.data)):
        rows = pd.DataFrame(columns=["population", "brood_year", "spawners", "recruits"])
        dataset = Dataset(rows, pd.DataFrame(index=pd.Index([], name="population")), rows)
    else:
        dataset = load_dataset(config, priors=Stage.FIT in stages)
    if not (config.data.brood or config.data.runs):
        # `nerka run` has other work to do when the config has lakes, or a simulation from given parameters.
        other_work = Stage.SIMULATE in stages or (Stage.CAPACITY in stages and config.data.lakes)
        if Stage.BROOD in stages or (Stage.FIT in stages and (needs_fit or not other_work)):
            raise InputError(
                'The config names no brood data. Add brood = "FILE" or runs = "FILE" under [data].'
            )
        stages -= {Stage.FIT, Stage.COMPARE, Stage.ASSESS}
    outputs = Outputs()
    outputs.add(dataset.outputs)
    problems = {}
    if len(dataset.brood):
        outputs.add(inspect(dataset, config if Stage.ASSESS in stages else None))
    if Stage.FIT in stages:
        get_engine(config.fit.engine)
        problems = _problems(dataset, config, outputs.notes)
        config = config.model_copy(update={"fit": config.fit.model_copy(update={"models": list(problems)})})
        for name, problem in problems.items():
            outputs.notes += MODELS[name].check(problem)
    if Stage.COMPARE in stages:
        outputs.add(comparison.check(problems, config, dataset))
    steps = [step for stage, group in _STEPS.items() if stage in stages for step in group]
    for step in steps:
        outputs.add(step.check(dataset, config))
    return Plan(config, frozenset(stages), dataset, problems, steps, outputs)
