"""Productivities that are normal within regions: their means, new populations, and their equations."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from nerka.biology.productivity import Productivity
from nerka.common.arrays import Floats, Ints
from nerka.engines.base import StanData
from nerka.models.base import law
from nerka.posterior.draws import flat


def with_region_column(populations: pd.DataFrame, known: pd.DataFrame) -> pd.DataFrame:
    """Add `region` from the `known` populations, "" where there is none, if there are several regions."""
    region = known.reindex(index=populations.index, columns=["region"])["region"]
    if region.nunique() < 2:
        return populations
    return populations.assign(region=region.astype(object).fillna("").astype(str))


def regions(populations: pd.DataFrame) -> tuple[Ints, list[str]]:
    """Each population's region, and the regions' names. One that has none gets an unnamed one to itself."""
    if "region" not in populations:
        return np.zeros(len(populations), dtype=np.intp), []
    names = sorted(set(populations["region"]) - {""})
    region = np.asarray(pd.Index(names).get_indexer(populations["region"]), dtype=np.intp)
    region[region < 0] = len(names) + np.arange(np.sum(region < 0))
    return region, names


def with_regions(posterior: xr.Dataset, populations: pd.DataFrame, means: Floats) -> xr.Dataset:
    """Add log_alpha_region, the mean of each named region, if there are any."""
    if not (names := regions(populations)[1]):
        return posterior
    posterior["log_alpha_region"] = ("chain", "draw", "region"), means[..., : len(names)]
    return posterior.assign_coords(region=np.array(names, dtype=object))


def region_means(posterior: xr.Dataset, others: pd.DataFrame, new: Floats) -> Floats:
    """The mean of each other population's region: the fitted one, or else one of `new` for each name."""
    region = others.reindex(columns=["region"])["region"]
    names = pd.Index([*posterior.indexes["region"], *region.astype(str).where(region.notna())])
    fitted = posterior.sizes["region"]
    first = [fitted + i if pd.isna(x) else int(np.argmax(names == x)) for i, x in enumerate(names[fitted:])]
    return np.concatenate([posterior["log_alpha_region"].values, new], axis=-1)[..., first]


def draw(
    data: StanData, values: Mapping[str, Any], rng: np.random.Generator
) -> tuple[Floats, Floats, Floats]:
    """Draw what `regional_estimates_lpdf` integrates out: the overall and regional means, and each a."""
    top, precision = data["log_alpha_mean_prior"], values["log_alpha_precision"]
    levels, weighted = [], values["log_alpha_best"] * precision
    for sd, parent in (
        (values["log_alpha_sd"][..., None], data["in_region"]),
        (values["region_sd"][..., None] * (data["R"] > 1), np.ones((1, data["R"]))),
        (np.asarray(top[1]), np.ones((1, 1))),
    ):
        shrinkage = 1 / (1 + sd**2 * precision)
        levels.append((weighted, shrinkage, sd, parent))
        weighted, precision = (shrinkage * weighted) @ parent.T, (shrinkage * precision) @ parent.T
    drawn = [np.full(weighted.shape, float(top[0]))]
    for weighted, shrinkage, sd, parent in reversed(levels):
        drawn.append(rng.normal(shrinkage * (drawn[-1] @ parent + sd**2 * weighted), sd * np.sqrt(shrinkage)))
    return drawn[1][..., 0], drawn[2], drawn[3]


def new_productivity(posterior: xr.Dataset, form: Literal["normal", "positive"]) -> Productivity:
    """A population in a new region varies by the sd within regions and, if there are any, that among them."""
    spread = np.hypot(posterior["log_alpha_sd"].values, np.asarray(posterior.get("region_sd", 0)))
    return Productivity(form, flat(posterior["log_alpha_mean"]), spread.ravel())


def repeated(posterior: xr.Dataset, name: str, others: pd.DataFrame) -> Floats:
    """A hyperparameter's draws, once for each of the other populations."""
    return np.repeat(posterior[name].values[..., None], len(others), axis=-1)


def equations(priors: Mapping[str, Any], regional: bool) -> list[str]:
    """The hierarchy of ln α, and that of σ if it is normal, as text."""
    level = "ln α ~ Normal(a₀, τ)"
    if regional:
        level = f"ln α ~ Normal(aᵣ, τ), aᵣ ~ Normal(a₀, τᵣ) for each region, τᵣ ~ {law(priors['region_sd'])}"
    lines = [level, f"a₀ ~ {law(priors['log_alpha_mean'])}, τ ~ {law(priors['log_alpha_sd'])}"]
    if "sigma_mean" in priors:
        mean, sd = law(priors["sigma_mean"]), law(priors["sigma_sd"])
        lines.append(f"σ ~ Normal(σ₀, ω), σ₀ ~ {mean}, ω ~ {sd}, with σ, σ₀ and ω > 0")
    return lines


def own_laws(
    posterior: xr.Dataset, region: str | None
) -> tuple[tuple[Floats, Floats], tuple[Floats, Floats]]:
    """The mean and sd of log_alpha and of sigma, in each draw, for a population in this region."""
    sigma = flat(posterior["sigma_mean"]), flat(posterior["sigma_sd"])
    if region:
        means = flat(posterior["log_alpha_region"])[:, posterior.indexes["region"].get_loc(region)]
        return (means, flat(posterior["log_alpha_sd"])), sigma
    alone = new_productivity(posterior, "normal")
    return (alone.centre, alone.spread), sigma
