"""Carry out a plan: fit, analyse and report, into the draft of a run folder."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from nerka.analyses.base import Inputs, Results, Stage
from nerka.analyses.summary import complete
from nerka.common.cache import Entry
from nerka.common.outputs import Outputs
from nerka.common.workspace import Workspace
from nerka.config.reads import readable
from nerka.models.fitting import Fit, fit_model
from nerka.pipeline import reuse, variants
from nerka.pipeline.plan import NOT_IN_VARIANTS, Plan
from nerka.pipeline.provenance import settings_of
from nerka.results.draft import Draft
from nerka.results.folder import Folder

_DOING = {
    Stage.BROOD: "Building broods",
    Stage.CAPACITY: "Estimating capacity",
    Stage.FIT: "Summarising",
    Stage.COMPARE: "Scoring",
    Stage.ASSESS: "Assessing",
    Stage.FORECAST: "Forecasting",
    Stage.SIMULATE: "Simulating",
}


def _fit(inputs: Inputs, workspace: Workspace) -> dict[str, Fit]:
    config = readable(inputs.config, ())
    fits: dict[str, Fit] = {}
    for name, problem in inputs.problems.items():
        workspace.progress("Fitting", len(fits), len(inputs.problems))
        derive = partial(complete, problem, config)
        fits[name] = fit_model(problem, config.fit, config.seed, workspace, derive)
    workspace.progress("Fitting", len(fits), len(fits))
    return fits


def _run_steps(plan: Plan, draft: Draft, earlier: list[Path], workspace: Workspace) -> None:
    """Compute each step, unless one of the `earlier` folders has its results for the same inputs."""
    fits: dict[str, Fit] = {}
    stages = sorted(plan.stages - NOT_IN_VARIANTS)  # they decide what the dataset holds
    data_tables = ["brood", "populations", *plan.inputs.dataset.outputs.tables]
    written: list[tuple[tuple[str, ...] | None, list[str]]] = [((), [f"{name}.csv" for name in data_tables])]
    for step in plan.steps:
        analysis = step.analysis
        config = step.inputs.config
        if analysis.reads is None:
            files = dict(draft.manifest["files"])
        else:
            visible = [name for reads, names in written if analysis.covers(reads) for name in names]
            files = {name: draft.manifest["files"][name] for name in visible}
        inputs = [analysis.name, settings_of(config), plan.sources, files, stages]
        entry = Entry(workspace.cache, "steps", inputs)
        if not (part := reuse.recall(entry, earlier, draft.path)):
            needs_fits = analysis.posterior and not draft.run.models
            fits = (fits or _fit(plan.inputs, workspace)) if needs_fits else {}
            workspace.progress(_DOING[analysis.stage], 0, 1)
            step_draft = draft.step(files, None if analysis.reads is None else config)
            results = Results(step_draft.run, workspace, fits, step_draft)
            part = step_draft.finish(analysis.compute(step.prepared, step.inputs, results))
            reuse.keep(entry, part)
        draft.include(part)
        written.append((analysis.reads, list(part.files)))


def analyse(
    plan: Plan, others: Mapping[str, Plan], folder: Folder, place: str, workspace: Workspace
) -> Draft:
    """Carry out a plan and those of its variants, writing the results at `place` in the folder's draft."""
    inputs = plan.inputs
    draft = Draft(folder.draft / place, inputs.config, plan.sources)
    draft.add(inputs.outputs)
    populations = inputs.dataset.populations.reset_index()
    draft.add(Outputs({"brood": inputs.dataset.brood, "populations": populations}))
    earlier = [folder.path / place, folder.draft] if place else [folder.path]
    _run_steps(plan, draft, earlier, workspace)
    for name, inner in variants.folders(others).items():
        analyse(others[name], {}, folder, inner, replace(workspace, variant=name)).finish()
        draft.manifest["variants"][name] = inner
    draft.add(variants.side_by_side(draft.run))
    if Stage.REPORT in plan.stages:
        workspace.progress("Writing the report", 0, 1)
        from nerka.reporting.images import font_notes  # matplotlib is slow to import
        from nerka.reporting.page import write_report

        draft.add(Outputs(notes=font_notes(draft.run)))
        write_report(draft.run, draft.path, workspace)
    return draft
