"""Write a run's files, out of sight until the run is whole."""

import platform
from contextlib import suppress
from dataclasses import asdict, fields
from importlib import metadata
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from nerka.common.files import file_digest, plain, write_json
from nerka.common.outputs import Dropped, Note, Outputs
from nerka.common.version import VERSION
from nerka.config import Config
from nerka.models.base import Problem
from nerka.results import files
from nerka.results.run import Run
from nerka.results.stored import FORMAT, MANIFEST

_LIBRARIES = ("stanli", "cmdstanpy", "arviz", "xarray", "pandas", "numpy", "scipy", "matplotlib")


def library_versions() -> dict[str, str]:
    """The versions of Python and of the libraries that shape the results."""
    versions = {"nerka": VERSION, "python": platform.python_version()}
    for name in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions


def records(outputs: Outputs) -> dict[str, pd.DataFrame]:
    """The notes, warnings first, and the dropped rows, each said once."""
    notes = sorted(dict.fromkeys(outputs.notes), key=lambda note: note.level != "warning")
    rows = map(asdict, dict.fromkeys(outputs.dropped))
    dropped = pd.DataFrame(rows, columns=[field.name for field in fields(Dropped)])
    order = ["population", "brood_year", "year", "spawners", "recruits", "reason", "table", "place"]
    return {
        "notes": pd.DataFrame(map(Note.row, notes), columns=[field.name for field in fields(Note)]),
        "dropped": dropped[order].astype({"brood_year": "Int64", "year": "Int64"}),
    }


class Draft:
    """A run folder in the making. `run` reads what has been written so far."""

    def __init__(self, path: Path, config: Config, sources: dict[str, str | None]) -> None:
        path.mkdir(parents=True, exist_ok=True)
        self.path = path
        self._said = Outputs()
        self.manifest: dict[str, Any] = {
            "format_version": FORMAT,
            "seed": config.seed,
            "config": config.model_dump(mode="json"),
            "data_sha256": sources,
            "versions": library_versions(),
            "models": {},
            "variants": {},
            "text_columns": {},
            "files": {},
        }
        self.run = Run(path, self.manifest)

    def file(self, name: str) -> Path:
        """List a file in the manifest, and return where to write it."""
        self.manifest["files"][name] = None
        (self.path / name).parent.mkdir(exist_ok=True)
        return self.path / name

    def add(self, outputs: Outputs) -> None:
        """Write a step's tables, and bring notes.csv and dropped.csv up to date."""
        self._said.add(Outputs(notes=outputs.notes, dropped=outputs.dropped))
        for name, table in (outputs.tables | records(self._said)).items():
            files.write_csv(table, self.file(f"{name}.csv"))
            self.manifest["text_columns"][name] = files.text_columns(table)

    def add_problem(self, problem: Problem, record: dict[str, Any]) -> None:
        """Save what a model was fitted to, and its entry in the manifest."""
        self.manifest["models"][problem.model] = plain(record)
        inputs = {
            "priors": problem.priors,
            "populations": problem.populations.rename_axis("population").reset_index().to_dict("list"),
            "rows": problem.rows.to_dict("list"),
        }
        write_json(inputs, self.file(f"{problem.model}/inputs.json"), indent=None)

    def add_posterior(self, model: str, groups: dict[str, xr.Dataset]) -> None:
        """Write MODEL/posterior.nc."""
        files.write_groups(groups, self.file(f"{model}/posterior.nc"))

    def finish(self) -> None:
        """Hash every file, and write the manifest."""
        found = sorted(p for p in self.path.rglob("*") if p.is_file() and p != self.path / MANIFEST)
        self.manifest["files"] = {p.relative_to(self.path).as_posix(): file_digest(p) for p in found}
        write_json(self.manifest, self.path / MANIFEST)
