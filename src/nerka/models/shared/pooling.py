"""The Stan data of broods, priors and the normal hierarchy, and the means that m2a to m4b integrate out."""

from typing import Any

import numpy as np

from nerka.biology.least_squares import Sums
from nerka.common.arrays import Floats, Ints
from nerka.models.shared import guides

_GRID = np.geomspace(1e-3, 10, 120)


def prior_data(priors: dict[str, Any]) -> dict[str, Any]:
    """Each prior's two numbers, as NAME_prior."""
    return {
        f"{name}_prior": list(prior.values()) for name, prior in priors.items() if isinstance(prior, dict)
    }


def common_data(sums: Sums, priors: dict[str, Any]) -> dict[str, Any]:
    """The `broods` of stan/include/ricker.stan, and the priors."""
    return {"J": len(sums.n), "broods": np.column_stack([*vars(sums).values()])} | prior_data(priors)


def gamma_grid(prior: dict[str, float]) -> tuple[Floats, Floats]:
    """The last two arguments of `spread_guide`, for a gamma prior."""
    grid = _GRID * prior["shape"] / prior["rate"]
    return grid, (prior["shape"] - 1) * np.log(grid) - prior["rate"] * grid


def sigma_data(scatter: guides.Scatter, priors: dict[str, Any]) -> dict[str, Any]:
    """The guides for sigma ~ normal(sigma_mean, sigma_sd)."""
    known = scatter.df > 0
    sigma, errors = scatter.sigma[known], scatter.typical / np.sqrt(2 * scatter.df[known])
    top, spread = priors["sigma_mean"], priors["sigma_sd"]
    grid = _GRID * (abs(spread["mean"]) + spread["sd"]) / 2
    centre = np.average(sigma, weights=errors**-1) if known.any() else max(top["mean"], top["sd"])
    log_prior = -0.5 * ((grid - spread["mean"]) / spread["sd"]) ** 2
    return {
        "sigma_guide": np.column_stack([np.log(scatter.sigma), 2 * scatter.df]),
        "sigma_sd_guide": guides.spread_guide(sigma - centre, errors, 1, grid, log_prior),
        "sigma_mean_guide": [centre, (np.sum(errors**-2) + top["sd"] ** -2) ** -0.5],
    }


def membership(group: Ints) -> Floats:
    """A (group, member) matrix that has 1 where a member is in a group."""
    return np.asarray(group == np.arange(group.max() + 1)[:, None], dtype=float)


def productivity_data(
    sums: Sums, sigma: Floats, slope: tuple[Floats, Floats], region: Ints, priors: dict[str, Any]
) -> tuple[dict[str, Any], Floats]:
    """The Stan data for the hierarchy of a, and a rough mean of each population's region.

    `slope` is a rough mean and sd of each b, before any pooling.
    """
    in_region = membership(region)
    top = priors["log_alpha_mean"]
    known = sums.n > 0
    best = sums.y_mean + slope[0] * sums.s_mean
    errors = np.sqrt(sigma**2 / np.maximum(sums.n, 1) + (slope[1] * sums.s_mean) ** 2)
    marginal_precision = known / (errors**2 + 0.1)
    precision = in_region @ marginal_precision + top["sd"] ** -2
    means = (in_region @ (marginal_precision * best) + top["mean"] * top["sd"] ** -2) / precision
    deviations = (best - means[region])[known]
    data = {
        "R": len(in_region),
        "in_region": in_region,
        "log_alpha_sd_guide": guides.spread_guide(
            deviations, errors[known], len(in_region), *gamma_grid(priors["log_alpha_sd"])
        ),
    }
    if prior := priors.get("region_sd"):
        among = means - means.mean()
        data["region_sd_guide"] = guides.spread_guide(among, precision**-0.5, 1, *gamma_grid(prior))
    return data, means[region]


def draw_means(
    a: Floats, a_sd: Floats, region_sd: Floats, in_region: Floats, top: Floats, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Draw the overall mean, as (chain, draw), and the regions', as (chain, draw, region), given the rest."""
    members = in_region.sum(axis=1)
    a_mean = a @ in_region.T / members
    error, between = a_sd[..., None] ** 2 / members, region_sd[..., None] ** 2
    weight = 1 / (error + between)
    total = weight.sum(axis=-1) + top[1] ** -2
    overall = rng.normal(((weight * a_mean).sum(axis=-1) + top[0] * top[1] ** -2) / total, total**-0.5)
    centre = weight * (between * a_mean + error * overall[..., None])
    return overall, rng.normal(centre, np.sqrt(weight * error * between))
