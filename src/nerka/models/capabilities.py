"""What a model may be able to do beyond its core. Ask with `isinstance(model, Capability)`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np
import pandas as pd
import xarray as xr

from nerka.biology.productivity import Productivity
from nerka.common.arrays import Floats, Ints, Mask
from nerka.common.outputs import Note
from nerka.config import Config
from nerka.engines.base import Point, StanData, Tuning
from nerka.inputs.dataset import Dataset
from nerka.models.base import Problem


@runtime_checkable
class Default(Protocol):
    """It can be fitted when the config names no models."""

    def suits(self, dataset: Dataset, config: Config) -> bool:
        """Whether it is among the default models for these data, provided that it can be prepared."""


@runtime_checkable
class Started(Protocol):
    """It knows a better start than Stan's random one."""

    def start(self, data: StanData, rng: np.random.Generator) -> Point:
        """A starting point for one chain."""


@runtime_checkable
class Tuned(Protocol):
    """It knows the scale of its parameters."""

    def tuning(self, data: StanData) -> Tuning | None:
        """The step size and metric that warm-up starts from, or None where it must estimate them."""


@runtime_checkable
class Scored(Protocol):
    """It predicts each brood's ln(R/S), so it can be compared and stacked with the others."""

    independent: bool
    """Whether each population's posterior rests on its own rows alone."""

    def row_distribution(
        self, problem: Problem, posterior: xr.Dataset, target: Ints, given: Mask
    ) -> tuple[Floats, Floats]:
        """The mean and sd of each target row's normal y, as (sample, target) arrays.

        It is conditional on the draw and on the `given` rows other than the target row itself.
        """


@runtime_checkable
class SelfScored(Protocol):
    """Its program gives each brood's log likelihood. It can be compared and stacked, but not refitted."""

    def log_likelihood(self, posterior: xr.Dataset) -> Floats:
        """As (sample, row)."""


@dataclass(frozen=True)
class OwnPriors:
    """One population's priors given each draw of the hyperparameters, as the mean and sd of normals.

    sigma is cut at zero, and so is log_alpha if it is `positive`. `hyper` is the log density of any prior on
    the hyperparameters that is scaled to the rows.
    """

    log_alpha: tuple[Floats | float, Floats | float]
    log_beta: tuple[Floats | float, Floats | float]
    sigma: tuple[Floats | float, Floats | float]
    positive: bool
    hyper: Floats | float = 0


@runtime_checkable
class Integrable(Protocol):
    """One of its populations can be refitted without the sampler."""

    def own_priors(self, problem: Problem, posterior: xr.Dataset, j: int, train: Mask) -> OwnPriors | None:
        """Population j's priors in a fit to `train`.

        None unless its rows are independent about a Ricker curve that has no other parameter.
        """


@dataclass(frozen=True)
class States:
    """A model's estimates by return year.

    Attributes:
        rows: population and year, sorted. The next three are (sample, row) arrays.
        recruits: Those of the brood spawned in that year, and NaN where it has not begun to return.
        maturity: The mean share that returns at each age, as (age - 1, population).
        age_weights: The Dirichlet weights of a brood's ages, as (sample, age - 1, population).
        unseen: population and brood year of each brood that returns partly outside the rows.
        unseen_fish: Those broods' fish that return outside the rows, as (sample, brood).
    """

    rows: pd.DataFrame
    spawners: Floats
    exploitation_rate: Floats
    recruits: Floats
    maturity: Floats
    age_weights: Floats
    unseen: pd.DataFrame
    unseen_fish: Floats


@runtime_checkable
class Latent(Protocol):
    """Its counts are uncertain. Its problem's rows are return years, and its broods are estimates."""

    def advice(self, dataset: Dataset, config: Config) -> list[Note]:
        """What to tell a user for whom it could be fitted, and is not."""

    def prepare_before(self, dataset: Dataset, config: Config, year: int) -> Problem:
        """The input as it stood before a return year, priors and all."""

    def broods(self, problem: Problem, posterior: xr.Dataset) -> Problem:
        """The median estimates of the broods that the curve is fitted to."""

    def states(self, problem: Problem, posterior: xr.Dataset) -> States:
        """Its estimates of the counts."""

    def state_tables(self, problem: Problem, posterior: xr.Dataset) -> dict[str, pd.DataFrame]:
        """Its rows of states.csv, age_shares.csv and count_errors.csv."""

    def observation_groups(
        self, problem: Problem, posterior: xr.Dataset, rng: np.random.Generator
    ) -> dict[str, xr.Dataset]:
        """The ArviZ groups of the observations, their log-likelihood and their replicates."""


@dataclass(frozen=True)
class Effect:
    """A covariate's term in a curve's height or slope: (sample, population) draws times each row's value."""

    draws: Floats
    values: Floats
    on_slope: bool = False


@runtime_checkable
class Conditioned(Protocol):
    """Conditions move each brood's curve away from the one that benchmarks describe."""

    def effects(self, problem: Problem, posterior: xr.Dataset) -> list[Effect]:
        """The terms by which they move it."""


@runtime_checkable
class Treated(Protocol):
    """It measures the effect of a treatment, such as fertilizing a lake."""

    def treatment_notes(self, problem: Problem, dataset: Dataset, config: Config) -> list[Note]:
        """What was understood of the treatment, and what will limit the results."""

    def treatment_effects(self, problem: Problem, posterior: xr.Dataset, config: Config) -> xr.Dataset:
        """The treated benchmarks, the additional recruits and their value."""

    def discounted_costs(self, problem: Problem, config: Config) -> float:
        """What the treatment cost. NaN without [economics]."""

    def least_squares(self, problem: Problem) -> dict[str, float]:
        """The regression's coefficients, their standard errors, and its AICc."""

    def bounds(self, problem: Problem) -> Mapping[str, tuple[float, float] | list[float]]:
        """The bounds of each uniform prior."""


@dataclass(frozen=True)
class Bound:
    """log_alpha is held above `floor`, 0 or more. Otherwise its prior would be about this normal one."""

    mean: Floats | float
    sd: Floats | float
    floor: float = 0


@runtime_checkable
class Bounded(Protocol):
    """Its prior can keep log_alpha positive, and so hide a population that cannot replace itself."""

    def productivity_bound(self, problem: Problem, posterior: xr.Dataset) -> Bound | None:
        """The bound, by (sample, population). None if this problem's priors set none."""


@runtime_checkable
class Pooled(Protocol):
    """It can learn a distribution of populations. Each method gives None where this fit has learned none."""

    def new_productivity(self, posterior: xr.Dataset) -> Productivity | None:
        """The distribution of a new population's log_alpha, in an unknown region."""

    def predict_unfitted(
        self,
        problem: Problem,
        posterior: xr.Dataset,
        others: pd.DataFrame,
        config: Config,
        rng: np.random.Generator,
    ) -> xr.Dataset | None:
        """Draw the parameters of `others`, which have no brood data. beta is NaN where nothing informs it."""


@runtime_checkable
class SelfChecking(Protocol):
    """Its posterior can go wrong in ways that the sampler's diagnostics do not show."""

    def posterior_warnings(self, problem: Problem, posterior: xr.Dataset) -> list[Note]:
        """What looks wrong, such as a bound that cuts the posterior off."""
