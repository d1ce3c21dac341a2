"""m5, which learns how capacity relates to habitat, and its two forms for time series."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from nerka.biology.least_squares import Sums
from nerka.biology.productivity import Productivity
from nerka.common.arrays import Floats, Ints, Mask
from nerka.config import Config
from nerka.config.base import Gamma
from nerka.engines.base import StanData, Tuning
from nerka.inputs.dataset import Dataset
from nerka.models.base import BROOD_COLUMNS, Description, Model, Problem
from nerka.models.capabilities import OwnPriors
from nerka.models.m5 import ar1, habitat, notes, walk
from nerka.models.m5.contrasts import Contrasts
from nerka.models.parameters import IndependentBroods, expected
from nerka.models.shared import guides, hierarchy, pooling
from nerka.posterior.draws import by_population, flat

_SHARED = {"log_alpha_mean", "log_alpha_sd", "region_sd", "sigma_mean", "sigma_sd", "log_beta"}
_CAPACITY = {"habitat", "smax", "log_smax_sd", "habitat_slope", "habitat_sd"}
HELD_OUT = "held_out"
Residuals = tuple[dict[str, Any], Sums, guides.Scatter]


class M5(IndependentBroods):
    """Independent residuals."""

    name = "m5"
    title = "learned capacity, independent years"
    warmup = 100
    residual_parameters: tuple[str, ...] = ()

    def suits(self, dataset: Dataset, config: Config) -> bool:
        return self.name == "m5" and config.treatment is None

    def prepare(self, dataset: Dataset, config: Config) -> Problem:
        priors = config.priors.model_dump(include=_SHARED)
        priors |= config.priors.m5.model_dump(include={*_CAPACITY, *self.residual_parameters})
        table = (
            habitat.fitted_measures(dataset, priors["habitat"]).rename_axis("population").to_frame("habitat")
        )
        region = dataset.populations.reindex(index=table.index, columns=["region"])["region"]
        if region.nunique() > 1:
            table["region"] = region.astype(object).fillna("").astype(str)
        rows = dataset.brood[BROOD_COLUMNS]
        problem = Problem(self.name, rows, table, priors)
        if (outside := table["habitat"].isna()).any():
            mean, sd = habitat.scale_prior(problem, problem.everything)
            table["log_beta_mean"], table["log_beta_sd"] = np.where(outside, [-mean, sd], np.nan)
        stale = notes.stale(problem) if self.residuals == "drift" else []
        return replace(problem, notes=(*notes.before(problem), *stale))

    def stan_data(self, problem: Problem, train: Mask) -> StanData:
        priors, size = problem.priors, len(problem.populations)
        sums = Sums.of(problem.group[train], problem.spawners[train], problem.y[train], size)
        data = pooling.common_data(sums, priors) | habitat.prior_data(problem, train)
        residual_data, sums, scatter = self._residual_data(problem, train, sums)
        top, start = priors["log_alpha_mean"], habitat.scale_prior(problem, train)
        first = habitat.ricker_guide_data(data, sums, scatter.sigma, (top["mean"], top["sd"]), start)
        rough = guides.rough_beta(first["beta_guide"], scatter.sigma, vague=False)
        region, _ = hierarchy.regions(problem.populations)
        shared, means = pooling.productivity_data(sums, scatter.sigma, rough, region, priors)
        data |= habitat.ricker_guide_data(
            data, sums, scatter.sigma, (means, shared["log_alpha_sd_guide"][0]), start
        )
        return data | shared | pooling.sigma_data(scatter, priors) | residual_data

    def tuning(self, data: StanData) -> Tuning | None:
        if self.time_series:
            return None  # its guides are rougher, so warm-up estimates the metric
        # Few populations allow long steps, which would diverge where beta and the sigmas are not normal.
        slow = 1 - 0.7 / np.sqrt(data["J"])
        return Tuning(0.3, np.r_[np.full(2 * data["J"], slow), 1, 1, 1.5, 1.5 * slow, slow, 1.5, 0.7])

    def _residual_data(self, problem: Problem, train: Mask, sums: Sums) -> Residuals:
        """The residuals' own Stan data, and the sums and scatter that the guides should rest on."""
        return {}, sums, guides.Scatter.of(sums)

    def label(
        self, problem: Problem, data: StanData, values: Mapping[str, Floats], rng: np.random.Generator
    ) -> xr.Dataset:
        overall, regional, a = hierarchy.draw(data, values, rng)
        names = ["log_alpha_sd", "sigma_mean", "sigma_sd", *["region_sd"] * (data["R"] > 1)]
        if np.any(data["measured"]):
            names += ["habitat_intercept", "habitat_slope", "habitat_sd"]
        named = {"log_alpha": a, "beta": values["beta"], "sigma": values["sigma"], "log_alpha_mean": overall}
        named |= {name: values[name] for name in (*names, *self.residual_parameters)}
        posterior = by_population(problem.populations.index, **named)
        if len(data.get(HELD_OUT, ())):  # for `fitted_rows`
            posterior = posterior.assign_coords({HELD_OUT: data[HELD_OUT]})
        return hierarchy.with_regions(posterior, problem.populations, regional)

    def predict_unfitted(
        self,
        problem: Problem,
        posterior: xr.Dataset,
        others: pd.DataFrame,
        config: Config,
        rng: np.random.Generator,
    ) -> xr.Dataset | None:
        hyper = partial(hierarchy.repeated, posterior, others=others)
        mean = hyper("log_alpha_mean")
        if "region_sd" in posterior:
            mean = hierarchy.region_means(posterior, others, rng.normal(mean, hyper("region_sd")))
        beta = np.full(mean.shape, np.nan)
        if "habitat_sd" in posterior:
            x = habitat.centred(habitat.measures(others, problem.priors["habitat"]).to_numpy(), problem)
            line = hyper("habitat_intercept") + hyper("habitat_slope") * x
            beta = np.exp(-line - hyper("habitat_sd") * rng.normal(size=mean.shape))
        return by_population(
            others.index,
            log_alpha=rng.normal(mean, hyper("log_alpha_sd")),
            beta=beta,
            sigma=pooling.positive_normal(hyper("sigma_mean"), hyper("sigma_sd"), rng),
            **{name: posterior[name].values for name in self.residual_parameters},
        )

    def own_priors(self, problem: Problem, posterior: xr.Dataset, j: int, train: Mask) -> OwnPriors | None:
        if self.name != "m5":  # the models built on it have more parameters, or another curve
            return None
        data = habitat.prior_data(problem, train)
        log_beta, hyper = (-data["unmeasured_mean"][j], data["unmeasured_sd"][j]), 0.0
        if "habitat_sd" in posterior:
            intercept, slope, spread = (flat(posterior[f"habitat_{x}"]) for x in ("intercept", "slope", "sd"))
            mean, sd = data["habitat_intercept_prior"]
            hyper = -0.5 * ((intercept - mean) / sd) ** 2 - np.log(sd)
            if data["measured"][j]:
                log_beta = -intercept - slope * data["habitat"][j], spread
        a, sigma = hierarchy.own_laws(posterior, problem.populations.iloc[j].get("region"))
        return OwnPriors(a, log_beta, sigma, positive=False, hyper=hyper)

    def new_productivity(self, posterior: xr.Dataset) -> Productivity:
        return hierarchy.new_productivity(posterior, "normal")

    def describe(self, problem: Problem) -> Description:
        return notes.describe(problem, self.title)


class M5AR1(M5):
    """Residuals that carry over from year to year."""

    name = "m5_ar1"
    title = "learned capacity, AR(1) residuals"
    residuals = "ar1"
    warmup = Model.warmup
    residual_parameters = ("rho",)

    def _residual_data(self, problem: Problem, train: Mask, sums: Sums) -> Residuals:
        data = ar1.sums_by_gap(problem, train, sums)
        _, sums = ar1.innovation_sums(data, sums)
        return data, sums, guides.Scatter.of(sums)

    def row_distribution(
        self, problem: Problem, posterior: xr.Dataset, target: Ints, given: Mask
    ) -> tuple[Floats, Floats]:
        mean, sd = super().row_distribution(problem, posterior, target, given)
        years, rho = problem.years, flat(posterior["rho"])[:, None]
        for j, wanted, known in _series(problem, target, given):
            residuals = problem.y[known] - expected(self, problem, posterior, known)
            sigma = flat(posterior["sigma"])[:, [j]]
            shift, sd[:, wanted] = ar1.conditional(years[known], residuals, years[target[wanted]], sigma, rho)
            mean[:, wanted] += shift
        return mean, sd


class M5Drift(M5):
    """Productivity that follows a random walk, whose mean over the fitted brood years is log_alpha."""

    name = "m5_drift"
    title = "learned capacity, drifting productivity"
    residuals = "drift"
    warmup = Model.warmup
    residual_parameters = ("drift_sd",)

    def suits(self, dataset: Dataset, config: Config) -> bool:
        return config.status.productivity == "recent" and config.treatment is None

    def _residual_data(self, problem: Problem, train: Mask, sums: Sums) -> Residuals:
        columns = np.column_stack([problem.spawners, problem.y])[train]
        rotated = Contrasts.of(problem.group[train], problem.years[train], columns)
        data, sums, scatter = rotated.stan_data(sums, Gamma(**problem.priors["drift_sd"]))
        return data | {HELD_OUT: np.flatnonzero(~train)}, sums, scatter

    def row_distribution(
        self, problem: Problem, posterior: xr.Dataset, target: Ints, given: Mask
    ) -> tuple[Floats, Floats]:
        mean, sd = super().row_distribution(problem, posterior, target, given)
        years, drift_sd = problem.years, flat(posterior["drift_sd"])[:, None]
        train = fitted_rows(problem, posterior)  # a refit's log_alpha is a mean over its own brood years
        for j, wanted, known in _series(problem, target, given):
            own = problem.group == j
            fitted = years[own & train] if train[own].any() else years[own]
            residuals = problem.y[known] - expected(self, problem, posterior, known)
            sigma = flat(posterior["sigma"])[:, [j]]
            shift, sd[:, wanted] = walk.conditional(
                years[known], residuals, years[target[wanted]], fitted, sigma, drift_sd
            )
            mean[:, wanted] += shift
        return mean, sd


def fitted_rows(problem: Problem, posterior: xr.Dataset) -> Mask:
    """The rows that a fit or refit saw, for a model whose Stan data list those HELD_OUT."""
    return np.isin(np.arange(len(problem.rows)), posterior.coords.get(HELD_OUT, []), invert=True)


def _series(problem: Problem, target: Ints, given: Mask) -> Iterator[tuple[int, Ints, Ints]]:
    """Yield each population among the targets, their positions in `target`, and its given rows."""
    group = problem.group[target]
    for j in np.unique(group):
        yield int(j), np.flatnonzero(group == j), np.flatnonzero(given & (problem.group == j))
