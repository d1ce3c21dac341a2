"""Read and validate everything that a command needs, before anything is sampled."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from typing import Any

from nerka.analyses import forecast, harvest, simulation
from nerka.analyses.base import Analysis, Inputs, Stage
from nerka.analyses.registry import ANALYSES
from nerka.common.errors import InputError
from nerka.common.outputs import Outputs
from nerka.config import Config
from nerka.config.reads import readable
from nerka.engines import engine_notes
from nerka.inputs.load import load_dataset
from nerka.inputs.overview import overview
from nerka.models import choice
from nerka.models.unused_priors import unused_priors
from nerka.pipeline.provenance import data_digests
from nerka.results.leading import check_choice

NOT_IN_VARIANTS = {Stage.REPORT, Stage.SIMULATE}


@dataclass(frozen=True)
class Step:
    """An analysis, the inputs that it may read, and what its `prepare` made of them."""

    analysis: Analysis[Any]
    inputs: Inputs
    prepared: Any


@dataclass(frozen=True)
class Plan:
    """What is about to run. `sources` has the SHA-256 of each input file, as it was read."""

    inputs: Inputs
    stages: frozenset[Stage]
    steps: list[Step]
    sources: dict[str, str | None]


def _inputs(config: Config, stages: Collection[Stage], must_fit: bool) -> Inputs:
    """The data and what each model is fitted to, which no question that is asked of the fits can change."""
    settings = readable(config, ())
    needs_counts = Stage.ASSESS in stages or Stage.FORECAST in stages
    dataset = load_dataset(
        settings, priors=Stage.FIT in stages, counts=needs_counts, broods=set(stages) != {Stage.FORECAST}
    )
    outputs = Outputs()
    outputs.add(dataset.outputs)
    outputs.add(overview(dataset))
    if Stage.FIT not in stages or not (must_fit or config.data.brood or config.data.runs):
        return Inputs(dataset, config, {}, outputs)
    outputs.notes += engine_notes(config.fit.engine)
    problems, notes = choice.choose(dataset, settings)
    if (needed := harvest.model_needed(config, list(problems))) and needed not in problems:
        # First, so that the last model, which some defaults take, stays the same.
        problems = {needed: choice.prepare(needed, dataset, settings, "harvest.model"), **problems}
        notes = [note for note in notes if note.model != needed]  # such as advice on how to fit it
    fit = config.fit.model_copy(update={"models": list(problems)})
    config = config.model_copy(update={"fit": fit})
    check_choice(config)
    outputs.notes += [*notes, *unused_priors(problems, dataset, settings)]
    return Inputs(dataset, config, problems, outputs)


def _steps(inputs: Inputs, stages: Collection[Stage]) -> Iterator[Step]:
    for analysis in ANALYSES:
        possible = inputs.dataset.has(analysis.needs) and (inputs.problems or not analysis.posterior)
        if analysis.stage in stages and possible:
            visible = replace(inputs, config=readable(inputs.config, analysis.reads))
            if (prepared := analysis.prepare(visible)) is not None:
                yield Step(analysis, visible, prepared)


def make_plan(config: Config, asked: Collection[Stage], kept: Collection[Stage] = ()) -> Plan:
    """Raise InputError for anything that would stop the stages asked for, or those `kept` from before."""
    stages = {*asked, *kept}
    if {Stage.ASSESS, Stage.REPORT} <= stages and "simulate" in config.model_fields_set:
        stages.add(Stage.SIMULATE)
    must_fit = simulation.needs_fit(config) if Stage.SIMULATE in stages else bool(config.fit.models)
    if Stage.SIMULATE in stages and must_fit:
        stages.add(Stage.FIT)
    if Stage.FORECAST in asked and forecast.names_a_model(config):
        stages.add(Stage.FIT)
    inputs = _inputs(config, stages, must_fit)
    steps = list(_steps(inputs, stages))
    if set(asked) == {Stage.CAPACITY} and not any(step.analysis.stage in asked for step in steps):
        raise InputError(
            'There is no capacity to estimate. Give a lakes table, as lakes = "lakes.csv" under [data], or a '
            'brood table and methods = ["sr"] under [capacity].',
            key="capacity.methods",
        )
    only_forecast = set(asked) == {Stage.FORECAST} or (config.data.returns_by_age and not steps)
    if only_forecast and Stage.FORECAST in asked and not any(x.analysis is forecast.ANALYSIS for x in steps):
        raise forecast.refusal(inputs)
    if not steps or Stage.BROOD in asked:
        inputs.dataset.require(["broods"])
    return Plan(inputs, frozenset(stages), steps, data_digests(config))
