"""m5, which learns how capacity relates to habitat, and every other set of parts with exact counts."""

from typing import Any

import numpy as np
import xarray as xr

from nerka.biology.curves import RICKER
from nerka.biology.least_squares import Sums
from nerka.common.arrays import Floats, Ints, Mask
from nerka.config import Config
from nerka.engines.base import StanData, Tuning
from nerka.inputs.dataset import Dataset
from nerka.models import covariate_values
from nerka.models.atlas.notes import CITATION
from nerka.models.base import Description, Problem
from nerka.models.capabilities import OwnPriors
from nerka.models.m5.broods import brood_problem
from nerka.models.parameters import each_population, expected
from nerka.models.parts import ar1, habitat, joining, notes, profile, trend, walk
from nerka.models.parts.composed import HELD_OUT, fitted_rows
from nerka.models.parts.fast import Fast, beta_scale, sums_of
from nerka.models.shared import guides, hierarchy, pooling
from nerka.posterior.draws import flat


class ExactCounts(Fast):
    """Fitted to a brood table, and so scored."""

    def __post_init__(self) -> None:
        self.kind = "" if self.flat else self.kind
        super().__post_init__()
        self.warmup = 100 if self._simple else Fast.warmup

    @property
    def _simple(self) -> bool:
        """Whether it is m5 but for its curve. Its guides are then good enough to need no adapted metric."""
        return not (self.time_series or self.has_covariates or self.flat)

    @property
    def _by_sums(self) -> bool:
        """Whether a few sums stand in for each series, so that a gradient need not visit every brood."""
        tuned = self.residuals == "ar1" or not self.has_covariates
        return tuned and self.curve is RICKER and not (self.flat or self.shared_trend)

    def suits(self, dataset: Dataset, config: Config) -> bool:
        """m5 always does, m5_drift for recent productivity, and m5_covariates with fit.covariates."""
        if config.treatment is not None:
            return False
        if self.covariates is None and config.fit.covariates:
            # A fault in them is an error, and not a note that the model was left out.
            covariate_values.read(dataset, dataset.brood, config.fit.covariates, "fit.covariates")
            return True
        return self.name == "m5" or (self.name == "m5_drift" and config.status.productivity == "recent")

    def prepare(self, dataset: Dataset, config: Config) -> Problem:
        return brood_problem(self, dataset, config)

    def fast_parts(self, problem: Problem) -> list[str]:
        parts = self.residual_parameter_parts()
        if self.flat:
            return ["broods", "exact_counts", *parts, "positive_beta", *self.brood_by_brood_parts(["flat"])]
        sigma = "sigma_beside_drift" if self.residuals == "drift" else "sigma_alone"
        parts += ["pooled_productivity", "pooled_sigma", sigma]
        if self.curve is RICKER:
            parts += ["habitat", "ricker_capacity"]
        else:
            parts += ["capacity_guide", "habitat", "any_capacity"]
        if not self._by_sums:
            form = "trend_given_sigma" if trend.is_small(problem) else "trend_by_shapes"
            return ["broods", "exact_counts", *parts, *self.brood_by_brood_parts([], form)]
        if self.residuals == "ar1":
            parts.append("sums/products_less_effects" if self.has_covariates else "sums/products")
        return [*parts, f"sums/{self.residuals}"]

    def stan_data(self, problem: Problem, train: Mask) -> StanData:
        self.require_broods(problem, train)
        data, average, sums, scatter = self.guide_data(problem, train)
        if self.has_covariates or self.residuals == "drift":
            data[HELD_OUT] = np.flatnonzero(~train)
        if not self._by_sums:
            data |= self.brood_by_brood_data(problem, train)
            data |= {"spawners": problem.spawners[train], "y": problem.y[train]}
        elif self.residuals == "ar1":
            z = [covariate_values.standardised(problem, train)] if self.has_covariates else []
            data |= ar1.sums_by_gap(problem, train, sums_of(problem, train), *z)
        if self.flat:
            return data | {"beta_scale": beta_scale(problem.rows["spawners"][train], problem.group[train])}
        if self.shared_trend and trend.is_small(problem):
            data |= trend.given_sigma_data(problem, train)
        scale = habitat.scale_prior(problem, train)
        data |= habitat.prior_data(problem, scale)
        if self.curve is RICKER:
            data |= _ricker_guides(problem, data, sums, scatter.sigma, scale)
        else:
            more, about_curve = profile.guide_data(self.curve, average, train, data, scale)
            data |= more
            scatter = about_curve if self.residuals == "independent" else scatter
        data |= pooling.sigma_data(scatter, problem.priors)
        return data | {"metric": self._metric(problem)} if self._simple else data

    def _metric(self, problem: Problem) -> Floats:
        """Few populations allow long steps, which would diverge where beta and the sigmas are not normal."""
        size = len(problem.populations)
        slow = 1 - 0.7 / np.sqrt(size)
        variances = {"z_beta": np.full(size, slow), "z_sigma": np.full(size, slow), "z_sigma_mean": slow}
        variances |= {"z_sigma_sd": 1.5 * slow, "z_log_alpha_sd": 1.5, "z_region_sd": 1.5}
        return joining.metric(
            self.program(problem), variances | {"z_habitat_line": [1, 1], "z_habitat_sd": 0.7}
        )

    def tuning(self, data: StanData) -> Tuning | None:
        """The other models' guides are rougher, so warm-up estimates their metric."""
        return Tuning(0.3, data["metric"]) if self._simple else None

    def row_distribution(
        self, problem: Problem, posterior: xr.Dataset, target: Ints, given: Mask
    ) -> tuple[Floats, Floats]:
        """With any rows given, it is conditional on the shared trend too."""

        def centre(rows: Ints) -> Floats:
            mean = expected(self, problem, posterior, rows)
            if self.shared_trend and given.any():
                mean += trend.in_years(posterior, trend.positions(problem)[problem.group[rows]], years[rows])
            return mean

        years, group = problem.years, problem.group[target]
        mean = centre(target)
        sigma = flat(posterior["sigma"])
        sd = sigma[:, group]
        rho = each_population(posterior, "rho") if self.residuals == "ar1" else sigma
        train = fitted_rows(problem, posterior)  # a refit's log_alpha is a mean over its own brood years
        for j in np.unique(group) if self.residuals != "independent" else ():
            series = problem.group == j
            wanted, known = np.flatnonzero(group == j), np.flatnonzero(given & series)
            neighbours = years[known], problem.y[known] - centre(known), years[target[wanted]]
            if self.residuals == "ar1":
                shift, sd[:, wanted] = ar1.conditional(*neighbours, sigma[:, [j]], rho[:, [j]])
            else:
                fitted = years[series & train] if train[series].any() else years[series]
                drift_sd = flat(posterior["drift_sd"])[:, None]
                shift, sd[:, wanted] = walk.conditional(*neighbours, fitted, sigma[:, [j]], drift_sd)
            mean[:, wanted] += shift
        if self.shared_trend and not given.any():
            sd = np.hypot(sd, flat(posterior["shared_sd"])[:, group])
        return mean, sd

    def own_priors(self, problem: Problem, posterior: xr.Dataset, j: int, train: Mask) -> OwnPriors | None:
        """Only m5 has them: the other sets of parts have more parameters, or another curve."""
        if not self._simple or self.curve is not RICKER:
            return None
        data = habitat.prior_data(problem, habitat.scale_prior(problem, train))
        log_beta = -data["unmeasured_mean"][j], data["unmeasured_sd"][j]
        hyper = 0.0
        if "habitat_sd" in posterior:
            intercept, slope, spread = (flat(posterior[f"habitat_{x}"]) for x in ("intercept", "slope", "sd"))
            mean, sd = data["habitat_intercept_prior"]
            hyper = -0.5 * ((intercept - mean) / sd) ** 2 - np.log(sd)
            if data["measured"][j]:
                log_beta = -intercept - slope * data["habitat"][j], spread
        a, sigma = hierarchy.own_laws(posterior, problem.populations.iloc[j].get("region"))
        return OwnPriors(a, log_beta, sigma, positive=False, hyper=hyper)

    def describe(self, problem: Problem) -> Description:
        lines = notes.equations(self, problem)
        citations = [self.curve.citation] if self.curve.citation else []
        if self.flat:
            return Description(f"A {self.curve.name} model with {self.title}.", lines, citations)
        lines += hierarchy.equations(problem.priors, "region" in problem.populations)
        summary = f"A {self.curve.name} model that extends m4b, with {self.title}."
        return Description(summary, lines, [CITATION, *citations])


def _ricker_guides(
    problem: Problem, data: dict[str, Any], sums: Sums, sigma: Floats, scale: habitat.MeanAndSd
) -> dict[str, Any]:
    """The guides of capacity and of pooled productivity, each of which rests on the other."""
    top = problem.priors["log_alpha_mean"]
    first = habitat.ricker_guide_data(data, sums, sigma, (top["mean"], top["sd"]), scale)
    rough = guides.rough_beta(first["beta_guide"], sigma, vague=False)
    region, _ = hierarchy.regions(problem.populations)
    shared, means = pooling.productivity_data(sums, sigma, rough, region, problem.priors)
    return shared | habitat.ricker_guide_data(
        data, sums, sigma, (means, shared["log_alpha_sd_guide"][0]), scale
    )
