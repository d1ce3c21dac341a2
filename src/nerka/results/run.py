"""Read a run folder."""

import html
import json
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from nerka.common.arrays import generator
from nerka.common.errors import InputError, as_path, listing, require_among
from nerka.config import Config
from nerka.models import MODELS
from nerka.models.base import Problem
from nerka.results import files

STACKED = "stacked"
BASE = "base"
MANIFEST = "manifest.json"
UNFINISHED = "UNFINISHED.txt"
FORMAT = 2
BENCHMARKS = ("alpha", "umsy", "sgen2", "sgen1", "smsy", "smax", "seq")


class NewerFormatError(InputError):
    """A run folder that a later release wrote."""


class Run:
    """The results in a run folder. Nothing is read until it is asked for."""

    def __init__(self, path: Path, manifest: dict[str, Any]) -> None:
        self.path = path
        self.manifest = manifest
        self._read: dict[str, tuple[object, pd.DataFrame]] = {}

    def __repr__(self) -> str:
        return f"<nerka.Run {self.path}: {listing(self.models, 20) or 'no models'}>"

    def _repr_html_(self) -> str:
        """Show the assessment in a notebook."""
        from nerka.results.answer import as_text

        return f"<p>{html.escape(repr(self)[1:-1])}</p>{as_text(self.assessment).to_html(index=False)}"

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
        stamp = path.stat().st_mtime_ns, path.stat().st_size
        if name not in self._read or self._read[name][0] != stamp:  # a report asks for each many times
            self._read[name] = stamp, files.read_csv(path, self.manifest["text_columns"].get(name, []))
        return self._read[name][1].copy()

    @property
    def summary(self) -> pd.DataFrame:
        """summary.csv: each quantity of each model and population."""
        return self.table("summary")

    @property
    def assessment(self) -> pd.DataFrame:
        """assessment.csv: one row a population, from the leading model, with its cautions."""
        from nerka.results.assessment import YEARS, assemble

        return self.table("assessment").astype(YEARS) if "assessment" in self.tables else assemble(self)

    @property
    def converged(self) -> bool:
        """Whether every fit met the convergence bar, those of variants and lake calibrations included."""
        notes = self.table("notes")
        return not ((notes["topic"] == "convergence") & (notes["level"] == "warning")).any()

    def posterior(self, model: str | None = None) -> xr.Dataset:
        """The draws of a model, or of `stacked`, by chain, draw and population. By default, the leader's."""
        return files.read_group(self._netcdf(model), "posterior") or xr.Dataset()

    def predictions(self, model: str | None = None) -> xr.Dataset | None:
        """The same for populations with no brood data, or None if the model predicts none."""
        return files.read_group(self._netcdf(model), "predictions")

    def inference_data(self, model: str | None = None) -> Any:
        """An ArviZ object with the posterior, the pointwise log-likelihood, replicates and the data."""
        from nerka.posterior.arviz_api import inference_data

        return inference_data(groups_of(self, known_model(self, model)))

    def _file(self, name: str) -> Path:
        if not (path := self.path / name).is_file():
            raise InputError(f"{path} is missing from the run folder. Run the config again to restore it.")
        return path

    def _netcdf(self, model: str | None) -> Path:
        return self._file(f"{known_model(self, model)}/posterior.nc")


def open_run(path: str | Path) -> Run:
    """Open a run folder that this or any earlier release wrote."""
    path = as_path(path, "a run folder")
    if not (path / MANIFEST).is_file():
        if (path / UNFINISHED).is_file():
            raise InputError(f"The run in {path} did not finish. Run its config again to resume it.")
        raise InputError(
            f"{path} is not a run folder: it has no {MANIFEST}. Give the folder that `nerka run` wrote."
        )
    try:
        manifest = json.loads((path / MANIFEST).read_text(encoding="utf-8"))
        newer = manifest["format_version"] > FORMAT
        _ = manifest["files"], manifest["models"], manifest["config"]
    except (ValueError, KeyError, TypeError):
        raise InputError(
            f"{path / MANIFEST} is damaged, or is not nerka's. Run the config again, or name another folder."
        ) from None
    if newer:
        raise NewerFormatError(
            f"{path} has format {manifest['format_version']}, and this nerka reads up to {FORMAT}. "
            "Upgrade nerka."
        )
    return Run(path, manifest)


def known_model(run: Run, model: str | None) -> str:
    """Return `model`, by default the leading one. Raise InputError unless the run has its posterior."""
    from nerka.results.leading import leading_model

    model = leading_model(run) if model is None else model
    return require_among(model, run.posteriors, f"{run.path} has no model '{model}'")


def variants_of(run: Run) -> dict[str, Run]:
    """The run itself, as "base", and each of its variants; or nothing if it has no variants."""
    variants = {name: open_run(run.path / folder) for name, folder in run.manifest["variants"].items()}
    return {BASE: run, **variants} if variants else {}


def groups_of(run: Run, model: str) -> dict[str, xr.Dataset]:
    """A model's ArviZ groups. `stacked` is a mixture of posteriors, and has no likelihood of its own."""
    groups = {"posterior": run.posterior(model)}
    if (predictions := run.predictions(model)) is not None:
        groups["predictions"] = predictions
    if model == STACKED:
        return groups
    groups["sample_stats"] = draws_of(run, model, "sample_stats") or xr.Dataset()
    rng = generator(run.manifest["seed"], model, "replicates")
    return groups | MODELS[model].observation_groups(problem_of(run, model), groups["posterior"], rng)


def config_of(run: Run) -> Config:
    """The config that ran, without its [data]."""
    return Config.model_validate({k: v for k, v in run.manifest["config"].items() if k != "data"})


def problem_of(run: Run, model: str) -> Problem:
    """The rows and priors that a model was fitted to."""
    saved = json.loads(run._file(f"{model}/inputs.json").read_text(encoding="utf-8"))
    populations = pd.DataFrame(saved["populations"]).set_index("population")
    return Problem(model, pd.DataFrame(saved["rows"]), populations, saved["priors"])


def draws_of(
    run: Run, model: str, group: str, wanted: Callable[[str], bool] = lambda _: True
) -> xr.Dataset | None:
    """The `wanted` variables of a group of posterior.nc: "posterior", "predictions" or "sample_stats"."""
    return files.read_group(run._netcdf(model), group, wanted)


def parameters_of(run: Run, model: str, group: str = "posterior", also: Collection[str] = ()) -> xr.Dataset:
    """A group without the benchmarks, which are most of it, but for those named. Empty if there is none."""
    skipped = set(BENCHMARKS) - set(also)
    return draws_of(run, model, group, lambda x: x.removesuffix("_recent") not in skipped) or xr.Dataset()
