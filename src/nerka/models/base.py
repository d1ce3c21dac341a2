"""The core of a model, and its input. `capabilities` has what only some models can do."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from nerka.biology.curves import RICKER, Curve
from nerka.common.arrays import Floats, Ints, Mask
from nerka.common.files import digest
from nerka.common.outputs import Note
from nerka.config import Config
from nerka.engines.base import Program, StanData, program
from nerka.inputs.dataset import Dataset, Need

BROOD_COLUMNS = ["population", "brood_year", "spawners", "recruits"]


@dataclass(frozen=True)
class Problem:
    """A model's whole input. It is sent to workers, and saved with the results as JSON.

    Attributes:
        model: The model's name.
        rows: population, brood_year, spawners, recruits and the model's covariates, in the dataset's order.
        populations: Indexed by the fitted populations, in order, with the columns that the model uses.
            Where ln(beta) has a fixed normal prior, it is in log_beta_mean and log_beta_sd.
        priors: The model's other priors and settings, as JSON values.
        definition: What the config says that the model is, as JSON values. Empty for a ready-made model.
        notes: What to tell the user before sampling. They go to notes.csv, and are not saved here.
    """

    model: str
    rows: pd.DataFrame
    populations: pd.DataFrame
    priors: dict[str, Any]
    definition: dict[str, Any] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()

    @cached_property
    def group(self) -> Ints:
        """Each row's position in `populations`."""
        return np.asarray(self.populations.index.get_indexer(self.rows["population"]), dtype=np.intp)

    @cached_property
    def spawners(self) -> Floats:
        """S."""
        return np.asarray(self.rows["spawners"], dtype=float)

    @cached_property
    def y(self) -> Floats:
        """ln(R/S)."""
        return np.asarray(np.log(self.rows["recruits"].to_numpy(float) / self.spawners))

    @cached_property
    def years(self) -> Ints:
        """Each row's brood year."""
        return np.asarray(self.rows["brood_year"], dtype=np.intp)

    @cached_property
    def digest(self) -> str:
        """A hash of all but the notes."""
        populations = self.populations.reset_index().to_dict("list")
        return digest([self.rows.to_dict("list"), populations, self.priors, self.definition])

    @property
    def everything(self) -> Mask:
        """A mask that keeps every row."""
        return np.ones(len(self.rows), dtype=bool)

    @property
    def has_habitat_prior(self) -> Mask:
        """By population, whether log_beta_mean and log_beta_sd come from its habitat."""
        if "habitat_prior" in self.populations:
            return np.asarray(self.populations["habitat_prior"], dtype=bool)
        return np.full(len(self.populations), "capacity" in self.priors)


@dataclass(frozen=True)
class Description:
    """A model as it ran, for the report's methods. Plain Unicode text, one equation a line."""

    summary: str
    equations: list[str]
    citations: list[str]


def law(prior: Mapping[str, float]) -> str:
    """A normal, gamma or beta prior, as text."""
    if "shape1" in prior:
        return "Beta({shape1:g}, {shape2:g})".format(**prior)
    form = "Gamma(shape {shape:g}, rate {rate:g})" if "rate" in prior else "Normal({mean:g}, {sd:g})"
    return form.format(**prior)


class Model(ABC):
    """What every model has. Benchmarks, status, goals, projection and export need nothing else."""

    name: str
    title: str
    curve: Curve = RICKER
    residuals: Literal["independent", "ar1", "drift"] = "independent"
    shared_trend: bool = False
    needs: tuple[Need, ...] = ("broods",)
    """The tables that it is fitted to. `prepare` asks for any columns."""
    working: str = ""
    """A pattern for the names of Stan variables that `label` does not read. Only their last draw is kept."""
    warmup: int = 500
    """The default. Under 150 iterations, the sampler keeps the metric that it starts with."""

    @property
    def time_series(self) -> bool:
        """Whether a brood's distribution depends on its neighbours in time."""
        return self.residuals != "independent" or self.shared_trend

    @property
    def tracks_productivity(self) -> bool:
        """Whether its productivity changes with time, so that it has a recent value."""
        return self.residuals == "drift" or self.shared_trend

    @abstractmethod
    def prepare(self, dataset: Dataset, config: Config) -> Problem:
        """Gather the inputs, or raise MissingInputError naming what is missing."""

    def program(self, problem: Problem) -> Program:
        """The Stan program that runs. A paper's model keeps it in stan/NAME.stan."""
        return program(self.name)

    def plain_program(self, problem: Problem | None) -> Program:
        """The same model written plainly, to be read. With no problem, it is for several populations."""
        return program(f"equations/{self.name}")

    @abstractmethod
    def stan_data(self, problem: Problem, train: Mask) -> StanData:
        """The Stan data for a fit to the `train` rows.

        The other rows' counts must reach nothing, data-scaled priors included. The program's parameters
        keep their sizes for any mask, so that a refit can start from the full fit.
        """

    @abstractmethod
    def label(
        self, problem: Problem, data: StanData, values: Mapping[str, Floats], rng: np.random.Generator
    ) -> xr.Dataset:
        """The posterior under its public names, with dimensions (chain, draw, ...).

        It has log_alpha, beta and sigma by population. Variables that have no population dimension are
        hyperparameters.
        """

    @abstractmethod
    def describe(self, problem: Problem) -> Description:
        """The model with the priors that it used."""
