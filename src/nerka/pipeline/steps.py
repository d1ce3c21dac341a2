"""The steps of a run, in order."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from nerka.analyses.comparison import compare_fits
from nerka.analyses.summary import complete, write_posteriors
from nerka.common.outputs import Outputs
from nerka.common.workspace import Workspace
from nerka.models.fitting import Fit, fit_model
from nerka.pipeline import variants
from nerka.pipeline.plan import Plan, Stage
from nerka.pipeline.provenance import data_digests
from nerka.results.draft import Draft


def analyse(plan: Plan, others: Mapping[str, Plan], folder: Path, workspace: Workspace) -> Draft:
    """Carry out a plan and those of its variants, writing the results into `folder`."""
    config, dataset = plan.config, plan.dataset
    draft = Draft(folder, config, data_digests(config))
    draft.add(plan.outputs)
    draft.add(Outputs({"brood": dataset.brood, "populations": dataset.populations.reset_index()}))
    if plan.problems:
        _fit_and_stack(plan, draft, workspace)
    for step in plan.steps:
        draft.add(step.compute(draft.run, dataset, config, workspace))
    for name, place in variants.folders(others).items():
        labelled = replace(workspace, progress=partial(_prefixed, workspace, name))
        analyse(others[name], {}, folder / place, labelled).finish()
        draft.manifest["variants"][name] = place
    draft.add(variants.side_by_side(draft.run))
    if Stage.REPORT in plan.stages:
        from nerka.reporting import write_report  # matplotlib is slow to import

        write_report(draft.run, folder, workspace)
    return draft


def _fit_and_stack(plan: Plan, draft: Draft, workspace: Workspace) -> None:
    config, fits = plan.config, dict[str, Fit]()
    workspace.progress("Fitting", 0, len(plan.problems))
    for name, problem in plan.problems.items():
        fits[name] = fit_model(
            problem, config.fit, config.seed, workspace, partial(complete, problem, config)
        )
        workspace.progress("Fitting", len(fits), len(plan.problems))
    weights = {}
    if Stage.COMPARE in plan.stages:
        draft.add(scores := compare_fits(fits, plan.dataset, config, workspace))
        if "compare" in scores.tables:
            weights = scores.tables["compare"].set_index("model")["weight"].to_dict()
    write_posteriors(draft, fits, weights, plan.dataset, config, workspace.jobs)


def _prefixed(workspace: Workspace, variant: str, label: str, done: int, total: int) -> None:
    workspace.progress(f"{variant}: {label}", done, total)
