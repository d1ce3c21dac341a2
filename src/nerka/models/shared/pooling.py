"""The normal hierarchy of m2a to m4b: its Stan data, and the means that the programs integrate out."""

from typing import Any

import numpy as np
from scipy import special

from nerka.biology.least_squares import Sums
from nerka.common.arrays import Floats, Ints
from nerka.models.shared import guides

_GRID = np.geomspace(1e-3, 10, 120)


def _gamma(prior: dict[str, float]) -> tuple[Floats, Floats]:
    grid = _GRID * prior["shape"] / prior["rate"]
    return grid, (prior["shape"] - 1) * np.log(grid) - prior["rate"] * grid


def sigma_data(scatter: guides.Scatter, priors: dict[str, Any]) -> dict[str, Any]:
    """The Stan data for sigma ~ normal(sigma_mean, omega)."""
    known = scatter.df > 0
    sigma, errors = scatter.sigma[known], scatter.typical / np.sqrt(2 * scatter.df[known])
    top, spread = priors["sigma_mean"], priors["sigma_sd"]
    grid = _GRID * (abs(spread["mean"]) + spread["sd"]) / 2
    centre = np.average(sigma, weights=errors**-1) if known.any() else max(top["mean"], top["sd"])
    log_prior = -0.5 * ((grid - spread["mean"]) / spread["sd"]) ** 2
    return {
        "sigma_mean_prior": [top["mean"], top["sd"]],
        "sigma_sd_prior": [spread["mean"], spread["sd"]],
        "sigma_guide": guides.pooled_sigma_guide(scatter),
        "omega_guide": guides.spread_guide(sigma - centre, errors, 1, grid, log_prior),
        "sigma_mean_guide": [centre, (np.sum(errors**-2) + top["sd"] ** -2) ** -0.5],
    }


def productivity_data(
    sums: Sums, sigma: Floats, slope: tuple[Floats, Floats], region: Ints, priors: dict[str, Any]
) -> tuple[dict[str, Any], Floats]:
    """The Stan data for the hierarchy of a, and a rough mean of each population's region.

    `slope` is a rough mean and sd of each b, before any pooling.
    """
    member = (region == np.arange(region.max() + 1)[:, None]).astype(float)
    top = priors["log_alpha_mean"]
    known = sums.n > 0
    level = sums.y_mean + slope[0] * sums.s_mean
    errors = np.sqrt(sigma**2 / np.maximum(sums.n, 1) + (slope[1] * sums.s_mean) ** 2)
    vote = known / (errors**2 + 0.1)
    precision = member @ vote + top["sd"] ** -2
    means = (member @ (vote * level) + top["mean"] * top["sd"] ** -2) / precision
    gaps = (level - means[region])[known]
    data = {
        "R": len(member),
        "member": member,
        "members": member.sum(axis=1),
        "log_alpha_mean_prior": [top["mean"], top["sd"]],
        "log_alpha_sd_prior": [priors["log_alpha_sd"]["shape"], priors["log_alpha_sd"]["rate"]],
        "tau_guide": guides.spread_guide(gaps, errors[known], len(member), *_gamma(priors["log_alpha_sd"])),
    }
    if prior := priors.get("region_sd"):
        data["region_sd_prior"] = [prior["shape"], prior["rate"]]
        data["region_sd_guide"] = guides.spread_guide(
            means - means.mean(), precision**-0.5, 1, *_gamma(prior)
        )
    return data, means[region]


def draw_means(
    a: Floats, tau: Floats, region_sd: Floats, member: Floats, top: Floats, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Draw a_0, as (chain, draw), and the regional means, as (chain, draw, region), given the rest."""
    members = member.sum(axis=1)
    a_mean = a @ member.T / members
    error, between = tau[..., None] ** 2 / members, region_sd[..., None] ** 2
    weight = 1 / (error + between)
    total = weight.sum(axis=-1) + top[1] ** -2
    overall = rng.normal(((weight * a_mean).sum(axis=-1) + top[0] * top[1] ** -2) / total, total**-0.5)
    centre = weight * (between * a_mean + error * overall[..., None])
    return overall, rng.normal(centre, np.sqrt(weight * error * between))


def positive_normal(mean: Floats, sd: Floats, rng: np.random.Generator) -> Floats:
    """Draw from normals cut at zero, by the inverse of the upper tail."""
    tail = special.log_ndtr(mean / sd) - rng.exponential(size=np.broadcast(mean, sd).shape)
    return np.asarray(np.maximum(mean - sd * special.ndtri_exp(tail), 0))
