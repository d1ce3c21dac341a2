"""Where the sampler starts, and the metric that it keeps: both worked out from the counts.

With no age samples, a year's ages range widely, but only along a narrow ridge. Stan's own metric follows the
range, so its steps are small and it turns back early. This one follows the ridge's width, and slows the other
parameters so that they turn back no sooner than the ages do.
"""

import numpy as np
import pandas as pd

from nerka.common.arrays import Floats, Mask
from nerka.engines.base import StanData
from nerka.models.state_space.layout import AVERAGE_PRECISION, Layout
from nerka.models.state_space.stan_data import known_logits, smallest_counts

_UNCOUNTED = 0.45  # the sd on the log scale of spawners or harvest that nobody counted


def _slowing(unsampled: Mask) -> float:
    """What to multiply the other parameters' scales by, given which log-ratios have no sample.

    The more of those there are, the longer a trajectory must be to move rho. The numbers were tuned on the
    Skeena, where 0.16 gives 127 steps.
    """
    if not unsampled.any():
        return 1.0
    return float(np.clip(6 / np.sqrt(unsampled.sum()), 0.15, 1 - 0.65 * unsampled.mean()))


def _ages(layout: Layout, data: StanData, log_run: Floats, slow: float) -> list[tuple[Floats, Floats]]:
    """The parts of z_ages."""
    if not len(layout.others):
        return [(np.zeros(1), np.ones(1))]
    share, group = layout.ages["share"].to_numpy(float), layout.problem.group
    usual, aged, row = share[layout.cells["slot"]], layout.cells["aged"].to_numpy(), layout.cells["row"]
    fish, size, others = aged + 5 * usual, np.bincount(row, aged)[row], len(layout.others)
    log_ratio = np.log(fish[:others] / fish[others:][row[:others]])
    unlinked = log_ratio
    for _ in range(10):
        unlinked = log_ratio + data["link_weight"] * unlinked[data["link"] - 1]
    seen = fish / (size + 5)
    curvature = 1 + size * seen * (1 - seen) + AVERAGE_PRECISION * usual * (1 - usual)
    ratio_sd = np.where(size > 0, slow, 1)[:others] / np.sqrt(curvature[:others])

    level = pd.Series(log_run).groupby(group).mean().to_numpy()[layout.broods["j"][layout.partial]]
    unseen = np.bincount(layout.unseen["brood"], share[layout.unseen["slot"]])[layout.partial]
    unseen_sd = np.sqrt(1 / (AVERAGE_PRECISION * unseen * (1 - unseen)))

    sampled = layout.ages[layout.ages["sampled"]]
    later, years = sampled["j"].duplicated(), np.bincount(group)[sampled["j"]]
    base = sampled.groupby("j")["share"].transform("first")
    logit_sd = np.sqrt((1 / sampled["share"] + 1 / base) / (AVERAGE_PRECISION * years))
    return [
        (unlinked, ratio_sd),
        (level + np.log(unseen), np.fmin(unseen_sd, 1.5)),
        (np.log(sampled["share"] / base)[later].to_numpy(), slow * logit_sd[later].to_numpy()),
        (np.full((~later).sum(), 3.0), slow * 1.5 / np.sqrt(years[~later] + 2)),
    ]


def guesses(layout: Layout, data: StanData) -> dict[str, tuple[Floats, Floats]]:
    """A rough value of each parameter, and its scale in the metric, in the program's order."""
    rows, group, size = layout.problem.rows, layout.problem.group, data["J"]
    slow = _slowing(data["aged"][layout.others["row"]] == 0)

    def filled(values: pd.Series) -> Floats:
        return np.asarray(values.groupby(group).transform(lambda x: x.interpolate(limit_direction="both")))

    def scale(weight: Floats) -> Floats:
        return np.where(weight > 0, slow / np.hypot(weight, 1 / _UNCOUNTED), max(slow, 0.5) * _UNCOUNTED)

    spawners = rows["spawners"].astype(float)
    log_spawners = filled(np.log(spawners.where(spawners != 0, smallest_counts(rows) / 2).clip(lower=1e-3)))
    harvest = np.where(layout.by_rate, filled(known_logits(rows)), data["harvest_mean"])
    log_run = np.logaddexp(log_spawners, harvest + layout.by_rate * log_spawners)
    through_run = np.zeros(layout.years)
    through_run[data["run_year"] - 1] = 1 / data["run_sd"]
    escaped = np.exp(log_spawners - log_run)
    spawners_weight = np.hypot(data["spawners_weight"], through_run * np.where(layout.by_rate, 1, escaped))
    harvest_weight = np.hypot(data["harvest_weight"], through_run * (1 - escaped))

    beta = np.exp(data["log_beta_mean"]) / data["beta_scale"]
    beta_sd = np.where(layout.problem.populations["habitat_prior"], np.fmin(data["log_beta_sd"], 1), 1.8)
    shared, shared_sd = [0.0], [1.2 / np.sqrt(data["M"] + 4)]
    if size > 1:
        shared += [-1.2, -0.5, -1.2]
        shared_sd += [0.4 * slow, 0.25 * slow / np.sqrt(size), 0.4 * slow]
    ages = [np.concatenate(part) for part in zip(*_ages(layout, data, log_run, slow), strict=True)]
    return {
        "log_spawners": (log_spawners, scale(spawners_weight)),
        "harvest": (harvest, scale(harvest_weight)),
        "z_ages": (ages[0], ages[1]),
        "z_beta": (beta + np.log(-np.expm1(-beta)), slow * beta_sd),
        "z_sigma": (np.zeros(size), np.full(size, slow)),
        "z_shared": (np.array(shared), np.array(shared_sd)),
    }
