"""One command from start to end: plan it, hold the run folder, do the work, publish the results."""

from collections.abc import Collection, Mapping, Sequence
from datetime import UTC, datetime
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import Any, TypedDict

import loky

from nerka.analyses.base import Stage
from nerka.common import pool
from nerka.common.errors import InputError, as_path
from nerka.common.files import digest
from nerka.common.workspace import Listener, Progress, Workspace
from nerka.config.load import load_configs
from nerka.engines import engine_version
from nerka.pipeline.analysis import analyse
from nerka.pipeline.given import Given, Request, request
from nerka.pipeline.plan import Plan, make_plan
from nerka.pipeline.provenance import fingerprint, sources
from nerka.results import cached_draws
from nerka.results.folder import Folder, intact
from nerka.results.run import Run
from nerka.results.stored import BASE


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


def plan_all(asked: Request, stages: Collection[Stage], options: Options) -> dict[str, Plan]:
    """The plans of the config, as "base", and of its variants."""
    config, variants = load_configs(asked.source, options.get("overrides"), options.get("data_dir"))
    try:
        plans = {BASE: make_plan(config, stages)}
    except InputError as error:
        error.args = (f"{error}\n{asked.advice}".strip(),)
        raise
    for name, variant in variants.items():
        try:
            plans[name] = make_plan(variant, set(stages) - {Stage.REPORT, Stage.SIMULATE} or {Stage.BROOD})
        except InputError as error:
            error.args = (f"[variants.{name}]: {error}",)
            raise
    return plans


def execute(given: Sequence[Given], stages: set[Stage], options: Options) -> Run:
    """Bring the run folder up to date for these stages, and keep any others that are still current."""
    asked, jobs = checked(given, options), options.get("jobs")
    plans = plan_all(asked, stages, options)
    configs = {name: plan.inputs.config for name, plan in plans.items()}
    if scheduler := options.get("scheduler"):
        engines = sorted({config.fit.engine for config in configs.values()})
        pool.check_scheduler(scheduler, *(partial(engine_version, name) for name in engines))
    inputs = [table.path for config in configs.values() for _, table in sources(config) if table.path]
    folder = Folder(asked.out)
    folder.protect(inputs)
    workspace = Workspace(folder.cache, jobs or loky.cpu_count(), scheduler, _listeners(options))
    identity = digest([fingerprint(configs), asked.files])
    with folder.locked():
        old = folder.current()
        whole = False
        if old and old.manifest.get("fingerprint") == identity:
            done, whole = {Stage(name) for name in old.manifest["stages"]}, intact(old)
            if whole and stages <= done | {Stage.BROOD}:  # every run writes the brood table
                workspace.progress("Nothing has changed, so the results are reused", 1, 1)
                return folder.settle()
            if done - stages:
                plans = plan_all(asked, stages := stages | done, options)
        folder.begin()
        draft = analyse(plans.pop(BASE), plans, folder, "", workspace)
        for name, text in asked.files.items():
            (folder.draft / name).parent.mkdir(exist_ok=True)
            (folder.draft / name).write_text(text, encoding="utf-8", newline="")
        finished = datetime.now(UTC).isoformat(timespec="seconds")
        draft.manifest |= {"fingerprint": identity, "stages": sorted(stages), "finished": finished}
        draft.finish()
        folder.protect(inputs, [entry.name for entry in folder.draft.iterdir()])
        cached_draws.shorten(folder.cache, run := folder.publish(keep_old=not whole))
        return run
