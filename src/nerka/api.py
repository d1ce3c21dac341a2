"""The function behind each command.

A config is a path, or a dict whose tables may be data frames. In its place, give one table or several.
"""

import shutil
from collections.abc import Mapping
from functools import partial
from os.path import lexists
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from nerka.analyses.base import Stage
from nerka.analyses.harvest.trial import try_on_run
from nerka.common.bundled import bundled
from nerka.common.errors import InputError, as_path, listing, require_among
from nerka.common.files import atomic
from nerka.common.notices import announce
from nerka.common.workspace import Workspace
from nerka.config import Config
from nerka.inputs.counts import assessed_counts
from nerka.inputs.load import load_dataset
from nerka.inputs.starter import starter_config
from nerka.models import model_named, model_of
from nerka.models.choice import default_models, prepare
from nerka.pipeline.execution import Options, checked, execute, plan_all, read_configs
from nerka.pipeline.given import Given, Table
from nerka.results import exports
from nerka.results.changes import changes
from nerka.results.draft import records
from nerka.results.files import write_csv
from nerka.results.folder import Folder
from nerka.results.run import Run, open_run
from nerka.results.stored import BASE, require_unchanged
from nerka.results.swap import swap
from nerka.tables.populations import PRIOR_COLUMNS
from nerka.tables.sources import one_reading

_EVERYTHING = {Stage.CAPACITY, Stage.FIT, Stage.COMPARE, Stage.ASSESS, Stage.FORECAST, Stage.REPORT}


def run(config: Given, *tables: Table, **options: Unpack[Options]) -> Run:
    """Do everything that the config asks for, then write the report."""
    return execute([config, *tables], _EVERYTHING, options)


def fit(config: Given, *tables: Table, **options: Unpack[Options]) -> Run:
    """Fit the models and summarise them."""
    return execute([config, *tables], {Stage.FIT}, options)


def compare(config: Given, *tables: Table, **options: Unpack[Options]) -> Run:
    """Fit what is missing, then score and stack the models."""
    return execute([config, *tables], {Stage.FIT, Stage.COMPARE}, options)


def brood(config: Given, *tables: Table, **options: Unpack[Options]) -> Run:
    """Build the brood table, and fit nothing."""
    return execute([config, *tables], {Stage.BROOD}, options)


def capacity(config: Given, *tables: Table, **options: Unpack[Options]) -> Run:
    """Estimate lake capacities."""
    return execute([config, *tables], {Stage.CAPACITY}, options)


def forecast(config: Given, *tables: Table, **options: Unpack[Options]) -> Run:
    """Forecast each population's next run. No model is fitted unless fit.models names one that forecasts."""
    return execute([config, *tables], {Stage.FORECAST}, options)


def simulate(config: Given, *tables: Table, **options: Unpack[Options]) -> Run:
    """Simulate data, refit the models, and measure their bias and coverage."""
    return execute([config, *tables], {Stage.SIMULATE, Stage.REPORT}, options)


def check(config: Given, *tables: Table, **options: Unpack[Options]) -> dict[str, pd.DataFrame]:
    """Read and validate all that `run` would. Nothing is written, and no model is fitted.

    Returns tables by name, among them columns, series, escapement, habitat_priors, models, notes and dropped.
    """
    with one_reading():
        asked = checked([config, *tables], options)
        plans = plan_all(asked, read_configs(asked, options), _EVERYTHING)
    models = [
        (variant, name, model_of(problem).title, len(problem.populations), len(problem.rows))
        for variant, plan in plans.items()
        for name, problem in plan.inputs.problems.items()
    ]
    table = pd.DataFrame(models, columns=["variant", "model", "description", "populations", "rows"])
    inputs = plans[BASE].inputs
    priors = inputs.dataset.populations.reindex(columns=PRIOR_COLUMNS).dropna(how="all").reset_index()
    overview = {"models": table, "habitat_priors": priors}
    if counts := assessed_counts(inputs.dataset, inputs.config):
        overview["escapement"] = counts.series.assign(assessed=counts.assessed, table=counts.label)
    return inputs.outputs.tables | overview | records(inputs.outputs)


def stan(model: str, *files: Given, **options: Unpack[Options]) -> str:
    """A model's plain Stan program, to read, or to start your own from.

    Give a config for a model that it defines, or tables for the form of a model that they would get.
    """
    if not files:
        return model_named(model, Config(), "MODEL").plain_program(None).source
    with one_reading():
        config = read_configs(checked(list(files), options), options)[BASE]
        dataset = load_dataset(config, counts=False)
        problem = prepare(model, dataset, config, "MODEL")
    return model_of(problem).plain_program(problem).source


def _brief(run: Run, models: list[str]) -> exports.Writers:
    from nerka.reporting.brief import write_brief  # matplotlib is slow to import

    yield "brief.docx", partial(write_brief, run)


def export(
    run: Run | str | Path,
    format: str = "csv",
    *,
    out: str | Path | None = None,
    models: list[str] | None = None,
) -> list[Path]:
    """Export a run as "csv", "xlsx", "json", "netcdf", "draws" or "docx", and return the files written.

    `out` is a folder, by default exports/ in the run folder. `models` defaults to all. "docx" is the brief,
    which always gives the leading model's answer.
    """
    if not isinstance(format, str) or not isinstance(models or [], list | tuple):
        raise InputError('format takes a word, such as "csv", and models a list, such as ["m5"].')
    folder = as_path(out, "a folder") if out else None
    formats = exports.FORMATS | {"docx": _brief}
    require_among(format, formats, f"There is no format '{format}'")
    return exports.export(run if isinstance(run, Run) else open_run(run), formats[format], folder, models)


def diff(old: Run | str | Path, new: Run | str | Path, *, out: str | Path | None = None) -> pd.DataFrame:
    """Each population's status and benchmarks in two runs, and the cause of any change.

    With `out`, a folder, the table is also written there as changes.csv.
    """
    table = changes(*(open_run(run.path if isinstance(run, Run) else run) for run in (old, new)))
    if out:
        exports.write_new({"changes.csv": partial(write_csv, table)}, as_path(out, "a folder"))
    return table


def report(run: Run | str | Path) -> Path:
    """Rebuild a run's report from its folder alone, and return the report's path."""
    from nerka.reporting.images import font_notes  # matplotlib is slow to import
    from nerka.reporting.page import write_report

    folder = Folder(open_run(run.path if isinstance(run, Run) else run).path)
    with folder.locked():
        current = open_run(folder.path)
        require_unchanged(current)
        write_report(current, folder.draft, Workspace(folder.cache))
        for note in font_notes(current):
            announce(note)
        return swap(folder.path, current.manifest)["report.html"]


def try_rules(run: Run | str | Path, rules: Mapping[str, Any]) -> dict[str, pd.DataFrame]:
    """Test more harvest rules on the futures of a run that had [harvest], and return their tables.

    A rule is a dict of the keys of [harvest.rules], or a function of what the manager sees. Nothing is
    fitted or written.
    """
    return try_on_run(run if isinstance(run, Run) else open_run(run), rules)


def init(*tables: str | Path, out: str | Path = "nerka.toml") -> Path:
    """Write a commented config for these tables, and return its path."""
    path = as_path(out, "the config to write")
    if path.is_dir():
        path /= "nerka.toml"
    if lexists(path):
        raise InputError(f"{path} exists already. Name another file with --out, or delete that one.")
    text = starter_config(
        [as_path(table, "a table") for table in tables], path.absolute().parent, default_models
    )
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8")
    return path


def examples(out: str | Path = "nerka-examples") -> Path:
    """Copy the example configs and their data into a folder, and return it."""
    folder = as_path(out, "a folder")
    if taken := [name for name in ("configs", "data") if (folder / name).exists()]:
        raise InputError(f"{folder} has {listing(taken)} already. Name a new or empty folder.")
    skip = shutil.ignore_patterns("*-results")
    shutil.copytree(bundled("configs"), folder / "configs", ignore=skip, copy_function=shutil.copyfile)
    shutil.copytree(bundled("data"), folder / "data", copy_function=shutil.copyfile)
    return folder
