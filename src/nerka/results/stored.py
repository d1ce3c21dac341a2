"""Read the files of a run folder."""

import copy
import json
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd
import xarray as xr
from pydantic import ValidationError

from nerka.common.errors import InputError, require_among
from nerka.common.files import file_digest
from nerka.config import Config
from nerka.models.base import Problem
from nerka.results import files
from nerka.results.manifest import MANIFEST, damaged, is_source, read_manifest

STACKED = "stacked"
BASE = "base"
UNFINISHED = "UNFINISHED.txt"
BENCHMARKS = ("alpha", "umsy", "sgen2", "sgen1", "smsy", "smax", "seq")
AnyRun = TypeVar("AnyRun", bound="StoredRun")


def _stamp(path: Path) -> object:
    """What changes when a file is saved."""
    status = path.stat()
    return status.st_mtime_ns, status.st_ctime_ns, status.st_size


class StoredRun:
    """The files of a run folder, as they were written. Nothing is read until it is asked for.

    With `verify`, a file that does not have the manifest's hash is refused.
    """

    def __init__(self, path: Path, manifest: dict[str, Any], *, verify: bool = False) -> None:
        self.path = path
        self.manifest = manifest
        self._config: Config | None = None
        self._verify = verify
        self._verified: dict[str, object] = {}
        self._read: dict[str, tuple[object, pd.DataFrame]] = {}

    @property
    def models(self) -> list[str]:
        """The fitted models, in the config's order. `stacked` is not among them."""
        return list(self.manifest["models"])

    @property
    def posteriors(self) -> list[str]:
        """The fitted models, then `stacked` if the run has it."""
        return [name for name in (*self.models, STACKED) if f"{name}/posterior.nc" in self.manifest["files"]]

    @property
    def tables(self) -> list[str]:
        """The names that `table` takes."""
        return [name[:-4] for name in self.manifest["files"] if name.endswith(".csv") and "/" not in name]

    def table(self, name: str) -> pd.DataFrame:
        """NAME.csv as a data frame."""
        require_among(name, self.tables, f"{self.path} has no table '{name}'")
        path = self._file(f"{name}.csv")
        stamp = _stamp(path)
        if name not in self._read or self._read[name][0] != stamp:  # a report asks for each many times
            self._read[name] = stamp, files.read_csv(path, self.manifest["text_columns"].get(name, []))
        return self._read[name][1].copy()

    @property
    def summary(self) -> pd.DataFrame:
        """summary.csv: each quantity of each model and population."""
        return self.table("summary")

    @property
    def converged(self) -> bool:
        """Whether every fit met the convergence bar, those of variants and lake calibrations included."""
        notes = self.table("notes")
        return not ((notes["topic"] == "convergence") & (notes["level"] == "warning")).any()

    def _extended(self) -> dict[str, str]:
        """The files' hashes, if a later command has added to these results, as `run` does to `fit`."""
        current = read_manifest(self.path)
        has_same_inputs = current.get("fingerprint") == self.manifest.get("fingerprint")
        return dict(current["files"]) if has_same_inputs else {}

    def _file(self, name: str) -> Path:
        path = self.path / name
        if not path.is_file():
            raise InputError(
                f"{path} is missing from the run folder. Run the config again to restore it.", file=str(path)
            )
        if self._verify and self._verified.get(name) != (stamp := _stamp(path)):
            checksum = file_digest(path)
            if checksum != self.manifest["files"].get(name) and checksum != self._extended().get(name):
                raise InputError(
                    f"{path} has changed since this run wrote it, so nerka will not compute from it. Run the "
                    "config again to restore it. The changed file is then kept in the folder earlier/. If a "
                    "later run replaced it, open the folder again.",
                    file=str(path),
                )
            self._verified[name] = stamp
        return path


def narrowed(run: AnyRun, manifest: dict[str, Any], config: Config | None) -> AnyRun:
    """The same folder as another manifest and config describe it. No table is read a second time."""
    view = copy.copy(run)
    view.manifest = manifest
    view._config = config
    return view


def require_unchanged(run: StoredRun) -> None:
    """Raise InputError if any file that nerka computes from is not as it was written. One may be missing."""
    for name in run.manifest["files"]:
        if is_source(name) and not name.endswith(MANIFEST) and (run.path / name).exists():
            run._file(name)


def config_of(run: StoredRun) -> Config:
    """The config that ran, without the tables that it named, which may have been data frames."""
    if run._config is None:
        saved = run.manifest["config"]
        capacity = saved.get("capacity", {}) | {"calibration": {}}
        try:
            run._config = Config.model_validate(saved | {"data": {}, "capacity": capacity})
        except ValidationError as error:  # an earlier release's manifest has no hash to show an edit
            raise damaged(run.path) from error
    return run._config


def problem_of(run: StoredRun, model: str) -> Problem:
    """The rows and priors that a model was fitted to."""
    saved = json.loads(run._file(f"{model}/inputs.json").read_text(encoding="utf-8"))
    populations = pd.DataFrame(saved["populations"]).set_index("population")
    definition = run.manifest["models"][model].get("definition", {})
    return Problem(model, pd.DataFrame(saved["rows"]), populations, saved["priors"], definition)


def draws_of(
    run: StoredRun, model: str, group: str, wanted: Callable[[str], bool] = lambda _: True
) -> xr.Dataset | None:
    """The `wanted` variables of a group of posterior.nc: "posterior", "predictions" or "sample_stats"."""
    return files.read_group(run._file(f"{model}/posterior.nc"), group, wanted)


def parameters_of(
    run: StoredRun, model: str, group: str = "posterior", also: Collection[str] = ()
) -> xr.Dataset:
    """A group without the benchmarks, which are most of it, but for those named. Empty if there is none."""
    skipped = set(BENCHMARKS) - set(also)
    return draws_of(run, model, group, lambda x: x.removesuffix("_recent") not in skipped) or xr.Dataset()
