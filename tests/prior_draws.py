"""Simulated data from each model's prior, written from the models' equations.

Nothing here comes from the Stan programs or from nerka.models, so that a fault in those cannot cancel.
"""

import numpy as np
import pandas as pd

# The defaults, where they can be simulated from. The rest are narrowed, or fixed if data-scaled.
PRIORS = {
    "log_beta": {"mean": -7.5, "sd": 1.0},
    "korman": {"mu_alpha": {"mean": 0.3, "sd": 0.4}, "tau_alpha": {"shape": 4, "rate": 1}, "sigma": [0.1, 2]},
    "m5": {"smax": 2000},
    "bounds": {
        "log_alpha": [0.5, 2.5],
        "beta": [0, 1e-3],
        "c": [-1, 2],
        "d": [-5e-4, 1e-3],
        "e": [-0.1, 1.4],
        "sigma": [0.2, 1.5],
    },
}
POPULATIONS = pd.DataFrame(
    {
        "region": ["north", "north", "south", "south"],
        "smax_pr": [1000.0, 6000.0, 2500.0, 800.0],
        "smax_pr_cv": [0.3, 1.0, 0.6, 1.5],
    },
    index=pd.Index(["a", "b", "c", "d"], name="population"),
)
# Short series with gaps: the fewer the data, the more a wrong prior or Jacobian shows.
YEARS = {
    "a": [1, 2, 5],
    "b": [1, 2, 3, 5, 6],
    "c": [3, 4, 5, 6, 9, 10, 11, 12],
    "d": [1, 2, 3, 4, 6, 7, 8, 9, 13, 14],
}
TREATED = [3, 7, 8, 13]

ATLAS = {
    "m1": ("independent", "vague"),
    "m2a": ("shared", "vague"),
    "m2b": ("regional", "vague"),
    "m3": ("independent", "habitat"),
    "m4a": ("shared", "habitat"),
    "m4b": ("regional", "habitat"),
}
MAXWELL = {"di": "c", "dd": "cd", "difi": "ce", "ddfi": "cde"}
PARTS = {
    "m5": {},
    "m5_ar1": {"residuals": "ar1"},
    "m5_drift": {"residuals": "drift"},
    "m5_shared": {"residuals": "ar1", "shared_trend": True},
    "m5_beverton_holt": {"curve": "beverton_holt"},
    "m5_covariates": {"residuals": "ar1", "covariates": ["warmth", "rivals"]},
}
OWN = {
    "all_parts": {
        "curve": "beverton_holt",
        "residuals": "drift",
        "shared_trend": True,
        "covariates": ["warmth"],
    }
}
M5 = PARTS | OWN
COVARIATES = ["warmth", "rivals"]
MODELS = (*ATLAS, "korman", *MAXWELL, *M5)

_SIZE = len(POPULATIONS)
_REGION = pd.factorize(POPULATIONS["region"], sort=True)[0]


def _productivity_and_sigma(structure, rng, positive=True, region=_REGION):
    """The bounds only cut the joint density, so the whole draw is rejected when any of them is broken."""
    while True:
        if structure == "independent":
            draw = {"log_alpha": rng.normal(1.5, 2, _SIZE), "sigma": rng.normal(1, 1, _SIZE)}
        else:
            draw = {
                "log_alpha_mean": rng.normal(1.5, 2),
                "log_alpha_sd": rng.gamma(2, 1 / 3),
                "sigma_mean": rng.normal(1, 1),
                "sigma_sd": abs(rng.normal(0, 1)),
            }
            centre = draw["log_alpha_mean"]
            if structure == "regional":
                draw["region_sd"] = rng.gamma(2, 1 / 3)
                draw["log_alpha_region"] = rng.normal(centre, draw["region_sd"], _REGION.max() + 1)
                centre = draw["log_alpha_region"][region]
            draw["log_alpha"] = rng.normal(centre, draw["log_alpha_sd"], _SIZE)
            draw["sigma"] = rng.normal(draw["sigma_mean"], draw["sigma_sd"], _SIZE)
        allowed = draw["sigma"].min() > 0 and draw.get("sigma_mean", 1) > 0
        if allowed and (draw["log_alpha"].min() > 0 or not positive):
            return draw


def _beta(capacity, rng):
    if capacity == "vague":
        return rng.lognormal(PRIORS["log_beta"]["mean"], PRIORS["log_beta"]["sd"], _SIZE)
    smax, cv = POPULATIONS[["smax_pr", "smax_pr_cv"]].to_numpy().T
    return 1 / rng.lognormal(np.log(smax), np.sqrt(np.log(1 + cv**2)))


def _korman(rng):
    own = PRIORS["korman"]
    mu = rng.normal(own["mu_alpha"]["mean"], own["mu_alpha"]["sd"])
    sd = rng.gamma(own["tau_alpha"]["shape"], 1 / own["tau_alpha"]["rate"]) ** -0.5
    return {
        "mu_alpha": mu,
        "sigma_alpha": sd,
        "log_alpha": rng.lognormal(mu, sd, _SIZE),
        "beta": _beta("habitat", rng),
        "sigma": rng.uniform(*own["sigma"], _SIZE),
    }


def process(parts, region, rng):
    """The parameters of the residuals, the trend and the covariates."""
    draw = {}
    while parts.get("residuals") == "ar1" and abs(draw.get("rho", 1)) >= 1:
        draw["rho"] = rng.normal(0, 0.5)
    if parts.get("residuals") == "drift":
        draw["drift_sd"] = rng.gamma(2, 1 / 10)
    for name in parts.get("covariates", ()):
        means = rng.normal(0, 0.5, region.max() + 1)
        draw |= {f"effect_{name}_region": means} if len(means) > 1 else {f"effect_{name}_mean": means[0]}
        sd = draw[f"effect_{name}_sd"] = rng.gamma(2, 1 / 10)
        draw[f"effect_{name}"] = rng.normal(means[region], sd)
    if parts.get("shared_trend"):
        draw |= {"trend_sd": rng.gamma(2, 1 / 5), "trend_rho": rng.beta(2, 2)}
    return draw


def stationary(sd, rho, years, rng):
    """An AR(1) series."""
    series = [rng.normal(0, sd / np.sqrt(1 - rho**2))]
    for _ in range(years - 1):
        series.append(rho * series[-1] + rng.normal(0, sd))
    return np.array(series)


def learned_capacity(habitat, typical, rng, log_smax_sd=1.5):
    x = np.log(habitat) - np.nanmean(np.log(habitat))
    draw = {"habitat_intercept": rng.normal(typical, log_smax_sd), "habitat_slope": rng.normal(1, 0.5)}
    draw["habitat_sd"] = rng.gamma(2, 1 / 3)
    mean = np.where(np.isnan(x), typical, draw["habitat_intercept"] + draw["habitat_slope"] * x)
    return draw | {"beta": 1 / rng.lognormal(mean, np.where(np.isnan(x), log_smax_sd, draw["habitat_sd"]))}


def _m5(parts, populations, rng):
    region = pd.factorize(populations["region"], sort=True)[0]
    draw = _productivity_and_sigma("regional", rng, positive=False, region=region)
    draw |= learned_capacity(populations["smax_pr"].to_numpy(), np.log(PRIORS["m5"]["smax"]), rng)
    return draw | process(parts, region, rng)


def _maxwell(model, rng):
    bounds = PRIORS["bounds"]
    draw = {name: rng.uniform(*bounds[name], 1) for name in ("log_alpha", "beta", *MAXWELL[model])}
    return draw | {"sigma": np.exp(rng.uniform(*np.log(bounds["sigma"]), 1))}


def draw(model, rng):
    """Return the true parameters by name, a brood table drawn from them, and the populations table."""
    populations, parts = POPULATIONS.copy(), M5.get(model, {})
    if model in ATLAS:
        truth = _productivity_and_sigma(ATLAS[model][0], rng) | {"beta": _beta(ATLAS[model][1], rng)}
    elif model in M5:
        populations.loc["c", "smax_pr"] = np.nan
        if parts.get("shared_trend"):
            populations.loc["b", "region"] = "south"  # the south has a trend, and the north none
        truth = _m5(parts, populations, rng)
    elif model in MAXWELL:
        populations, truth = populations.loc[["d"]], _maxwell(model, rng)
    else:
        truth = _korman(rng)

    tables, recent = [], []
    trend = (
        stationary(truth["trend_sd"], truth["trend_rho"], 15, rng) if "trend_sd" in truth else np.zeros(15)
    )
    for j, name in enumerate(populations.index):
        years, sigma, rho = np.array(YEARS[name]), truth["sigma"][j], truth.get("rho", 0)
        errors = stationary(sigma, rho, years[-1] + 1, rng)
        shared = trend * (populations.at[name, "region"] == "south")
        walk = rng.normal(0, truth.get("drift_sd", 0), years[-1] + 1).cumsum()[years]
        walk -= walk.mean()
        recent.append(truth["log_alpha"][j] + walk[-1] + shared[-5:].mean())
        spawners, index = rng.uniform(100, 2000, len(years)), rng.normal(0, 0.5, len(years))
        crowding = truth["beta"][j] * spawners
        y = truth["log_alpha"][j] - (np.log(1 + crowding) if "curve" in parts else crowding)
        y += walk + errors[years] + shared[years]
        conditions = {x: rng.normal(10, 3, len(years)) for x in COVARIATES if f"effect_{x}" in truth}
        for x, values in conditions.items():
            y += truth[f"effect_{x}"][j] * (values - values.mean()) / values.std(ddof=1)
        y += np.isin(years, TREATED) * (truth.get("c", 0) - truth.get("d", 0) * spawners)
        y += truth.get("e", 0) * index
        if np.abs(y).max() > 600:  # recruits would underflow; choosing by the data alone keeps ranks uniform
            return draw(model, rng)
        counts = {"spawners": spawners, "recruits": spawners * np.exp(y), "index": index, **conditions}
        tables.append(pd.DataFrame({"population": name, "brood_year": years, **counts}))
    if "drift_sd" in truth or "trend_sd" in truth:
        truth["log_alpha_recent"] = np.array(recent)
    return truth, pd.concat(tables, ignore_index=True), populations
