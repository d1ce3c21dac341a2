"""What a model must provide. Comparison, benchmarks, export and the report need nothing else."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from nerka.common.arrays import Floats, Ints, Mask
from nerka.common.outputs import Note
from nerka.config import Config
from nerka.engines.base import Point, StanData, Tuning
from nerka.inputs.dataset import Dataset
from nerka.posterior.draws import flat


@dataclass(frozen=True)
class Problem:
    """A model's whole input. It is sent to workers, and saved with the results as JSON.

    Attributes:
        rows: population, brood_year, spawners, recruits and the model's covariates, in the dataset's order.
        populations: Indexed by the fitted populations, in order, with the columns that the model uses.
            Where ln(beta) has a fixed normal prior, it is in log_beta_mean and log_beta_sd.
        priors: The model's other priors and settings, as JSON values.
    """

    model: str
    rows: pd.DataFrame
    populations: pd.DataFrame
    priors: dict[str, Any]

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

    @property
    def everything(self) -> Mask:
        """A mask that keeps every row."""
        return np.ones(len(self.rows), dtype=bool)


@dataclass(frozen=True)
class Description:
    """A model as it ran, for the report's methods. Plain Unicode text, one equation a line."""

    summary: str
    equations: list[str]
    citations: list[str]


class Model(ABC):
    """A Ricker model whose Stan program is stan/NAME.stan."""

    name: str
    title: str
    independent: bool = False
    """Whether each population's posterior rests on its own rows alone."""
    time_series: bool = False
    """Whether a row's distribution depends on its neighbours in time."""
    warmup: int = 500
    """The default. Under 150 iterations, the metric stays as `tuning` gives it."""

    @abstractmethod
    def prepare(self, dataset: Dataset, config: Config) -> Problem:
        """Gather the inputs, or raise InputError naming what is missing."""

    @abstractmethod
    def stan_data(self, problem: Problem, train: Mask) -> StanData:
        """The Stan data for a fit to the `train` rows.

        The other rows' counts must reach nothing, data-scaled priors included. The program's parameters
        keep their sizes for any mask, so that a refit can start from the full fit.
        """

    def start(self, data: StanData, rng: np.random.Generator) -> Point | None:
        """A starting point for one chain, or None for Stan's random one."""
        return None

    def tuning(self, data: StanData) -> Tuning | None:
        """The step size and metric that warm-up starts from, or None for Stan's."""
        return None

    @abstractmethod
    def label(
        self, problem: Problem, data: StanData, values: Mapping[str, Floats], rng: np.random.Generator
    ) -> xr.Dataset:
        """The posterior under its public names, with dimensions (chain, draw, ...).

        It has log_alpha, beta and sigma by population. Variables that have no population dimension are
        hyperparameters. A variable named rho makes sigma the sd of AR(1) innovations.
        """

    def predictive(
        self, problem: Problem, posterior: xr.Dataset, target: Ints, given: Mask
    ) -> tuple[Floats, Floats]:
        """The mean and sd of each target row's normal y, as (sample, target) arrays.

        It is conditional on the draw and on the `given` rows other than the target row itself.
        """
        group = problem.group[target]
        a, b, sigma = (flat(posterior[name])[:, group] for name in ("log_alpha", "beta", "sigma"))
        return a - b * problem.spawners[target], sigma

    def derive(self, problem: Problem, posterior: xr.Dataset, config: Config) -> xr.Dataset:
        """The model's own derived quantities, beyond the usual benchmarks. They need no refit."""
        return xr.Dataset()

    def predict(
        self,
        problem: Problem,
        posterior: xr.Dataset,
        others: pd.DataFrame,
        config: Config,
        rng: np.random.Generator,
    ) -> xr.Dataset | None:
        """Draw log_alpha, beta and sigma for `others`, rows of the populations table with no brood data.

        beta is NaN where nothing informs it. A model with no hyper-distribution gives None.
        """
        return None

    def check(self, problem: Problem) -> list[Note]:
        """What looks wrong before sampling."""
        return []

    def review(self, problem: Problem, posterior: xr.Dataset) -> list[Note]:
        """What looks wrong in the posterior, such as a bound that cuts it off."""
        return []

    @abstractmethod
    def describe(self, problem: Problem) -> Description:
        """The model with the priors that it used."""
