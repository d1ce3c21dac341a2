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
from nerka.models.choice import prepare_available
from nerka.models.fitting import fit_model
from nerka.posterior import convergence
from nerka.results.forecast import optional_table
from nerka.results.run import Run

_USUAL = ["m5_shared", "m5_drift"]  # the first predicts better, but needs a region of three populations
BASE_ONLY = {"base": Scenario()}


def recent_problems(options: HarvestConfig, model: str, inputs: Inputs) -> list[Problem]:
    """The input of each time-varying model that would do, with any broods that the later counts give."""
    dataset = inputs.dataset
    if model == TABLE:
        raise InputError("A table of parameters has no recent productivity. Set `change` in its place.")
    chosen = model_named(model, inputs.config)
    if chosen.tracks_productivity and isinstance(chosen, Latent):  # it sees every count already
        return [inputs.problems[model]]
    dataset.require(["broods"])
    later = later_broods(dataset, inputs.config, options.past_rate, options.ages)
    if len(later):
        brood = pd.concat([dataset.brood, later]).sort_values(["population", "brood_year"], ignore_index=True)
        dataset = replace(dataset, brood=brood)
        populations = list(later["population"].unique())
        text = (
            f"The model of recent productivity also sees {count(len(later), 'later brood')} of "
            f"{listing(populations)}, made from the counts, their harvest rates and the average ages."
        )
        fields = {"broods": len(later), "populations": populations}
        inputs.outputs.notes.append(Note("info", "benchmarks", text, code="later_broods", fields=fields))
    candidates = [model] if chosen.tracks_productivity else _USUAL
    return list(prepare_available(candidates, dataset, inputs.config)[0].values())


def without_recent(options: HarvestConfig, reason: str, inputs: Inputs, notes: list[Note]) -> HarvestConfig:
    """Drop the default scenario of recent productivity, with a warning. Refuse one that was asked for."""
    if inputs.config.harvest and inputs.config.harvest.scenarios:
        problem = f'harvest.scenarios asks for productivity = "recent", which cannot be had. {reason}'
        raise InputError(problem, key="harvest.scenarios")
    text = f"The harvest advice takes no account of recent productivity, so it may be too generous. {reason}"
    notes.append(Note("warning", "benchmarks", text, code="harvest_without_recent"))
    return options.model_copy(update={"scenarios": BASE_ONLY})


def best_problem(problems: list[Problem], names: pd.Index, run: Run) -> Problem:
    """A shared trend cannot follow one population's own collapse, which calls for drift."""
    cautions = optional_table(run, "cautions").reindex(columns=["population", "caution"])
    collapsed = cautions.loc[cautions["caution"] == "later counts are lower", "population"]
    return problems[-1] if collapsed.isin(names).any() else problems[0]


def fit_recent(problem: Problem, inputs: Inputs, results: Results, notes: list[Note]) -> Source:
    """It may see other broods than the run's models do, so it is kept apart from them."""
    config = inputs.config
    results.workspace.progress("Fitting recent productivity", 0, 1)
    fit = fit_model(problem, config.fit, config.seed, results.workspace, partial(complete, problem, config))
    notes += convergence.explain(problem.model, fit.mixing, fit.attempts)
    return Source(problem, list(posterior_groups(fit, inputs.dataset, config).values()))
