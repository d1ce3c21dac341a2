"""Write a run's files, out of sight until the run is whole."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from nerka.common.files import file_digest, files_in, plain, write_json
from nerka.common.outputs import Dropped, Note, Outputs
from nerka.common.software import library_versions
from nerka.config import Config
from nerka.models.base import Problem
from nerka.results import files
from nerka.results.manifest import CHECKSUM, FORMAT, write_manifest
from nerka.results.run import Run
from nerka.results.stored import narrowed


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


@dataclass(frozen=True)
class Part:
    """What one step adds to a run: its entries in the manifest, its notes and the rows that it left out."""

    files: dict[str, str]
    text_columns: dict[str, list[str]]
    models: dict[str, dict[str, Any]]
    notes: list[Note]
    dropped: list[Dropped]


class StepDraft:
    """Where one step writes. `run` reads its own files, and those of earlier steps that it may see."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self._written: list[str] = []
        self._models: dict[str, dict[str, Any]] = {}

    def file(self, name: str) -> Path:
        """List a file in the manifest, and return where to write it."""
        self.run.manifest["files"][name] = None
        self._written.append(name)
        path = self.run.path / name
        path.parent.mkdir(exist_ok=True)
        path.unlink(missing_ok=True)  # it may be a link to an earlier result
        return path

    def add_problem(self, problem: Problem, record: dict[str, Any]) -> None:
        """Save what a model was fitted to, and its entry in the manifest."""
        self._models[problem.model] = self.run.manifest["models"][problem.model] = plain(record)
        inputs = {
            "priors": problem.priors,
            "populations": problem.populations.rename_axis("population").reset_index().to_dict("list"),
            "rows": problem.rows.to_dict("list"),
        }
        write_json(inputs, self.file(f"{problem.model}/inputs.json"), indent=None)

    def add_posterior(self, model: str, groups: dict[str, xr.Dataset]) -> None:
        """Write MODEL/posterior.nc."""
        files.write_groups(groups, self.file(f"{model}/posterior.nc"))

    def finish(self, outputs: Outputs) -> Part:
        """Write the step's tables, and hash all that it wrote."""
        for name, table in outputs.tables.items():
            files.write_csv(table, self.file(f"{name}.csv"))
        hashes = {name: file_digest(self.run.path / name) for name in self._written}
        text_columns = {name: files.text_columns(table) for name, table in outputs.tables.items()}
        return Part(hashes, text_columns, self._models, outputs.notes, outputs.dropped)


class Draft:
    """A run folder in the making. `run` reads what has been written so far."""

    def __init__(self, path: Path, config: Config, sources: dict[str, str | None]) -> None:
        path.mkdir(parents=True, exist_ok=True)
        self.path = path
        self._remarks = Outputs()
        self.manifest: dict[str, Any] = {
            "format_version": FORMAT,
            "seed": config.seed,
            "config": config.model_dump(mode="json"),
            "data_sha256": sources,
            "versions": library_versions().copy(),
            "models": {},
            "variants": {},
            "text_columns": {},
            "files": {},
        }
        self.run = Run(path, self.manifest)
        self.add(Outputs(records(self._remarks)))

    def step(self, visible: Iterable[str] = (), config: Config | None = None) -> StepDraft:
        """The draft for a step that may read only these files and, if one is given, this config."""
        manifest = self.manifest | {"files": dict.fromkeys(visible), "models": dict(self.manifest["models"])}
        if config is not None:
            manifest["config"] = config.model_dump(mode="json")
        return StepDraft(narrowed(self.run, manifest, config))

    def include(self, part: Part) -> None:
        """Take in what a step wrote, and bring notes.csv and dropped.csv up to date."""
        self.manifest["files"] |= part.files
        self.manifest["text_columns"] |= part.text_columns
        self.manifest["models"] |= part.models
        if part.notes or part.dropped:
            self._remarks.add(Outputs(notes=part.notes, dropped=part.dropped))
            self.add(Outputs(records(self._remarks)))

    def add(self, outputs: Outputs) -> None:
        """Write tables and notes that come of no analysis."""
        self.include(self.step().finish(outputs))

    def finish(self) -> None:
        """List the files that no step wrote, such as the report, and write the manifest."""
        hashes = self.manifest["files"]
        self.manifest["files"] = {x: hashes.get(x) or file_digest(self.path / x) for x in files_in(self.path)}
        self.manifest[CHECKSUM] = None
        write_manifest(self.manifest, self.path)
