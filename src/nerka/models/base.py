"""What a model must provide. Comparison, benchmarks, export and the report need nothing else."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from nerka.biology.curves import RICKER, Curve
from nerka.biology.life_cycle import Dynamics
from nerka.biology.productivity import Productivity
from nerka.common.arrays import Floats, Ints, Mask
from nerka.common.files import digest
from nerka.common.outputs import Note
from nerka.config import Config
from nerka.engines.base import Point, StanData, Tuning
from nerka.inputs.dataset import Dataset, Need
from nerka.inputs.females import spawner_shares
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

    @cached_property
    def years(self) -> Ints:
        """Each row's brood year."""
        return np.asarray(self.rows["brood_year"], dtype=np.intp)

    @cached_property
    def digest(self) -> str:
        """A hash of it all."""
        return digest(
            [self.rows.to_dict("list"), self.populations.reset_index().to_dict("list"), self.priors]
        )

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


@dataclass(frozen=True)
class Effect:
    """A covariate's term in a curve's height or slope: (sample, population) draws times each row's value."""

    draws: Floats
    values: Floats
    on_slope: bool = False


@dataclass(frozen=True)
class States:
    """A model's estimates by return year, as (sample, row) arrays. `rows` has population and year, sorted.

    `recruits` are those of the brood spawned in that year, and NaN where it has not begun to return.
    `maturity` is the mean share that returns at each age, as (age - 1, population).
    """

    rows: pd.DataFrame
    spawners: Floats
    exploitation_rate: Floats
    recruits: Floats
    maturity: Floats


@dataclass(frozen=True)
class Bound:
    """log_alpha is held above `floor`, 0 or more. Otherwise its prior would be about this normal one."""

    mean: Floats | float
    sd: Floats | float
    floor: float = 0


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


def law(prior: Mapping[str, float]) -> str:
    """A normal or gamma prior, as text."""
    form = "Gamma(shape {shape:g}, rate {rate:g})" if "rate" in prior else "Normal({mean:g}, {sd:g})"
    return form.format(**prior)


class Model(ABC):
    """A model whose Stan program is stan/NAME.stan, and stan/equations/NAME.stan in plain form."""

    name: str
    title: str
    curve: Curve = RICKER
    needs: tuple[Need, ...] = ("broods",)
    """The tables that it is fitted to. `prepare` asks for any columns."""
    residual_parameters: tuple[str, ...] = ()
    """Those of `Dynamics` that it has beside sigma. With rho, sigma is the sd of AR(1) innovations."""
    scored: bool = True
    """Whether it explains the broods' ln(R/S), so that it can be compared and stacked with the others."""
    independent: bool = False
    """Whether each population's posterior rests on its own rows alone."""
    time_series: bool = False
    """Whether a row's distribution depends on its neighbours in time."""
    working: tuple[str, ...] = ()
    """How the names begin of Stan variables that `label` does not read. Only their last draw is kept."""
    warmup: int = 500
    """The default. Under 150 iterations, the metric stays as `tuning` gives it."""

    def suits(self, dataset: Dataset, config: Config) -> bool:
        """Whether it is among the default models for these data, provided that it can be prepared."""
        return False

    def advice(self, dataset: Dataset, config: Config) -> str:
        """What to tell a user for whom it could be fitted, and is not."""
        return ""

    @abstractmethod
    def prepare(self, dataset: Dataset, config: Config) -> Problem:
        """Gather the inputs, or raise MissingInputError naming what is missing."""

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
        hyperparameters.
        """

    def broods(self, problem: Problem, posterior: xr.Dataset) -> Problem:
        """The broods that the curve is fitted to: the problem's own rows, or estimates if they are latent."""
        return problem

    def states(self, problem: Problem, posterior: xr.Dataset) -> States | None:
        """Its estimates of the counts, or None if it takes them as exact."""
        return None

    def observation_groups(
        self, problem: Problem, posterior: xr.Dataset, rng: np.random.Generator
    ) -> dict[str, xr.Dataset]:
        """The ArviZ groups of the data, their pointwise log-likelihood and their replicates."""
        from nerka.models.rows import arviz_groups

        return arviz_groups(self, problem, posterior, rng)

    def has_habitat_prior(self, problem: Problem) -> Mask:
        """By population, whether log_beta_mean and log_beta_sd come from its habitat."""
        table = problem.populations.assign(all="capacity" in problem.priors)
        return np.asarray(table.get("habitat_prior", table["all"]), dtype=bool)

    def effects(self, problem: Problem, posterior: xr.Dataset) -> list[Effect]:
        """The terms by which a brood's curve differs from the one that benchmarks describe."""
        return []

    def row_distribution(
        self, problem: Problem, posterior: xr.Dataset, target: Ints, given: Mask
    ) -> tuple[Floats, Floats]:
        """The mean and sd of each target row's normal y, as (sample, target) arrays.

        It is conditional on the draw and on the `given` rows other than the target row itself.
        """
        group = problem.group[target]
        a, b, sigma = (flat(posterior[name])[:, group] for name in ("log_alpha", "beta", "sigma"))
        for effect in self.effects(problem, posterior):
            (b if effect.on_slope else a)[:] += effect.draws[:, group] * effect.values[target]
        return self.curve.log_rate(a, b, problem.spawners[target]), sigma

    def own_priors(self, problem: Problem, posterior: xr.Dataset, j: int, train: Mask) -> OwnPriors | None:
        """Population j's priors in a fit to `train`, which lets it be refitted without the sampler.

        None unless its rows are independent about a Ricker curve that has no other parameter.
        """
        return None

    def dynamics(self, draws: xr.Dataset) -> Dynamics:
        """The (sample, population) parameters that simulation and projection run on."""
        like, own = draws["log_alpha"], ("log_alpha", "beta", "sigma", *self.residual_parameters)
        found = (draws[name] if name in own else xr.DataArray(0.0) for name in Dynamics.__annotations__)
        return Dynamics(*(flat(x.broadcast_like(like).transpose(*like.dims)) for x in found))

    def height(self, draws: xr.Dataset, config: Config) -> Floats:
        """The (sample, population) a of the benchmarks.

        Effective females add the logarithm of their share, and the mean curve half the stationary variance.
        """
        a = flat(draws["log_alpha"]) + np.log(spawner_shares(config, draws["population"].values))
        return np.asarray(
            a + self.dynamics(draws).stationary_sd ** 2 / 2 if config.benchmarks.curve == "mean" else a
        )

    def with_benchmarks(self, draws: xr.Dataset, config: Config) -> xr.Dataset:
        """Add alpha and the benchmarks."""
        like = draws["log_alpha"]
        with np.errstate(over="ignore"):
            found = {"alpha": np.exp(like.values)}
        found |= self.curve.benchmarks(
            self.height(draws, config), flat(draws["beta"]), config.benchmarks.umsy
        )
        return draws.assign({name: (like.dims, x.reshape(like.shape)) for name, x in found.items()})

    def productivity_bound(self, problem: Problem, posterior: xr.Dataset) -> Bound | None:
        """What keeps log_alpha positive, by (sample, population). None if it may be negative."""
        return None

    def new_productivity(self, posterior: xr.Dataset) -> Productivity | None:
        """The distribution of a new population's log_alpha, in an unknown region. None if it has none."""
        return None

    def derive(self, problem: Problem, posterior: xr.Dataset, config: Config) -> xr.Dataset:
        """The model's own derived quantities, beyond the usual benchmarks. They need no refit."""
        return xr.Dataset()

    def predict_unfitted(
        self,
        problem: Problem,
        posterior: xr.Dataset,
        others: pd.DataFrame,
        config: Config,
        rng: np.random.Generator,
    ) -> xr.Dataset | None:
        """Draw the curve's and the residuals' parameters for `others`, populations with no brood data.

        beta is NaN where nothing informs it. A model with no hyper-distribution gives None.
        """
        return None

    def input_warnings(self, problem: Problem) -> list[Note]:
        """What looks wrong before sampling."""
        return []

    def posterior_warnings(self, problem: Problem, posterior: xr.Dataset) -> list[Note]:
        """What looks wrong in the posterior, such as a bound that cuts it off."""
        return []

    @abstractmethod
    def describe(self, problem: Problem) -> Description:
        """The model with the priors that it used."""
