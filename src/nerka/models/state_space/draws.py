"""From the Stan program's parameters to the posterior under its public names."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from nerka.common.arrays import Floats
from nerka.engines.base import StanData
from nerka.models.state_space.layout import Layout, gather_sum
from nerka.posterior.draws import by_population

_BLOCK = 250  # draws at once, to bound memory


def _group_sums(values: Floats, last: Floats) -> Floats:
    return np.asarray(np.add.reduceat(values, np.append(0, last[:-1]).astype(int), axis=-1))


def _age_weights(data: StanData, z: Floats) -> Floats:
    """D·π by draw, from the end of z_ages."""
    fixed = np.broadcast_to(data["fixed_weight"], (len(z), len(data["fixed_weight"])))
    if not data["J_sampled"]:
        return fixed
    logits, log_precision = np.split(z, [-data["J_sampled"]], axis=1)
    odds, group = np.exp(np.insert(logits, 0, 0, axis=1)[:, data["age_logit"] - 1]), data["age_group"] - 1
    return np.hstack([odds * (np.exp(log_precision) / _group_sums(odds, data["last_age"]))[:, group], fixed])


def transform(layout: Layout, data: StanData, z: Mapping[str, Floats]) -> dict[str, Floats]:
    """What the program works out from (draw, ...) parameters, step for step.

    `height` is each line's own estimate of log_alpha, and `height_variance` its variance.
    """
    log_ratio, log_unseen, z_weights = np.split(z["z_ages"], np.cumsum([data["C"], data["P"]]), axis=1)
    log_ratio = log_ratio - data["link_weight"] * log_ratio[:, data["link"] - 1]
    log_spawners, shared = z["log_spawners"], z["z_shared"]
    spawners = np.exp(log_spawners)
    fish = layout.fish(
        spawners + np.exp(z["harvest"] + data["by_rate"] * log_spawners), log_ratio, log_unseen
    )
    log_recruits = np.log(gather_sum(fish, layout.brood_cells[:, : data["M"]]))

    rho, beta = np.tanh(shared[:, :1]), data["beta_scale"] * np.logaddexp(0, z["z_beta"])
    y = log_recruits + (beta[:, layout.problem.group] * spawners - log_spawners)[:, data["spawned"] - 1]
    carry = np.where(np.isin(np.arange(data["M"]), data["first"] - 1), 1 - np.sqrt(1 - rho**2), rho)
    whitened, n = y - carry * y[:, data["previous"] - 1], data["n"]
    information = _group_sums((1 - carry) ** 2, data["last_brood"])
    height = _group_sums((1 - carry) * whitened, data["last_brood"]) / information
    squares = _group_sums(whitened**2, data["last_brood"]) - information * height**2

    centre, weight = (shared[:, 2:3], np.exp(-2 * shared[:, 3:])) if data["J"] > 1 else (-0.5, 2)
    scale = (2 * (n - 1) + weight) ** -0.5
    sigma = np.exp(scale * (z["z_sigma"] + scale * ((n - 1) * np.log((squares + 0.3) / n) + weight * centre)))
    return {
        "beta": beta,
        "sigma": sigma,
        "rho": rho[:, 0],
        "height": height,
        "height_variance": sigma**2 / information,
        "spawners": spawners,
        "fish": fish,
        "age_weight": _age_weights(data, z_weights),
    }


def _productivity(
    height: Floats, variance: Floats, spread: Floats, prior: Floats, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Draw the mean log_alpha and each population's, which the program integrates out."""
    weight = 1 / (variance + spread**2)
    total = weight.sum(axis=-1, keepdims=True) + prior[1] ** -2
    centre = prior[0] + (weight * (height - prior[0])).sum(axis=-1, keepdims=True) / total
    mean, shrinkage = rng.normal(centre, total**-0.5), variance * weight
    return mean[..., 0], rng.normal(height + shrinkage * (mean - height), spread * np.sqrt(shrinkage))


def _labels(layout: Layout) -> dict[str, np.ndarray]:
    rows, names = layout.problem.rows, layout.problem.populations.index
    years = [f"{name} {year}" for name, year in zip(rows["population"], rows["year"], strict=True)]
    ages = layout.ages["age"].to_numpy()[layout.cells["slot"]]
    cells = [f"{years[row]} age {age}" for row, age in zip(layout.cells["row"], ages, strict=True)]
    partial = layout.broods.loc[layout.partial, ["j", "year"]].to_numpy()
    labels = {
        "return_year": years,
        "cell": cells + [f"{names[j]} brood {year} outside the series" for j, year in partial],
        "age": [f"{names[j]} age {age}" for j, age in layout.ages[["j", "age"]].to_numpy()],
    }
    return {name: np.array(values, dtype=object) for name, values in labels.items()}


def label(
    layout: Layout, data: StanData, values: Mapping[str, Floats], rng: np.random.Generator
) -> xr.Dataset:
    """The parameters, and in single precision the states: `spawners`, and `fish` by cell of the layout."""
    chains, draws = values["z_shared"].shape[:2]
    found: dict[str, Floats] = {}
    for chain, start in np.ndindex(chains, -(-draws // _BLOCK)):
        block = chain, slice(start * _BLOCK, (start + 1) * _BLOCK)
        for name, x in transform(layout, data, {k: z[block] for k, z in values.items()}).items():
            if name not in found:
                kind = np.float32 if name in ("spawners", "fish", "age_weight") else float
                found[name] = np.empty((chains, draws, *x.shape[1:]), kind)
            found[name][block] = x
    shared, pooled = values["z_shared"], data["J"] > 1
    spread = np.exp(shared[..., 1:2]) if pooled else np.zeros(1)
    mean, log_alpha = _productivity(
        found["height"], found["height_variance"], spread, data["log_alpha_prior"], rng
    )
    named = {"log_alpha": log_alpha} | {name: found[name] for name in ("beta", "sigma", "rho")}
    if pooled:
        named |= {"log_alpha_mean": mean, "log_alpha_sd": spread[..., 0]}
        named |= {"log_sigma_mean": shared[..., 2].copy(), "log_sigma_sd": np.exp(shared[..., 3])}
    states = {"spawners": "return_year", "fish": "cell", "age_weight": "age"}
    return (
        by_population(pd.Index(layout.problem.populations.index), **named)
        .assign({name: (("chain", "draw", dim), found[name]) for name, dim in states.items()})
        .assign_coords(_labels(layout))
    )
