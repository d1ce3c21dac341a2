"""Read a run folder."""

import json
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from nerka.config import Config
from nerka.errors import InputError, listing
from nerka.models.base import Problem
from nerka.results import files

STACKED = "stacked"


class Run:
    """The results in a run folder. Nothing is read until it is asked for."""

    def __init__(self, path: Path, manifest: dict[str, Any]) -> None:
        self.path = path
        self.manifest = manifest

    def __repr__(self) -> str:
        return f"<nerka.Run {self.path}: {listing(self.models, 20) or 'no models'}>"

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
        if name not in self.tables:
            raise InputError(f"{self.path} has no table '{name}'. It has {listing(self.tables, 50)}.")
        return files.read_csv(self._file(f"{name}.csv"), self.manifest["text_columns"].get(name, []))

    @property
    def summary(self) -> pd.DataFrame:
        """summary.csv: each quantity of each model and population."""
        return self.table("summary")

    @property
    def converged(self) -> bool:
        """Whether every fit, of every variant, met the convergence bar."""
        names = {"diagnostics", "variants_diagnostics"} & set(self.tables)
        return all(self.table(name)["converged"].all() for name in names)

    def posterior(self, model: str) -> xr.Dataset:
        """The draws of a model, or of `stacked`, by chain, draw and population."""
        return files.read_group(self._netcdf(model), "posterior") or xr.Dataset()

    def predictions(self, model: str) -> xr.Dataset | None:
        """The same for populations with no brood data, or None if the model predicts none."""
        return files.read_group(self._netcdf(model), "predictions")

    def _file(self, name: str) -> Path:
        if not (path := self.path / name).is_file():
            raise InputError(f"{path} is missing from the run folder. Run the config again to restore it.")
        return path

    def _netcdf(self, model: str) -> Path:
        if model not in self.posteriors:
            raise InputError(f"{self.path} has no model '{model}'. It has {listing(self.posteriors, 20)}.")
        return self._file(f"{model}/posterior.nc")


def config_of(run: Run) -> Config:
    """The config that ran, without its [data]."""
    return Config.model_validate({k: v for k, v in run.manifest["config"].items() if k != "data"})


def problem_of(run: Run, model: str) -> Problem:
    """The rows and priors that a model was fitted to."""
    saved = json.loads((run.path / model / "inputs.json").read_text(encoding="utf-8"))
    populations = pd.DataFrame(saved["populations"]).set_index("population")
    return Problem(model, pd.DataFrame(saved["rows"]), populations, saved["priors"])


def sample_stats_of(run: Run, model: str) -> xr.Dataset:
    """The sampler's statistics for a fitted model."""
    return files.read_group(run.path / model / "posterior.nc", "sample_stats") or xr.Dataset()
