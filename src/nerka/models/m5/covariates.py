"""m5_covariates: m5_ar1, with conditions that move each brood's productivity."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from nerka.biology.least_squares import Sums
from nerka.common.arrays import Floats, Mask
from nerka.common.errors import listing
from nerka.config import Config
from nerka.engines.base import StanData
from nerka.inputs.dataset import Dataset
from nerka.models import covariate_values
from nerka.models.base import Description, Problem, law
from nerka.models.capabilities import Effect
from nerka.models.covariate_values import quantity
from nerka.models.m5 import ar1
from nerka.models.m5.model import HELD_OUT, M5AR1, Residuals, fitted_rows
from nerka.models.shared import guides, hierarchy, pooling
from nerka.posterior.draws import flat


def _rough_effects(pairs: Floats, scatter: guides.Scatter, prior_sd: float) -> tuple[Floats, Floats, Floats]:
    """By population and covariate: a shrunk effect, and the broods' own weighted estimate and precision.

    `pairs` is what `ar1.innovation_products` gives for 1, S, y and the covariates.
    """
    columns = int(np.sqrt(2 * len(pairs)))
    products, (i, j) = np.empty((pairs.shape[1], columns, columns)), np.triu_indices(columns)
    products[:, i, j] = products[:, j, i] = pairs.T
    for column in (0, 1):  # take out what the line explains
        pivot = products[:, [column]]
        size = pivot[..., [column]]
        products = products - pivot.swapaxes(1, 2) * pivot / np.where(size > 0, size, np.inf)
    products = products / scatter.sigma[:, None, None] ** 2
    among, with_y = products[:, 3:, 3:], products[:, 3:, [2]]
    effect = np.linalg.solve(among + np.eye(among.shape[1]) / prior_sd**2, with_y)[..., 0].astype(float)
    precision = np.maximum(np.diagonal(among, axis1=1, axis2=2), 0)
    return effect, effect / prior_sd**2 + precision * effect, precision


class M5Covariates(M5AR1):
    """Covariates are standardised within each population, so benchmarks describe its average conditions."""

    name = "m5_covariates"
    title = "learned capacity, covariates and AR(1) residuals"

    def suits(self, dataset: Dataset, config: Config) -> bool:
        if asked := bool(config.fit.covariates) and config.treatment is None:
            covariate_values.read(dataset, config.fit.covariates)  # a fault in them is an error, not a note
        return asked

    def prepare(self, dataset: Dataset, config: Config) -> Problem:
        values, problem = (
            covariate_values.read(dataset, config.fit.covariates),
            super().prepare(dataset, config),
        )
        priors = config.priors.m5.model_dump(include={"effect_mean", "effect_sd"})
        priors["covariates"] = config.fit.covariates
        problem = replace(problem, rows=problem.rows.join(values), priors=problem.priors | priors)
        return replace(problem, notes=(*problem.notes, *covariate_values.warnings(problem)))

    def _residual_data(self, problem: Problem, train: Mask, sums: Sums) -> Residuals:
        z, size = covariate_values.standardised(problem, train), len(sums.n)
        plain, _, scatter = super()._residual_data(problem, train, sums)
        data = ar1.sums_by_gap(problem, train, sums, z)
        products = ar1.innovation_products(data, ar1.innovation_sums(plain, sums)[0], size)
        effect, weighted, precision = _rough_effects(products, scatter, problem.priors["effect_mean"]["sd"])

        region, grid = (
            hierarchy.regions(problem.populations)[0],
            pooling.gamma_grid(problem.priors["effect_sd"]),
        )
        spreads = []
        for estimate, weight in zip(weighted.T, precision.T, strict=True):
            known, total = weight > 1e-6, np.maximum(np.bincount(region, weight), 1e-6)
            deviations = (
                estimate[known] / weight[known] - (np.bincount(region, estimate) / total)[region[known]]
            )
            spreads.append(guides.spread_guide(deviations, weight[known] ** -0.5, len(total), *grid))
        own: dict[str, Any] = {"K": z.shape[1], HELD_OUT: np.flatnonzero(~train)}
        own |= {
            "effect_guide": np.stack([weighted.T, precision.T], axis=-1),
            "effect_sd_guide": np.array(spreads),
        }

        # The other guides rest on the broods as they would have been in average conditions.
        recruits = problem.rows["recruits"] * np.exp(
            -np.where(train, (effect[problem.group] * z).sum(axis=1), 0)
        )
        average = replace(problem, rows=problem.rows.assign(recruits=recruits))
        return data | own, *super()._residual_data(average, train, sums)[1:]

    def label(
        self, problem: Problem, data: StanData, values: Mapping[str, Floats], rng: np.random.Generator
    ) -> xr.Dataset:
        posterior, draws = super().label(problem, data, values, rng), ("chain", "draw")
        for k, name in enumerate(map(quantity, problem.priors["covariates"])):
            posterior[name] = (*draws, "population"), values["effect"][:, :, k]
            means = values["effect_region"][:, :, k]
            if "region" in posterior.dims:
                posterior[f"{name}_region"] = (*draws, "region"), means[..., : posterior.sizes["region"]]
            elif data["J"] > 1:
                posterior[f"{name}_mean"] = draws, means[..., 0]
            if data["J"] > 1:
                posterior[f"{name}_sd"] = draws, values["effect_sd"][:, :, k]
        return posterior

    def effects(self, problem: Problem, posterior: xr.Dataset) -> list[Effect]:
        z = covariate_values.standardised(problem, fitted_rows(problem, posterior))
        names = map(quantity, problem.priors["covariates"])
        return [Effect(flat(posterior[name]), column) for name, column in zip(names, z.T, strict=True)]

    def describe(self, problem: Problem) -> Description:
        plain, priors = super().describe(problem), problem.priors
        mean, where = law(priors["effect_mean"]), " in each region" * ("region" in problem.populations)
        pooled = f"Normal(γ₀, s), γ₀ ~ {mean}{where}, s ~ {law(priors['effect_sd'])}"
        lines = [
            "ln(R/S) = ln α − β·S + Σ γ·z + eₜ, where ln α may be negative",
            f"z is each of {listing(priors['covariates'])}, standardised within its population; 0 if missing",
            f"γ ~ {pooled if len(problem.populations) > 1 else mean}, for each covariate",
        ]
        summary = "m5_ar1, with covariates that move each brood's productivity. Benchmarks describe average "
        return Description(f"{summary}conditions.", lines + plain.equations[1:], plain.citations)
