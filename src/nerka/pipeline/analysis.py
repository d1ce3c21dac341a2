"""Carry out a plan: fit, analyse and report, into the draft of a run folder."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property, partial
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
from nerka.pipeline.provenance import config_digest, data_digests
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


class _Fits(Mapping[str, Fit]):
    """The fits by model. They are made when a step first asks for one, which a reused step never does."""

    def __init__(self, inputs: Inputs, workspace: Workspace) -> None:
        self._problems = inputs.problems
        self._config = readable(inputs.config, ())
        self._workspace = workspace

    @cached_property
    def _made(self) -> dict[str, Fit]:
        config = self._config
        fits: dict[str, Fit] = {}
        for name, problem in self._problems.items():
            self._workspace.progress("Fitting", len(fits), len(self._problems))
            derive = partial(complete, problem, config)
            fits[name] = fit_model(problem, config.fit, config.seed, self._workspace, derive)
        self._workspace.progress("Fitting", len(fits), len(fits))
        return fits

    def __getitem__(self, name: str) -> Fit:
        return self._made[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._problems)

    def __len__(self) -> int:
        return len(self._problems)


def _run_steps(plan: Plan, draft: Draft, earlier: list[Path], workspace: Workspace) -> None:
    """Compute each step, unless one of the `earlier` folders has its results for the same inputs."""
    fits = _Fits(plan.inputs, workspace)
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
        entry = Entry(workspace.cache, "steps", [analysis.name, config_digest(config), files, stages])
        if not (part := reuse.recall(entry, earlier, draft.path)):
            if analysis.posterior and not draft.run.models:
                dict(fits)  # with no posterior yet written, the step will need them: say so first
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
    draft = Draft(folder.draft / place, inputs.config, data_digests(inputs.config))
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
