"""The steps of a run, in order."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from nerka.analyses.base import Results, Stage
from nerka.analyses.summary import complete
from nerka.common.outputs import Outputs
from nerka.common.workspace import Workspace
from nerka.models.fitting import Fit, fit_model
from nerka.pipeline import variants
from nerka.pipeline.plan import Plan
from nerka.pipeline.provenance import data_digests
from nerka.results.draft import Draft


def analyse(plan: Plan, others: Mapping[str, Plan], folder: Path, workspace: Workspace) -> Draft:
    """Carry out a plan and those of its variants, writing the results into `folder`."""
    inputs, config, fits = plan.inputs, plan.inputs.config, dict[str, Fit]()
    draft = Draft(folder, config, data_digests(config))
    draft.add(inputs.outputs)
    draft.add(
        Outputs({"brood": inputs.dataset.brood, "populations": inputs.dataset.populations.reset_index()})
    )
    for name, problem in inputs.problems.items():
        workspace.progress("Fitting", len(fits), len(inputs.problems))
        fits[name] = fit_model(
            problem, config.fit, config.seed, workspace, partial(complete, problem, config)
        )
    if fits:
        workspace.progress("Fitting", len(fits), len(fits))
    for analysis, prepared in plan.analyses:
        draft.add(analysis.compute(prepared, inputs, Results(draft.run, workspace, fits, draft)))
    for name, place in variants.folders(others).items():
        labelled = replace(workspace, progress=partial(_prefixed, workspace, name))
        analyse(others[name], {}, folder / place, labelled).finish()
        draft.manifest["variants"][name] = place
    draft.add(variants.side_by_side(draft.run))
    if Stage.REPORT in plan.stages:
        from nerka.reporting import write_report  # matplotlib is slow to import

        write_report(draft.run, folder, workspace)
    return draft


def _prefixed(workspace: Workspace, variant: str, label: str, done: int, total: int) -> None:
    workspace.progress(f"{variant}: {label}", done, total)
