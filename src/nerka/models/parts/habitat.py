"""Learned capacity: ln Smax regressed on ln habitat, or else under a prior scaled to the spawners."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from nerka.biology.least_squares import Sums
from nerka.common.arrays import Floats, Mask
from nerka.common.errors import InputError, listing, suggest
from nerka.inputs.dataset import Dataset
from nerka.models.base import Problem
from nerka.models.shared import guides, pooling

NONE = "none"
_DEFAULT = "smax_pr"
_KEY = "priors.m5.habitat"
PRIORS = {"habitat", "smax", "log_smax_sd", "habitat_slope", "habitat_sd"}
MeanAndSd = tuple[Floats, Floats]


def measures(populations: pd.DataFrame, column: str, label: str = "the populations table") -> pd.Series:
    """Each population's habitat measure, NaN where it has none."""
    if column == NONE or column not in populations:
        return pd.Series(np.nan, index=populations.index)
    given = populations[column]
    values = pd.to_numeric(given, errors="coerce").astype(float)
    wrong = given.notna() & (given.astype(str).str.strip() != "") & ~((values > 0) & np.isfinite(values))
    if wrong.any():
        cells = listing(f"'{cell}' for {name}" for name, cell in given[wrong].items())
        raise InputError(
            f"{label}: the habitat measure {column} must be a positive number, since its logarithm is "
            f"used, but it is {cells}. Correct those cells or leave them blank, or name another column "
            "in priors.m5.habitat.",
            file=label,
            key=_KEY,
        )
    return values


def fitted_measures(dataset: Dataset, column: str, names: pd.Index) -> pd.Series:
    """The measures of the populations to fit. All are NaN unless two differ, as a regression needs."""
    label = dataset.labels.get("populations") or dataset.labels.get("lakes")
    if column not in (NONE, _DEFAULT, *dataset.populations):
        start = f"priors.m5.habitat names the column '{column}', but"
        if label is None:
            raise InputError(
                f'{start} the config names no populations table. Add populations = "populations.csv" '
                f'under [data], or set habitat = "{NONE}".',
                key=_KEY,
            )
        choices = [*dataset.populations.select_dtypes("number"), f'"{NONE}"']
        raise InputError(
            f"{start} {label} has no such column.{suggest(column, dataset.populations)} "
            f"Choose from {listing(choices, 20)}.",
            file=label,
            key=_KEY,
        )
    values = measures(dataset.populations, column, label or "")[names]
    return values if values.nunique() > 1 else values * np.nan


def centred(measure: Floats, problem: Problem) -> Floats:
    """ln measure, less its mean over the fitted populations that have one."""
    return np.asarray(np.log(measure) - np.log(problem.populations["habitat"].astype(float)).mean())


def scale_prior(problem: Problem, train: Mask) -> tuple[Floats, Floats]:
    """The mean and sd of each ln Smax before habitat is considered, from the `train` rows alone.

    A population with no rows takes the others' mean, and their spread adds to its sd.
    """
    priors, size = problem.priors, len(problem.populations)
    sd = np.full(size, float(priors["log_smax_sd"]))
    if priors["smax"] is not None:
        return np.full(size, np.log(priors["smax"])), sd
    if not train.any():
        return np.full(size, -priors["log_beta"]["mean"]), np.full(size, priors["log_beta"]["sd"])
    mean = np.full(size, -np.inf)
    np.maximum.at(mean, problem.group[train], np.log(problem.spawners[train]))
    known = np.isfinite(mean)
    return np.where(known, mean, mean[known].mean()), np.where(known, sd, np.hypot(sd, mean[known].std()))


def prior_data(problem: Problem, scale: MeanAndSd) -> dict[str, Any]:
    """The Stan data that state the prior on capacity. `scale` is the prior before habitat is considered."""
    x = centred(problem.populations["habitat"].to_numpy(float), problem)
    measured = ~np.isnan(x)
    mean, sd = scale
    among = measured if measured.any() else ~measured
    return {
        "measured": measured.astype(float),
        "habitat": np.nan_to_num(x),
        "unmeasured_mean": np.where(measured, 0, mean),
        "unmeasured_sd": np.where(measured, 0, sd),
        "habitat_intercept_prior": [mean[among].mean(), sd[among].min()],
    }


def ricker_guide_data(
    data: dict[str, Any], sums: Sums, sigma: Floats, a_prior: tuple[Floats | float, float], start: MeanAndSd
) -> dict[str, Any]:
    """`guide_data` for a Ricker curve, with the guide of the beta that `log_smax_lp` takes."""
    tried = []

    def rough(mean: Floats, sd: Floats) -> MeanAndSd:
        tried.append(guides.beta_guide(sums, sigma, a_prior, (-mean, sd), vague=False))
        b, spread = guides.rough_beta(tried[-1], sigma, vague=False)
        return -np.log(b), np.arcsinh(spread / b)

    return guide_data(data, rough, start)[0] | {"beta_guide": tried[-1]}


def guide_data(
    data: dict[str, Any], rough: Callable[[Floats, Floats], MeanAndSd], start: MeanAndSd
) -> tuple[dict[str, Any], MeanAndSd]:
    """The guides of stan/include/sampling/capacity.stan, and roughly the prior that is learned.

    `start` is a first prior of each ln(1/b), and `rough` gives its posterior under any prior.
    """
    measured = data["measured"] > 0
    design = np.column_stack([data["measured"], data["habitat"]])
    line_mean, line_sd = np.array([data["habitat_intercept_prior"], data["habitat_slope_prior"]]).T
    shape, rate = data["habitat_sd_prior"]
    mean, sd = start
    for _ in range(3):
        position, width = rough(mean, sd)
        # Dividing that rough posterior by its prior leaves what the rows say. Rows that move it without
        # narrowing it are given some weight, or they would stand for an estimate that is infinitely far off.
        weight = np.maximum(width**-2 - sd**-2, (1e-3 + 0.5 * np.tanh((position - mean) / sd) ** 2) / sd**2)
        weighted = weight * position + (position - mean) / sd**2
        shrinkage = 1 / (1 + sd**2 * weight)
        line = np.linalg.solve(
            design.T * (shrinkage * weight) @ design + np.diag(line_sd**-2),
            design.T @ (shrinkage * weighted) + line_mean / line_sd**2,
        )
        deviations, errors = (weighted / weight - design @ line)[measured], weight[measured] ** -0.5
        scatter = guides.spread_guide(
            deviations, errors, 1, *pooling.gamma_grid({"shape": shape, "rate": rate})
        )
        mean, sd = np.where(measured, design @ line, mean), np.where(measured, scatter[0] + scatter[1], sd)
    guide = np.column_stack([weighted, weight, position, width])
    return {"log_capacity_guide": guide, "habitat_sd_guide": scatter}, (mean, sd)
