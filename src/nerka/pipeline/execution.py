"""One command from start to end: plan it, hold the run folder, do the work, publish the results."""

from collections.abc import Mapping, Sequence, Set
from datetime import UTC, datetime
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import Any, TypedDict

import loky

from nerka.analyses.base import Stage
from nerka.common import pool
from nerka.common.errors import InputError, as_path
from nerka.common.workspace import Listener, Progress, Workspace
from nerka.config import Config
from nerka.config.load import load_configs
from nerka.engines import engine_version
from nerka.pipeline.analysis import analyse
from nerka.pipeline.given import Given, Request, request
from nerka.pipeline.plan import NOT_IN_VARIANTS, Plan, make_plan
from nerka.pipeline.provenance import fingerprint, sources
from nerka.results.folder import Folder, intact
from nerka.results.manifest import MANIFEST
from nerka.results.run import Run
from nerka.results.stored import BASE
from nerka.tables.sources import one_reading

_ALWAYS = (MANIFEST, "brood.csv", "populations.csv", "dropped.csv", "notes.csv")
_USUALLY = {
    Stage.FIT: ("summary.csv", "diagnostics.csv", "assessment.csv"),
    Stage.COMPARE: ("compare.csv",),
    Stage.ASSESS: ("status.csv", "goals.csv"),
    Stage.REPORT: ("report.html", "results.xlsx"),
}
"""Files to check for before the work, so that a refusal comes early. All are checked after it."""


class Options(TypedDict, total=False):
    """The keyword arguments of every function that takes a config.

    Attributes:
        out: The run folder. By default NAME-results beside the config or first table, or nerka-results.
        overrides: Values by dotted key, such as {"fit.draws": 2000}.
        jobs: How many processors to use. By default, all. It never changes a result.
        scheduler: The address of a Dask scheduler to run refits on.
        data_dir: A folder with copies of the tables that the config names by URL.
        progress: Called with a label, the work done and its total.
        on_progress: Called with the same as one event, which has `step`, `done`, `total` and `variant`.
    """

    out: str | Path | None
    overrides: Mapping[str, Any] | None
    jobs: int | None
    scheduler: str | None
    data_dir: str | Path | None
    progress: Progress | None
    on_progress: Listener | None


def checked(given: Sequence[Given], options: Options) -> Request:
    """Refuse an argument of the wrong kind, and find the config."""
    if unknown := set(options) - set(Options.__annotations__):
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    jobs, overrides = options.get("jobs"), options.get("overrides")
    if jobs is not None and not (isinstance(jobs, Integral) and jobs >= 1):
        raise InputError(f"--jobs must be 1 or more, not {jobs!r}. Leave it out to use every processor.")
    if overrides and not (isinstance(overrides, Mapping) and all(isinstance(key, str) for key in overrides)):
        raise InputError('overrides takes values by dotted key, such as {"fit.draws": 2000}.')
    if not all(callable(x) for x in (options.get("progress"), options.get("on_progress")) if x):
        raise InputError("progress and on_progress each take a function.")
    if not isinstance(options.get("scheduler") or "", str):
        raise InputError("scheduler takes an address, as text.")
    if options.get("data_dir"):
        as_path(options["data_dir"], "a folder, for data_dir")
    return request(given, options.get("out"), overrides)


def _listeners(options: Options) -> tuple[Listener, ...]:
    listeners = [listener] if (listener := options.get("on_progress")) else []
    if progress := options.get("progress"):
        listeners.append(lambda event: progress(event.label, event.done, event.total))
    return tuple(listeners)


def read_configs(asked: Request, options: Options) -> dict[str, Config]:
    """The config, as "base", and its variants."""
    config, variants = load_configs(asked.source, options.get("overrides"), options.get("data_dir"))
    return {BASE: config, **variants}


def plan_all(
    asked: Request, configs: Mapping[str, Config], stages: Set[Stage], kept: Set[Stage] = frozenset()
) -> dict[str, Plan]:
    """The plan of each config."""
    plans = {}
    for name, config in configs.items():
        skipped = set() if name == BASE else NOT_IN_VARIANTS
        try:
            plans[name] = make_plan(config, stages - skipped or {Stage.BROOD}, kept - skipped)
        except InputError as error:
            text = f"{error}\n{asked.advice}".strip() if name == BASE else f"[variants.{name}]: {error}"
            error.args = (text,)
            raise
    return plans


def _input_files(asked: Request, configs: Mapping[str, Config]) -> list[Path]:
    """The config's file, and every file that it names."""
    paths = [source.path for config in configs.values() for _, source in sources(config) if source.path]
    return paths if isinstance(asked.source, Mapping) else [Path(asked.source), *paths]


def _stages_done(run: Run | None, identity: str) -> set[Stage]:
    """The stages that a folder's results have, if they come from the same inputs."""
    if run is None or run.manifest.get("fingerprint") != identity:
        return set()
    return {Stage(name) for name in run.manifest["stages"]}


@one_reading()
def execute(given: Sequence[Given], stages: set[Stage], options: Options) -> Run:
    """Bring the run folder up to date for these stages, and keep any others that are still current."""
    asked = checked(given, options)
    configs = read_configs(asked, options)
    identity = fingerprint(configs, asked.files)
    folder = Folder(asked.out, _input_files(asked, configs))
    kept = _stages_done(folder.current(), identity)
    plans = plan_all(asked, configs, stages, kept)
    if scheduler := options.get("scheduler"):
        engines = sorted({config.fit.engine for config in configs.values()})
        pool.check_scheduler(scheduler, *(partial(engine_version, name) for name in engines))
    folder.protect([*asked.files, *_ALWAYS, *(name for stage in stages for name in _USUALLY.get(stage, ()))])
    jobs = options.get("jobs") or loky.cpu_count()
    workspace = Workspace(folder.cache, jobs, scheduler, _listeners(options))
    with folder.locked():
        old = folder.current()  # another run may have finished during the planning
        done = _stages_done(old, identity)
        covered = done and stages <= done | {Stage.BROOD}  # every run writes the brood table
        if old and covered and intact(old):
            workspace.progress("Nothing has changed, so the results are reused", 1, 1)
            return folder.settle()
        folder.begin()
        draft = analyse(plans.pop(BASE), plans, folder, "", workspace)
        for name, text in asked.files.items():
            (folder.draft / name).parent.mkdir(exist_ok=True)
            (folder.draft / name).write_text(text, encoding="utf-8", newline="")
        finished = datetime.now(UTC).isoformat(timespec="seconds")
        draft.manifest |= {"fingerprint": identity, "stages": sorted(stages | kept), "finished": finished}
        draft.finish()
        return folder.publish(draft.manifest, keep_old=not (done and done <= stages | kept))
