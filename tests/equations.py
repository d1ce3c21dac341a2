"""The data of the plain programs in stan/equations, and how far a fast program's density is from theirs.

The data come from a Problem's own rows and priors, never from `stan_data`, so that a fault there shows.
"""

import itertools

import numpy as np
import pandas as pd

from nerka.engines.embedded import build, unconstrain


def combinations(**fixed):
    """Every [models.NAME] table that the parts allow, under a short name."""
    choices = {
        "curve": ("ricker", "beverton_holt"),
        "residuals": ("independent", "ar1", "drift"),
        "shared_trend": (False, True),
        "covariates": ([], ["warmth"]),
        "priors": ({}, "flat"),
    }
    for values in itertools.product(*choices.values()):
        table = dict(zip(choices, values, strict=True)) | fixed
        yield "-".join(x if isinstance(x, str) else key for key, x in table.items() if x), table


def process_data(problem, rows, step=1):
    """What the plain parts of the process read. `rows` are the broods on the curve."""
    table, priors = problem.populations, problem.priors
    year = rows["brood_year"]
    region, regions = pd.factorize(table.get("region", pd.Series("all", table.index)), sort=True)
    before = rows.assign(row=np.arange(len(rows)) + 1).groupby([rows["population"], year % step]).shift()
    data = {"N": len(rows), "J": len(table), "R": len(regions), "region": region + 1, "year": year.to_numpy()}
    data["population"] = table.index.get_indexer(rows["population"]) + 1
    data["previous"] = before["row"].fillna(0).to_numpy(int)
    data["gap"] = ((year - before["brood_year"]) / step).fillna(0).to_numpy(int)
    shares = np.bincount(region) >= 3
    data |= {"Q": int(shares.sum()), "trend_of": (np.cumsum(shares) * shares)[region]}
    for name, prior in priors.items():
        if isinstance(prior, dict) and name not in ("bounds", "indices"):
            data[f"{name}_prior"] = [*prior.values()]
    if names := priors.get("covariates"):
        values = rows[[f"effect_{name}" for name in names]].groupby(rows["population"])
        z = values.transform(lambda x: (x - x.mean()) / x.std())
        data |= {"K": len(names), "covariate": z.fillna(0).to_numpy()}
    return data


def capacity_data(problem, rows):
    """m5's prior on capacity. A population with no rows takes the others' mean, and a wider sd."""
    table, sd = problem.populations, problem.priors["log_smax_sd"]
    largest = np.log(rows.groupby("population")["spawners"].max()).reindex(table.index)
    mean, x = largest.fillna(largest.mean()), np.log(table["habitat"]) - np.log(table["habitat"]).mean()
    return {
        "measured": x.notna().to_numpy(float),
        "habitat": x.fillna(0).to_numpy(),
        "unmeasured_mean": (mean * x.isna()).to_numpy(),
        "unmeasured_sd": np.where(largest.isna(), np.hypot(sd, largest.std(ddof=0)), sd)
        * x.isna().to_numpy(),
        "habitat_intercept_prior": [mean[x.notna()].mean() if x.notna().any() else mean.mean(), sd],
    }


def plain_data(problem, train=None):
    """What any brood model's plain program reads. The caller adds any bounds set from the data."""
    train = problem.everything if train is None else train
    table, rows, priors = problem.populations, problem.rows[train], problem.priors
    data = process_data(problem, rows)
    data |= {"first_year": int(problem.years.min()), "Y": int(np.ptp(problem.years)) + 1}
    for frame, names in (
        (rows, ["spawners", "recruits", "treated", "index"]),
        (table.dropna(axis=1), ["log_beta_mean", "log_beta_sd"]),
    ):
        data |= {name: frame[name].to_numpy(float) for name in names if name in frame}
    if isinstance(priors.get("sigma"), list):
        data["sigma_bounds"] = priors["sigma"]
    return data | (capacity_data(problem, rows) if "habitat" in table else {})


def values_at(density, points):
    """A program's variables at unconstrained points, from chains whose steps are too small to move."""
    still = {"warmup": 0, "adapt_engaged": False, "step_size": 1e-200, "max_depth": 1, "refresh": 0}
    fit = density.sample(chains=len(points), inits=points, samples=1, parallel_chains=1, **still)
    arrays = {name: np.asarray(fit[name]) for name in fit.variables}
    return [{name: x[i] for name, x in arrays.items()} for i in range(len(points))]


def _integrated(plain, point, which):
    """The log density with `which` integrated out. It is quadratic in them, so one Newton step is exact."""
    lp, gradient = plain.log_prob_grad(point)
    if not which.any():
        return lp
    precision = np.array([gradient - plain.log_prob_grad(point + x)[1] for x in np.eye(len(point))[which]])
    precision, gradient = precision[:, which], gradient[which]
    return lp + 0.5 * (gradient @ np.linalg.solve(precision, gradient) - np.linalg.slogdet(precision)[1])


def density_gaps(code, data, plain_code, plain_data, spread=1.0, points=4):
    """The fast log density less the plain one, at random points. It is constant if they are the same model.

    Parameters are matched by name, and the Jacobian between the two is found by finite differences.
    Those that only the plain program has are integrated out.
    """
    fast, plain = build(code, data), build(plain_code, plain_data)
    size, step = fast.n_unconstrained, 1e-5
    (zero,) = values_at(plain, np.zeros((1, plain.n_unconstrained)))
    names = np.array([name.partition("[")[0] for name in plain.constrained_names[: plain.n_unconstrained]])
    random = np.random.default_rng(1).normal(0, spread, (points // 2, size))
    gaps = []
    for point in [*random, *-random]:  # so that rho takes both signs
        values = values_at(fast, point + step * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)]))
        values = [x | {"log_sigma": np.log(x["sigma"])} if "sigma" in x else x for x in values]
        shared = np.isin(names, list(values[0]))
        moved = np.array([unconstrain(plain, zero | x) for x in values])
        jacobian = (moved[1 : size + 1, shared] - moved[size + 1 :, shared]) / (2 * step)
        expected = _integrated(plain, moved[0], ~shared) + np.linalg.slogdet(jacobian)[1]
        gaps.append(fast.log_prob_grad(point)[0] - expected)
    return np.array(gaps)
