"""Simulated series with gaps, and the m5 models written as dense multivariate normals."""

import numpy as np
import pandas as pd

from nerka.config.load import load_config
from nerka.inputs.load import load_dataset
from nerka.models import MODELS

NAMES = ("m5", "m5_ar1", "m5_drift")
FAMILY = (*NAMES, "m5_beverton_holt", "m5_covariates")
COVARIATES = ["warmth", "rivals"]
YEARS = {
    "Alder": [1980, 1981, 1982, 1984, 1985, 1988, 1989, 1990, 2001, 2002],
    "Birch": [1975, 1977, 1979, 1980, 1981, 1982, 1985],
    "Cedar": [1990, 1991, 1993, 1994, 1995, 1996],
    "Dogwood": [1999],
}
POPULATIONS = pd.DataFrame(
    {
        "population": list(YEARS),
        "region": ["north", "south", "north", "south"],
        "smax_pr": [9_000, 60_000, np.nan, 2_000],
        "lake_area": [400, 3_000, 150, 60],
    }
)
PRIORS = {
    "log_alpha_mean": {"mean": 1.2, "sd": 1.7},
    "log_alpha_sd": {"shape": 2.5, "rate": 4},
    "region_sd": {"shape": 3, "rate": 5},
    "sigma_mean": {"mean": 0.8, "sd": 0.6},
    "sigma_sd": {"mean": 0.1, "sd": 0.4},
    "m5": {
        "log_smax_sd": 1.3,
        "habitat_slope": {"mean": 0.9, "sd": 0.35},
        "habitat_sd": {"shape": 3.5, "rate": 4.5},
        "rho": {"mean": 0.2, "sd": 0.45},
        "effect_mean": {"mean": 0.1, "sd": 0.3},
        "effect_sd": {"shape": 2.4, "rate": 8},
        "drift_sd": {"shape": 2.2, "rate": 7},
        "trend_sd": {"shape": 2.6, "rate": 6},
        "trend_rho": {"shape1": 3, "shape2": 1.5},
    },
}


def brood():
    rng, parts = np.random.default_rng(1), []
    for (name, years), smax in zip(YEARS.items(), (10_000, 40_000, 3_000, 2_500), strict=True):
        spawners = smax * rng.uniform(0.2, 2, len(years))
        recruits = spawners * np.exp(1.4 - spawners / smax + rng.normal(0, 0.5, len(years)))
        counts = {"spawners": spawners.round(), "recruits": recruits.round()}
        parts.append(pd.DataFrame({"population": name, "brood_year": years, **counts}))
    table = pd.concat(parts, ignore_index=True)
    table[COVARIATES] = rng.normal([12, 300], [2, 50], (len(table), 2))
    return table.assign(warmth=table["warmth"].mask(table.index == 5))


def problem_for(model, rows=None, populations=POPULATIONS, **priors):
    data = {"brood": brood() if rows is None else rows}
    if populations is not None:
        data["populations"] = populations
    config = load_config({"data": data, "priors": priors, "fit": {"covariates": COVARIATES}})
    return MODELS[model].prepare(load_dataset(config), config)


def walk_covariance(years, fitted, drift_sd):
    """Add up steps from an origin before every year, then take off the mean over the `fitted` years."""
    steps = np.arange(1900, 2100)
    loading = (np.c_[years] >= steps) - (np.c_[fitted] >= steps).mean(axis=0)
    return drift_sd**2 * loading @ loading.T


def residual_covariance(problem, train, sigma, rho=0.0, drift_sd=0.0):
    """Of all rows about their long-run lines, in a fit to the `train` rows."""
    years = problem.rows["brood_year"].to_numpy(int)
    covariance = np.zeros((len(years), len(years)))
    for j, sd in enumerate(sigma):
        own = problem.group == j
        lag = np.abs(np.subtract.outer(years[own], years[own]))
        fitted = years[own & train] if train[own].any() else years[own]
        block = sd**2 / (1 - rho**2) * rho**lag + walk_covariance(years[own], fitted, drift_sd)
        covariance[np.ix_(own, own)] = block
    return covariance


def condition(mean, covariance, wanted, given, values):
    """The mean and covariance of a normal's `wanted` entries, when the `given` ones take `values`."""
    gain = np.linalg.solve(covariance[np.ix_(given, given)], covariance[np.ix_(given, wanted)]).T
    return (
        mean[wanted] + gain @ (values - mean[given]),
        covariance[np.ix_(wanted, wanted)] - gain @ covariance[np.ix_(given, wanted)],
    )
