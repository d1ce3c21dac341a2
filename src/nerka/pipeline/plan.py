"""Read and validate everything that a command needs, before anything is sampled."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from nerka.analyses import simulation
from nerka.analyses.base import Analysis, Inputs, Stage
from nerka.analyses.registry import ANALYSES
from nerka.common.errors import InputError
from nerka.config import Config
from nerka.engines import get_engine
from nerka.inputs.load import load_dataset
from nerka.inputs.overview import overview
from nerka.models import MODELS, choice
from nerka.models.unused_priors import unused_priors
from nerka.results.leading import check_choice


@dataclass(frozen=True)
class Plan:
    """What is about to run: each analysis, with what its `prepare` gave."""

    inputs: Inputs
    stages: frozenset[Stage]
    analyses: list[tuple[Analysis[Any], Any]]


def make_plan(config: Config, stages: Collection[Stage]) -> Plan:
    """Raise InputError for anything that would stop these stages."""
    stages = set(stages)
    if {Stage.ASSESS, Stage.REPORT} <= stages and "simulate" in config.model_fields_set:
        stages.add(Stage.SIMULATE)
    must_fit = simulation.needs_fit(config) if Stage.SIMULATE in stages else bool(config.fit.models)
    if Stage.SIMULATE in stages and must_fit:
        stages.add(Stage.FIT)
    dataset = load_dataset(config, priors=Stage.FIT in stages, counts=Stage.ASSESS in stages)
    inputs = Inputs(dataset, config)
    if Stage.FIT in stages and (must_fit or config.data.brood or config.data.runs):
        get_engine(config.fit.engine)
        problems, notes = choice.choose(dataset, config)
        fit = config.fit.model_copy(update={"models": list(problems)})
        inputs = Inputs(dataset, config.model_copy(update={"fit": fit}), problems)
        check_choice(inputs.config)
        notes += unused_priors(problems, dataset, config)
        inputs.outputs.notes += notes + [x for k, p in problems.items() for x in MODELS[k].input_warnings(p)]
    inputs.outputs.notes[:0] = dataset.outputs.notes + (said := overview(dataset)).notes
    inputs.outputs.tables |= dataset.outputs.tables | said.tables
    inputs.outputs.dropped += dataset.outputs.dropped
    possible = [x for x in ANALYSES if x.stage in stages and dataset.has(x.needs)]
    prepared = [(x, x.prepare(inputs)) for x in possible if inputs.problems or not x.posterior]
    analyses = [(analysis, found) for analysis, found in prepared if found is not None]
    if not analyses and stages == {Stage.CAPACITY}:
        raise InputError(
            'There is no capacity to estimate. Give a lakes table, as lakes = "lakes.csv" under [data], or a '
            'brood table and methods = ["sr"] under [capacity].'
        )
    if not analyses or Stage.BROOD in stages:
        dataset.require(["broods"])
    return Plan(inputs, frozenset(stages), analyses)
