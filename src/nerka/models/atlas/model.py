"""The six models of Atlas et al. (2025)."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from nerka.biology.least_squares import Sums
from nerka.biology.productivity import Productivity
from nerka.common.arrays import Floats, Mask
from nerka.config import Config
from nerka.engines.base import Point, StanData, Tuning
from nerka.inputs.dataset import Dataset
from nerka.models.atlas import notes
from nerka.models.base import BROOD_COLUMNS, Description, Problem
from nerka.models.capabilities import Bound, OwnPriors
from nerka.models.parameters import IndependentBroods
from nerka.models.shared import guides, hierarchy, pooling
from nerka.models.shared.capacity_prior import habitat_prior, require, required_habitat_prior
from nerka.posterior.draws import by_population, flat, positive_normal

_OWN = ("log_alpha", "beta", "sigma")
_SAMPLED = ("log_alpha_sd", "sigma_sd", "sigma_mean", "region_sd")
_SHARED = ("log_alpha_mean", "log_alpha_sd", "sigma_mean", "sigma_sd")
_PRIORS = {"independent": ("log_alpha", "sigma"), "shared": _SHARED, "regional": (*_SHARED, "region_sd")}


@dataclass
class Atlas(IndependentBroods):
    """A Ricker model with one of three structures for productivity, and a vague or habitat capacity."""

    name: str
    productivity: Literal["independent", "shared", "regional"]
    capacity: Literal["vague", "habitat"]
    working = "z_.*"

    def __post_init__(self) -> None:
        self.title = f"{self.productivity} productivity, {self.capacity} capacity"
        self.independent = self.productivity == "independent"
        # The guides scale the parameters better than a warm-up can estimate, so only the step size adapts.
        self.warmup = 140 if self.capacity == "vague" else 100

    def suits(self, dataset: Dataset, config: Config) -> bool:
        one_region = dataset.populations.reindex(dataset.fitted, columns=["region"])["region"].nunique() == 1
        shareable = len(dataset.fitted) > 1 and not (one_region and self.productivity == "regional")
        return config.treatment is None and (self.independent or shareable)

    def prepare(self, dataset: Dataset, config: Config) -> Problem:
        priors = config.priors.model_dump(include=set(_PRIORS[self.productivity]))
        if self.capacity == "habitat":
            table = required_habitat_prior(self.name, dataset, config.priors, config.priors.capacity)
            priors |= config.priors.model_dump(include={"capacity", "capacity_cv"})
        else:
            vague = priors["log_beta"] = config.priors.log_beta.model_dump()
            names = pd.Index(dataset.fitted, name="population")
            table = pd.DataFrame({"log_beta_mean": vague["mean"], "log_beta_sd": vague["sd"]}, index=names)
        if self.productivity == "regional":
            region = dataset.populations.reindex(index=table.index, columns=["region"])["region"]
            require(self.name, dataset, region, "region")
            table["region"] = region.astype(str)
        problem = Problem(self.name, dataset.brood[BROOD_COLUMNS], table, priors)
        return replace(problem, notes=tuple(notes.before(problem, dataset)))

    def stan_data(self, problem: Problem, train: Mask) -> StanData:
        table, priors = problem.populations, problem.priors
        vague = self.capacity == "vague"
        sums = Sums.of(problem.group[train], problem.spawners[train], problem.y[train], len(table))
        scatter = guides.Scatter.of(sums)
        log_beta = table["log_beta_mean"].to_numpy(float), table["log_beta_sd"].to_numpy(float)
        top = priors["log_alpha" if self.independent else "log_alpha_mean"]
        first = guides.beta_guide(sums, scatter.sigma, (top["mean"], top["sd"]), log_beta, vague)
        data = pooling.common_data(sums, priors) | {"log_beta_mean": log_beta[0], "log_beta_sd": log_beta[1]}
        if self.independent:
            return data | {"beta_guide": first, "sigma_guide": guides.sigma_guide(scatter, **priors["sigma"])}
        rough = guides.rough_beta(first, scatter.sigma, vague)
        region, _ = hierarchy.regions(table)
        shared, means = pooling.productivity_data(sums, scatter.sigma, rough, region, priors)
        pooled = means, shared["log_alpha_sd_guide"][0]
        data["beta_guide"] = guides.beta_guide(sums, scatter.sigma, pooled, log_beta, vague)
        return data | shared | pooling.sigma_data(scatter, priors)

    def start(self, data: StanData, rng: np.random.Generator) -> Point:
        point: dict[str, Any] = {f"z_{name}": rng.uniform(-2, 2, data["J"]) for name in _OWN}
        return point | {f"z_{name}": rng.uniform(-2, 2) for name in _SAMPLED}

    def tuning(self, data: StanData) -> Tuning:
        # The few hyperparameters can move faster than the rest at no cost in acceptance.
        hyperparameters = {"independent": 0, "shared": 3, "regional": 4}[self.productivity]
        # A vague beta is the furthest from normal. Moving it more slowly allows longer steps for the rest.
        by_parameter = np.repeat([1, 0.65 if self.capacity == "vague" else 1, 1], data["J"])
        return Tuning(0.3, np.r_[by_parameter, np.full(hyperparameters, 2.5)])

    def label(
        self, problem: Problem, data: StanData, values: Mapping[str, Floats], rng: np.random.Generator
    ) -> xr.Dataset:
        names = problem.populations.index
        named = {name: values[name] for name in _OWN}
        if self.independent:
            return by_population(names, **named)
        spread = values["log_alpha_sd"]
        top = np.asarray(data["log_alpha_mean_prior"])
        overall, regional = pooling.draw_means(
            named["log_alpha"], spread, values.get("region_sd", 0 * spread), data["in_region"], top, rng
        )
        named |= {"log_alpha_mean": overall} | {name: values[name] for name in _PRIORS[self.productivity][1:]}
        return hierarchy.with_regions(by_population(names, **named), problem.populations, regional)

    def own_priors(self, problem: Problem, posterior: xr.Dataset, j: int, train: Mask) -> OwnPriors:
        population = problem.populations.iloc[j]
        priors = problem.priors
        if self.independent:
            a, sigma = ((priors[name]["mean"], priors[name]["sd"]) for name in ("log_alpha", "sigma"))
        else:
            a, sigma = hierarchy.own_laws(posterior, population.get("region"))
        return OwnPriors(a, (population["log_beta_mean"], population["log_beta_sd"]), sigma, positive=True)

    def predict_unfitted(
        self,
        problem: Problem,
        posterior: xr.Dataset,
        others: pd.DataFrame,
        config: Config,
        rng: np.random.Generator,
    ) -> xr.Dataset | None:
        if self.independent:
            return None

        hyper = partial(hierarchy.repeated, posterior, others=others)
        mean = hyper("log_alpha_mean")
        if self.productivity == "regional":
            mean = hierarchy.region_means(posterior, others, rng.normal(mean, hyper("region_sd")))
        prior = habitat_prior(others, config.priors, config.priors.capacity).to_numpy().T
        return by_population(
            others.index,
            log_alpha=positive_normal(mean, hyper("log_alpha_sd"), rng),
            beta=np.exp(prior[0] + prior[1] * rng.normal(size=mean.shape)),
            sigma=positive_normal(hyper("sigma_mean"), hyper("sigma_sd"), rng),
        )

    def new_productivity(self, posterior: xr.Dataset) -> Productivity | None:
        return None if self.independent else hierarchy.new_productivity(posterior, "positive")

    def productivity_bound(self, problem: Problem, posterior: xr.Dataset) -> Bound:
        if self.independent:
            return Bound(**problem.priors["log_alpha"])
        mean = flat(posterior["log_alpha_mean"])[:, None]
        if self.productivity == "regional":
            mean = flat(posterior["log_alpha_region"].sel(region=list(problem.populations["region"])))
        return Bound(mean, flat(posterior["log_alpha_sd"])[:, None])

    def describe(self, problem: Problem) -> Description:
        return notes.describe(problem, self.title)


ATLAS = (
    Atlas("m1", "independent", "vague"),
    Atlas("m2a", "shared", "vague"),
    Atlas("m2b", "regional", "vague"),
    Atlas("m3", "independent", "habitat"),
    Atlas("m4a", "shared", "habitat"),
    Atlas("m4b", "regional", "habitat"),
)
