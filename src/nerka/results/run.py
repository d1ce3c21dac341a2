"""Open a run folder, and give its answer and its draws."""

import html
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from nerka.common.arrays import generator
from nerka.common.errors import InputError, as_path, listing, require_among
from nerka.models.rows import observation_groups
from nerka.results.answer import as_text
from nerka.results.assessment import assessment_of
from nerka.results.leading import leading_model
from nerka.results.manifest import MANIFEST, read_manifest
from nerka.results.stored import BASE, STACKED, UNFINISHED, StoredRun, draws_of, problem_of


class Run(StoredRun):
    """The results in a run folder. Nothing is read until it is asked for."""

    def __repr__(self) -> str:
        return f"<nerka.Run {self.path}: {listing(self.models, 20) or 'no models'}>"

    def _repr_html_(self) -> str:
        """Show the assessment in a notebook."""
        return f"<p>{html.escape(repr(self)[1:-1])}</p>{as_text(self.assessment).to_html(index=False)}"

    @property
    def assessment(self) -> pd.DataFrame:
        """assessment.csv: one row a population, from the leading model, with its cautions."""
        return assessment_of(self)

    def posterior(self, model: str | None = None) -> xr.Dataset:
        """The draws of a model, or of `stacked`, by chain, draw and population. By default, the leader's."""
        return draws_of(self, known_model(self, model), "posterior") or xr.Dataset()

    def predictions(self, model: str | None = None) -> xr.Dataset | None:
        """The same for populations with no brood data, or None if the model predicts none."""
        return draws_of(self, known_model(self, model), "predictions")

    def inference_data(self, model: str | None = None) -> Any:
        """An ArviZ object with the posterior, the pointwise log-likelihood, replicates and the data."""
        from nerka.posterior.arviz_api import inference_data

        return inference_data(groups_of(self, known_model(self, model)))


def open_run(path: str | Path) -> Run:
    """Open a run folder that this or any earlier release wrote."""
    path = as_path(path, "a run folder")
    if not (path / MANIFEST).is_file():
        if (path / UNFINISHED).is_file():
            raise InputError(
                f"The run in {path} did not finish. Run its config again to resume it.", file=str(path)
            )
        raise InputError(
            f"{path} is not a run folder: it has no {MANIFEST}. Give the folder that `nerka run` wrote.",
            file=str(path),
        )
    return Run(path, read_manifest(path), verify=True)


def known_model(run: Run, model: str | None) -> str:
    """Return `model`, by default the leading one. Raise InputError unless the run has its posterior."""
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
    return groups | observation_groups(problem_of(run, model), groups["posterior"], rng)
