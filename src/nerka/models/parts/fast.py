"""A composed model whose program nerka puts together from the tuned parts in stan/parts."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from nerka.biology.least_squares import Sums
from nerka.biology.productivity import Productivity
from nerka.common.arrays import Floats, Mask
from nerka.config import Config
from nerka.config.base import Gamma
from nerka.engines.base import Program, StanData
from nerka.models import covariate_values
from nerka.models.base import Problem
from nerka.models.parts import ar1, effects, habitat, joining, trend, walk
from nerka.models.parts.composed import RESIDUAL_PARAMETERS, Composed
from nerka.models.parts.contrasts import Contrasts
from nerka.models.shared import guides, hierarchy, pooling
from nerka.models.shared.capacity_prior import habitat_prior
from nerka.posterior.draws import by_population, positive_normal

_SPREADS = ("log_alpha_sd", "sigma_mean", "sigma_sd", "log_sigma_mean", "log_sigma_sd")


def sums_of(broods: Problem, train: Mask) -> Sums:
    """The six sums of each population's `train` rows."""
    return Sums.of(broods.group[train], broods.spawners[train], broods.y[train], len(broods.populations))


def beta_scale(spawners: pd.Series, group: np.ndarray) -> Floats:
    """About each beta's standard error."""
    by_population = spawners.astype(float).groupby(group)
    spread = np.sqrt(by_population.var(ddof=0) * by_population.count())
    return np.asarray(0.5 / spread.clip(lower=0.5 * by_population.max()))


class Fast(Composed):
    """Its parts meet at log_alpha_best and log_alpha_precision, which the broods give and the priors take."""

    working = "z_.*"

    @abstractmethod
    def fast_parts(self, problem: Problem) -> list[str]:
        """The names of its files in stan/parts, in the order in which they are worked out."""

    def program(self, problem: Problem) -> Program:
        files = [f"parts/{part}" for part in ("populations", *self.fast_parts(problem))]
        header = (
            self.header(problem) + "//\n// This is the fast form of that model.\n" + joining.comments(files)
        )
        return joining.join(self.program_name, header, files, self.curve)

    def residual_parameter_parts(self) -> list[str]:
        """The parts that sample the parameters of the residuals and the covariates."""
        rho = "flat_rho" if self.flat else "rho"
        parts = {"independent": [], "ar1": [rho], "drift": ["drift_sd"]}[self.residuals]
        return [*parts, "effects"] if self.has_covariates else parts

    def brood_by_brood_parts(self, sigma: list[str], trend_form: str = "trend_by_shapes") -> list[str]:
        """The parts that go from each brood's y and spawners to the likelihood. They suit any model."""
        optional = {
            "less_effects": self.has_covariates,
            "trend": self.shared_trend,
            trend_form: self.shared_trend,
        }
        last = "drift_given_sigma" if self.residuals == "drift" else "given_sigma"
        return ["curve", *(part for part, has in optional.items() if has), self.residuals, *sigma, last]

    def brood_by_brood_data(self, broods: Problem, train: Mask, step: Floats | int = 1) -> dict[str, Any]:
        """The data of those parts. `step` is each population's years from a brood to the next of its line."""
        group, years = broods.group[train], broods.years[train]
        size = len(broods.populations)
        data = {
            "N": len(group),
            "population": group + 1,
            "first": 1 + np.searchsorted(group, range(size + 1)),
        }
        if self.has_covariates:
            data["covariate"] = covariate_values.standardised(broods, train)[train].T
        if self.residuals == "ar1":
            data |= ar1.link_data(group, years, np.broadcast_to(step, size))
        if self.residuals == "drift":
            data |= walk.rotation_data(group, years, size)
        return data

    def guide_data(
        self, broods: Problem, train: Mask
    ) -> tuple[dict[str, Any], Problem, Sums, guides.Scatter]:
        """The priors, and the guides of the covariates, the trend and the residuals.

        Also what the other guides should rest on: the broods as they would have been in average conditions,
        and their sums and scatter once the residuals' pattern in time is taken out.
        """
        sums = sums_of(broods, train)
        in_region = pooling.membership(hierarchy.regions(broods.populations)[0])
        data = pooling.common_data(sums, broods.priors) | {"n": sums.n, "R": len(in_region)}
        data["in_region"] = in_region
        for part, has in ((effects, self.has_covariates), (trend, self.shared_trend)):
            if has:
                more, shift = part.guide_data(broods, train, sums)
                data |= more
                broods = _shifted(broods, np.where(train, -shift, 0))
                sums = sums_of(broods, train)
        if self.residuals == "drift":
            columns = np.column_stack([broods.spawners, broods.y])[train]
            rotated = Contrasts.of(broods.group[train], broods.years[train], columns)
            more, sums, scatter = rotated.stan_data(sums, Gamma(**broods.priors["drift_sd"]))
            return data | more, broods, sums, scatter
        if self.residuals == "ar1":
            _, sums = ar1.innovation_sums(ar1.sums_by_gap(broods, train, sums), sums)
        return data, broods, sums, guides.Scatter.of(sums)

    def label(
        self, problem: Problem, data: StanData, values: Mapping[str, Floats], rng: np.random.Generator
    ) -> xr.Dataset:
        if self.flat:
            return self.label_parts(problem, data, values, values["log_alpha"])
        if "log_alpha_sd" not in values:
            mean, sd = data["log_alpha_prior"]
            precision = values["log_alpha_precision"] + sd**-2
            centre = (values["log_alpha_precision"] * values["log_alpha_best"] + mean * sd**-2) / precision
            return self.label_parts(problem, data, values, rng.normal(centre, precision**-0.5))
        overall, regional, log_alpha = hierarchy.draw(data, values, rng)
        spreads = [name for name in _SPREADS if name in values] + (["region_sd"] if data["R"] > 1 else [])
        shared = {"log_alpha_mean": overall} | {name: values[name] for name in spreads}
        posterior = self.label_parts(problem, data, values, log_alpha)
        posterior = posterior.assign({name: (("chain", "draw"), x) for name, x in shared.items()})
        return hierarchy.with_regions(posterior, problem.populations, regional)

    def new_productivity(self, posterior: xr.Dataset) -> Productivity | None:
        """None unless log_alpha was pooled."""
        return hierarchy.new_productivity(posterior, "normal") if "log_alpha_sd" in posterior else None

    def predict_unfitted(
        self,
        problem: Problem,
        posterior: xr.Dataset,
        others: pd.DataFrame,
        config: Config,
        rng: np.random.Generator,
    ) -> xr.Dataset | None:
        """None unless log_alpha was pooled."""
        if "log_alpha_sd" not in posterior:
            return None
        hyper = partial(hierarchy.repeated, posterior, others=others)
        mean = hyper("log_alpha_mean")
        if "region_sd" in posterior:
            mean = hierarchy.region_means(posterior, others, rng.normal(mean, hyper("region_sd")))
        beta = np.full(mean.shape, np.nan)
        if "habitat_sd" in posterior:
            x = habitat.centred(habitat.measures(others, problem.priors["habitat"]).to_numpy(), problem)
            line = hyper("habitat_intercept") + hyper("habitat_slope") * x
            beta = np.exp(-line - hyper("habitat_sd") * rng.normal(size=mean.shape))
        elif "habitat" not in problem.populations:
            priors = self.configured(config).priors
            log_beta, sd = habitat_prior(others, priors, priors.capacity).to_numpy().T
            beta = np.exp(log_beta + sd * rng.normal(size=mean.shape))
        log_alpha = rng.normal(mean, hyper("log_alpha_sd"))
        if "sigma_sd" in posterior:
            sigma = positive_normal(hyper("sigma_mean"), hyper("sigma_sd"), rng)
        else:
            sigma = rng.lognormal(hyper("log_sigma_mean"), hyper("log_sigma_sd"))
        shared = {name: posterior[name].values for name in RESIDUAL_PARAMETERS if name in posterior}
        if self.shared_trend:
            shared["shared_sd"] = trend.shared_sd(posterior, trend.regions_of_others(problem, others))
        return by_population(others.index, log_alpha=log_alpha, beta=beta, sigma=sigma, **shared)


def _shifted(broods: Problem, change: Floats) -> Problem:
    """With this change in each ln(R/S)."""
    return replace(broods, rows=broods.rows.assign(recruits=broods.rows["recruits"] * np.exp(change)))
