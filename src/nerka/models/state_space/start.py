"""Where the sampler starts, and the metric that it keeps: both worked out from the counts.

With no age samples, a year's ages range widely, but only along a narrow ridge. Stan's own metric follows the
range, so its steps are small and it turns back early. This one follows the ridge's width, and slows the other
parameters so that they turn back no sooner than the ages do.
"""

import numpy as np
import pandas as pd

from nerka.common.arrays import Floats
from nerka.engines.base import StanData
from nerka.models.shared.guides import inverse_softplus
from nerka.models.state_space import indices
from nerka.models.state_space.counts import RATE
from nerka.models.state_space.layout import AVERAGE_PRECISION, Layout
from nerka.models.state_space.observed import INDEX, RETURNED, known_logits, rate_priors

_UNCOUNTED = 0.45  # the sd on the log scale of spawners or harvest that nobody counted
_INDEX_SD = 0.35
Guess = tuple[Floats | float, Floats | float]
"""A parameter's rough value, and its scale in the metric."""


def _slowing(layout: Layout, data: StanData) -> float:
    """What to multiply the other parameters' scales by, given which log-ratios have no sample.

    The more of those there are, the longer a trajectory must be to move rho. The numbers were tuned on the
    Skeena, where 0.16 gives 127 steps.
    """
    unsampled = data["aged"][layout.others["row"]] == 0
    if not unsampled.any():
        return 1.0
    return float(np.clip(6 / np.sqrt(unsampled.sum()), 0.15, 1 - 0.65 * unsampled.mean()))


def _ages(layout: Layout, data: StanData, log_run: Floats, slow: float) -> dict[str, Guess]:
    share, group = layout.ages["share"].to_numpy(float), layout.problem.group
    usual = share[layout.cells["slot"]]
    aged, row = layout.cells["aged"].to_numpy(), layout.cells["row"]
    fish = aged + 5 * usual
    size = np.bincount(row, aged)[row]
    others = len(layout.others)
    log_ratio = np.log(fish[:others] / fish[others:][row[:others]])
    sheared = log_ratio
    for _ in range(10):
        sheared = log_ratio + data["link_weight"] * sheared[data["link"] - 1]
    seen = fish / (size + 5)
    curvature = 1 + size * seen * (1 - seen) + AVERAGE_PRECISION * usual * (1 - usual)
    ratio_sd = np.where(size > 0, slow, 1)[:others] / np.sqrt(curvature[:others])

    level = pd.Series(log_run).groupby(group).mean().to_numpy()[layout.broods["j"][layout.partial]]
    unseen = np.bincount(layout.unseen["brood"], share[layout.unseen["slot"]])[layout.partial]
    unseen_sd = np.sqrt(1 / (AVERAGE_PRECISION * unseen * (1 - unseen)))

    sampled = layout.ages[layout.ages["sampled"]]
    later = sampled["j"].duplicated()
    years = np.bincount(group)[sampled["j"]]
    base = sampled.groupby("j")["share"].transform("first")
    logit_sd = np.sqrt((1 / sampled["share"] + 1 / base) / (AVERAGE_PRECISION * years))
    return {
        "sheared_ratio": (sheared, ratio_sd),
        "log_unseen": (level + np.log(unseen), np.fmin(unseen_sd, 1.5)),
        "maturity_logit": (
            np.log(sampled["share"] / base)[later].to_numpy(),
            slow * logit_sd[later].to_numpy(),
        ),
        "log_precision": (np.full((~later).sum(), 3.0), slow * 1.5 / np.sqrt(years[~later] + 2)),
    }


def of_counts(layout: Layout, observed: pd.DataFrame, data: StanData) -> dict[str, Guess]:
    """The guesses of the parameters of the counts, ages and indices."""
    rows, group = indices.filled(layout.problem.rows), layout.problem.group
    slow = _slowing(layout, data)
    terms = pd.concat(
        x for x in (observed[observed["value"] > 0], rate_priors(layout.problem.rows)) if len(x)
    )

    def weight(kind: str) -> Floats:
        chosen = terms[terms["kind"] == kind]
        return np.bincount(chosen["row"], 1 / chosen["sd"].fillna(_INDEX_SD), layout.years).astype(float)

    def interpolated(values: pd.Series) -> Floats:
        return np.asarray(values.groupby(group).transform(lambda x: x.interpolate(limit_direction="both")))

    def scale(weight: Floats) -> Floats:
        return np.where(weight > 0, slow / np.hypot(weight, 1 / _UNCOUNTED), max(slow, 0.5) * _UNCOUNTED)

    spawners = rows["spawners"].astype(float)
    smallest = spawners.where(spawners > 0).groupby(group).transform("min")
    log_spawners = interpolated(np.log(spawners.where(spawners != 0, smallest / 2).clip(lower=1e-3)))
    log_catch = np.log(rows["catch"].astype(float).mask(layout.by_rate))
    harvest = np.where(layout.by_rate, interpolated(known_logits(rows)), log_catch)
    log_run = np.logaddexp(log_spawners, harvest + layout.by_rate * log_spawners)
    escaped = np.exp(log_spawners - log_run)
    through_run = weight("run") + weight(RETURNED)
    direct = np.hypot(weight("spawners"), weight(INDEX))
    spawners_weight = np.hypot(direct, through_run * np.where(layout.by_rate, 1, escaped))
    harvest_weight = np.hypot(
        np.where(layout.by_rate, weight(RATE), weight("catch")), through_run * (1 - escaped)
    )
    guesses: dict[str, Guess] = {
        "sampled_spawners": (log_spawners, scale(spawners_weight)),
        "harvest": (harvest, scale(harvest_weight)),
    }
    if len(layout.others):
        guesses |= _ages(layout, data, log_run, slow)
    if "spans" in data:
        span = data["index_span"] - 1
        year = data["index_year"] - 1
        log_scale = np.bincount(span, data["log_index"] - log_spawners[year]) / np.bincount(span)
        overlap = np.bincount(span, data["year_span"][year] == 1)
        guesses["log_scale"] = log_scale, slow * _INDEX_SD / np.sqrt(overlap + 1)
        sheared = log_spawners + np.append(0, log_scale)[data["year_span"] - 1]
        guesses["sampled_spawners"] = sheared, scale(spawners_weight)
        guesses["z_index_sd"] = np.full(data["series"], 1.8), np.full(data["series"], 0.5 * slow)
    return guesses


def of_process(layout: Layout, data: StanData) -> dict[str, Guess]:
    """The guesses of all the other parameters that any set of parts may have."""
    table, size, slow = layout.problem.populations, data["J"], _slowing(layout, data)
    shapes = {
        **dict.fromkeys(("z_log_alpha_sd", "z_region_sd", "z_habitat_sd", "z_drift_sd", "z_trend_sd"), ()),
        **dict.fromkeys(("z_log_alpha", "z_beta", "z_sigma"), (size,)),
        "z_habitat_line": (2,),
        "z_trend": (data.get("Q", 0), data.get("Y", 0)),
        "z_effect": (data.get("K", 0), size),
        "z_effect_region": (data.get("K", 0), data["R"]),
        "z_effect_sd": (data.get("K", 0),),
    }
    guesses: dict[str, Guess] = {
        name: (np.zeros(shape), np.full(shape, slow)) for name, shape in shapes.items()
    }
    broods = data["N"] if "rho_prior" in data else data["n"]
    guesses["z_rho"] = 0.0 * broods, 1.2 / np.sqrt(broods + 4)
    guesses["z_trend_rho"] = 0.0, 0.8 * slow
    guesses["log_sigma_mean"] = -0.5, 0.25 * slow / np.sqrt(size)
    guesses["z_log_sigma_sd"] = -1.2, 0.4 * slow
    if "beta_scale" in data:
        largest = indices.filled(layout.problem.rows)["spawners"].groupby(layout.problem.group).max()
        beta = np.exp(data.get("log_beta_mean", -np.log(largest.to_numpy(float)))) / data["beta_scale"]
        is_logarithm = table["habitat_prior"] | (beta < 0.2)
        beta_sd = np.where(is_logarithm, np.fmin(data.get("log_beta_sd", 1), 1), 1.8)
        guesses["z_beta"] = inverse_softplus(beta), slow * beta_sd
    return guesses
