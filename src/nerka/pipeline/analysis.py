"""Carry out a plan: fit, analyse and report, into the draft of a run folder."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from nerka.analyses.base import Analysis, Inputs, Results, Stage
from nerka.analyses.registry import OF_FITS
from nerka.analyses.summary import complete
from nerka.common.outputs import Outputs
from nerka.common.workspace import Workspace
from nerka.models.fitting import Fit, fit_model
from nerka.pipeline import reuse, variants
from nerka.pipeline.plan import Plan
from nerka.pipeline.provenance import data_digests
from nerka.results import cached_draws
from nerka.results.draft import Draft
from nerka.results.folder import Folder

Steps = Sequence[tuple[Analysis[Any], Any]]
_DOING = {
    Stage.BROOD: "Building broods",
    Stage.CAPACITY: "Estimating capacity",
    Stage.FIT: "Summarising",
    Stage.COMPARE: "Scoring",
    Stage.ASSESS: "Assessing",
    Stage.SIMULATE: "Simulating",
}


def _compute(steps: Steps, inputs: Inputs, results: Results) -> Outputs:
    everything = Outputs()
    for analysis, prepared in steps:
        results.workspace.progress(_DOING[analysis.stage], 0, 1)
        results.draft.add(outputs := analysis.compute(prepared, inputs, results))
        everything.add(outputs)
    return everything


def _fit(inputs: Inputs, workspace: Workspace) -> dict[str, Fit]:
    config, fits = inputs.config, dict[str, Fit]()
    for name, problem in inputs.problems.items():
        workspace.progress("Fitting", len(fits), len(inputs.problems))
        derive = partial(complete, problem, config)
        fits[name] = fit_model(problem, config.fit, config.seed, workspace, derive)
    if fits:
        workspace.progress("Fitting", len(fits), len(fits))
    return fits


def analyse(
    plan: Plan, others: Mapping[str, Plan], folder: Folder, place: str, workspace: Workspace
) -> Draft:
    """Carry out a plan and those of its variants, writing the results at `place` in the folder's draft."""
    inputs, dataset = plan.inputs, plan.inputs.dataset
    draft = Draft(folder.draft / place, inputs.config, data_digests(inputs.config))
    draft.add(inputs.outputs)
    draft.add(Outputs({"brood": dataset.brood, "populations": dataset.populations.reset_index()}))
    early = [step for step in plan.analyses if step[0] in OF_FITS]
    if not reuse.recall(record := reuse.entry(plan, folder.cache), draft, folder.path / place):
        cached_draws.restore(folder.cache, folder.path)
        found = _compute(early, inputs, Results(draft.run, workspace, _fit(inputs, workspace), draft))
        reuse.keep(record, draft, found)
    _compute(plan.analyses[len(early) :], inputs, Results(draft.run, workspace, {}, draft))
    for name, inner in variants.folders(others).items():
        analyse(others[name], {}, folder, inner, replace(workspace, variant=name)).finish()
        draft.manifest["variants"][name] = inner
    draft.add(variants.side_by_side(draft.run))
    if Stage.REPORT in plan.stages:
        workspace.progress("Writing the report", 0, 1)
        from nerka.reporting.page import write_report  # matplotlib is slow to import

        write_report(draft.run, draft.path, workspace)
    return draft
