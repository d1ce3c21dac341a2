"""The effects of covariates: conditions that move each brood's productivity."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from nerka.biology.least_squares import Sums
from nerka.common.arrays import Floats, Mask
from nerka.models import covariate_values
from nerka.models.base import Problem
from nerka.models.parts import ar1
from nerka.models.shared import guides, hierarchy, pooling


def _rough_effects(pairs: Floats, scatter: guides.Scatter, prior_sd: float) -> tuple[Floats, Floats, Floats]:
    """By population and covariate: a shrunk effect, and the broods' own weighted estimate and precision.

    `pairs` is what `ar1.innovation_products` gives for 1, S, y and the covariates.
    """
    columns = int(np.sqrt(2 * len(pairs)))
    products = np.empty((pairs.shape[1], columns, columns))
    i, j = np.triu_indices(columns)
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


def guide_data(broods: Problem, train: Mask, sums: Sums) -> tuple[dict[str, Any], Floats]:
    """The data of stan/parts/effects.stan, and what the covariates roughly add to each row."""
    z = covariate_values.standardised(broods, train)
    rho, whitened = ar1.innovation_sums(ar1.sums_by_gap(broods, train, sums), sums)
    products = ar1.innovation_products(ar1.sums_by_gap(broods, train, sums, z), rho, len(sums.n))
    prior_sd = broods.priors["effect_mean"]["sd"]
    effect, weighted, precision = _rough_effects(products, guides.Scatter.of(whitened), prior_sd)

    region, _ = hierarchy.regions(broods.populations)
    grid = pooling.gamma_grid(broods.priors["effect_sd"])
    spreads = []
    for estimate, weight in zip(weighted.T, precision.T, strict=True):
        known = weight > 1e-6
        total = np.maximum(np.bincount(region, weight), 1e-6)
        deviations = estimate[known] / weight[known] - (np.bincount(region, estimate) / total)[region[known]]
        spreads.append(guides.spread_guide(deviations, weight[known] ** -0.5, len(total), *grid))
    data = {
        "K": z.shape[1],
        "effect_guide": np.stack([weighted.T, precision.T], axis=-1),
        "effect_sd_guide": np.array(spreads),
    }
    return data, (effect[broods.group] * z).sum(axis=1)


def label(posterior: xr.Dataset, problem: Problem, values: Mapping[str, Floats]) -> xr.Dataset:
    """Add each covariate's effects and, with several populations, their means and sd."""
    draws = ("chain", "draw")
    _, regions = hierarchy.regions(problem.populations)
    for k, name in enumerate(map(covariate_values.quantity, problem.priors["covariates"])):
        posterior[name] = (*draws, "population"), values["effect"][:, :, k]
        if len(problem.populations) == 1:
            continue
        means = values["effect_region"][:, :, k]
        if regions:
            posterior[f"{name}_region"] = (*draws, "region"), means[..., : len(regions)]
            posterior = posterior.assign_coords(region=np.array(regions, dtype=object))
        else:
            posterior[f"{name}_mean"] = draws, means[..., 0]
        posterior[f"{name}_sd"] = draws, values["effect_sd"][:, :, k]
    return posterior
