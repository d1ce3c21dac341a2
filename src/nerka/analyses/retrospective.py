"""The assessment as it would have stood in each of the last years, and Mohn's rho for Smsy."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from nerka.analyses import comparison, replacement, states, status, summary
from nerka.analyses.base import Analysis, Inputs, Results, Stage
from nerka.common.errors import InputError, listing
from nerka.common.outputs import Outputs, one_above_another
from nerka.common.pool import run_tasks
from nerka.common.workspace import Workspace
from nerka.config import Config
from nerka.config.data import cut_tables
from nerka.inputs.counts import every_count
from nerka.inputs.load import load_dataset
from nerka.models import choice
from nerka.models.fitting import fit_model
from nerka.results.draft import Draft
from nerka.results.leading import leading_model
from nerka.results.run import Run
from nerka.results.stored import STACKED

_STEP = "Assessing past years"
_COLUMNS = [
    *("population", "status", "spawners", "sgen1", "smsy", "umsy", "smsy_q2.5", "smsy_q97.5"),
    *("lower", "upper", "p_red", "p_amber", "p_green", "last_count_year", "model"),
]


@dataclass(frozen=True)
class _Past:
    """One year's inputs. A worker on another machine has no `cache` of the run's fits."""

    inputs: Inputs
    cache: Path | None


def prepare(inputs: Inputs) -> list[int] | None:
    """The years to assess again."""
    if (options := inputs.config.retrospective) is None:
        return None
    newest = int(every_count(inputs.dataset)["year"].max())
    return list(range(newest - options.years, newest))


def _same_answering_model(config: Config, run: Run) -> Config:
    """The config with only the models that today's answer needs, and with today's leader."""
    if not run.models:
        return config
    leader = leading_model(run)
    needs_all = leader == STACKED or config.status.productivity == "recent"
    models = [name for name in run.models if needs_all or name in {leader, *run.assessment["model"]}]
    fit = config.fit.model_copy(update={"models": models})
    report = config.report.model_copy(update={"model": leader})
    return config.model_copy(update={"fit": fit, "report": report})


def _inputs(config: Config, year: int, models: list[str]) -> Inputs:
    """What was known then. Assessed years that the config fixes move back, so as to end by that year."""
    options = config.status
    if options.years and (ahead := options.years[1] - year) > 0:
        options = options.model_copy(update={"years": (options.years[0] - ahead, year)})
    config = config.model_copy(update={"as_of": year, "status": options}, deep=True)
    cut_tables(config, year)
    dataset = load_dataset(config, priors=bool(models))
    problems = {name: choice.prepare(name, dataset, config) for name in models}
    inputs = Inputs(dataset, config, problems)
    status.prepare(inputs)  # which refuses counts that cannot be assessed
    return inputs


def _assess(past: _Past) -> pd.DataFrame:
    """Take the steps that lead to a colour, in a run folder that is then thrown away."""
    inputs = past.inputs
    config = inputs.config
    steps: list[Analysis[Any]] = [comparison.ANALYSIS] if config.report.model == STACKED else []
    steps += [summary.ANALYSIS, replacement.ANALYSIS, states.ANALYSIS] if inputs.problems else []
    steps.append(status.ANALYSIS)
    with TemporaryDirectory() as scratch:
        workspace = Workspace(past.cache or Path(scratch, "cache"))
        fits = {
            name: fit_model(
                problem, config.fit, config.seed, workspace, partial(summary.complete, problem, config)
            )
            for name, problem in inputs.problems.items()
        }
        draft = Draft(Path(scratch, "run"), config, {})
        populations = inputs.dataset.populations.reset_index()
        draft.add(Outputs({"brood": inputs.dataset.brood, "populations": populations}))
        for analysis in steps:
            if (prepared := analysis.prepare(inputs)) is None:
                continue
            step = draft.step(draft.manifest["files"], config)
            outputs = analysis.compute(prepared, inputs, Results(step.run, workspace, fits, step))
            draft.include(step.finish(outputs))
        return draft.run.assessment[_COLUMNS].assign(converged=draft.run.converged)


def compute(years: list[int], inputs: Inputs, results: Results) -> Outputs:
    """retrospective.csv. Mohn's rho is the mean of the past medians of Smsy over today's, less one."""
    run = results.run
    workspace = results.workspace
    config = _same_answering_model(inputs.config, run)
    outputs = Outputs()
    tasks = {}
    for year in years:
        try:
            then = _inputs(config, year, config.fit.models or [])
        except InputError as error:
            text = f"The retrospective leaves out {year}. {error}"
            outputs.warn(text, "status", code="past_year_not_assessed", year=year)
        else:
            tasks[year] = _Past(then, None if workspace.scheduler else workspace.cache)
    if not tasks:
        return outputs
    assessments = {}
    workspace.progress(_STEP, 0, len(tasks))
    for position, assessment in run_tasks(_assess, tasks.values(), workspace):
        assessments[list(tasks)[position]] = assessment
        workspace.progress(_STEP, len(assessments), len(tasks))

    table = one_above_another(assessments, "as_of").sort_values(["population", "as_of"], ignore_index=True)
    today = table["population"].map(run.assessment.set_index("population")["smsy"]).astype(float)
    differences = table["smsy"].astype(float) / today.where(today > 0) - 1
    table["mohn_rho"] = differences.groupby(table["population"]).transform("mean")
    outputs.tables["retrospective"] = table
    if unsettled := sorted(set(table.loc[~table["converged"], "as_of"])):
        text = f"The retrospective's fit as of {listing(unsettled)} did not converge. Raise fit.draws."
        outputs.warn(text, "convergence", code="past_fit_not_converged", years=unsettled)
    return outputs


ANALYSIS = Analysis(Stage.ASSESS, prepare, compute, needs=("counts",), posterior=False)
