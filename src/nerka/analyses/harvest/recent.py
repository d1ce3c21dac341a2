"""The time-varying fit behind the scenarios of recent productivity."""

from dataclasses import replace
from functools import partial

import pandas as pd

from nerka.analyses.base import Inputs, Results
from nerka.analyses.harvest.stocks import TABLE, Source
from nerka.analyses.summary import complete, posterior_groups
from nerka.common.errors import InputError, count, listing
from nerka.common.outputs import Note
from nerka.config.harvest import HarvestConfig, Scenario
from nerka.inputs.later_broods import later_broods
from nerka.models import model_named
from nerka.models.base import Problem
from nerka.models.capabilities import Latent
from nerka.models.fitting import fit_model
from nerka.posterior import convergence

TIME_VARYING = "m5_drift"
BASE_ONLY = {"base": Scenario()}


def recent_problem(options: HarvestConfig, model: str, inputs: Inputs) -> Problem:
    """The time-varying model's input, with any broods that the later counts give."""
    dataset = inputs.dataset
    if model == TABLE:
        raise InputError("A table of parameters has no recent productivity. Set `change` in its place.")
    chosen = model_named(model, inputs.config)
    if not chosen.tracks_productivity:
        chosen = model_named(TIME_VARYING, inputs.config)
    if isinstance(chosen, Latent):  # it sees every count already
        return inputs.problems[model]
    dataset.require(["broods"])
    later = later_broods(dataset, inputs.config, options.past_rate, options.ages)
    if len(later):
        brood = pd.concat([dataset.brood, later]).sort_values(["population", "brood_year"], ignore_index=True)
        dataset = replace(dataset, brood=brood)
        populations = list(later["population"].unique())
        text = (
            f"For recent productivity, {chosen.name} also sees {count(len(later), 'later brood')} of "
            f"{listing(populations)}, made from the counts, their harvest rates and the average ages."
        )
        fields = {"broods": len(later), "populations": populations}
        inputs.outputs.notes.append(Note("info", "benchmarks", text, code="later_broods", fields=fields))
    return chosen.prepare(dataset, inputs.config)


def without_recent(options: HarvestConfig, reason: str, inputs: Inputs, notes: list[Note]) -> HarvestConfig:
    """Drop the default scenario of recent productivity, with a warning. Refuse one that was asked for."""
    if inputs.config.harvest and inputs.config.harvest.scenarios:
        problem = f'harvest.scenarios asks for productivity = "recent", which cannot be had. {reason}'
        raise InputError(problem, key="harvest.scenarios")
    text = f"The harvest advice takes no account of recent productivity, so it may be too generous. {reason}"
    notes.append(Note("warning", "benchmarks", text, code="harvest_without_recent"))
    return options.model_copy(update={"scenarios": BASE_ONLY})


def fit_recent(problem: Problem, inputs: Inputs, results: Results, notes: list[Note]) -> Source:
    """It may see other broods than the run's models do, so it is kept apart from them."""
    config = inputs.config
    results.workspace.progress("Fitting recent productivity", 0, 1)
    fit = fit_model(problem, config.fit, config.seed, results.workspace, partial(complete, problem, config))
    notes += convergence.explain(problem.model, fit.mixing, fit.attempts)
    return Source(problem, list(posterior_groups(fit, inputs.dataset, config).values()))
