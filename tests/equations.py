"""The data of the plain programs in stan/equations, and how far a fast program's density is from theirs.

The data come from a Problem's own rows and priors, never from `stan_data`, so that a fault there shows.
"""

import numpy as np
import pandas as pd

from nerka.engines.base import program
from nerka.engines.embedded import build, unconstrain


def plain_program(name):
    return program(f"equations/{name}")


def _capacity(problem, rows):
    """m5's prior on capacity. A population with no rows takes the others' mean, and a wider sd."""
    table, sd = problem.populations, problem.priors["log_smax_sd"]
    largest = np.log(rows.groupby("population")["spawners"].max()).reindex(table.index)
    mean, x = largest.fillna(largest.mean()), np.log(table["habitat"]) - np.log(table["habitat"]).mean()
    return {
        "measured": x.notna().to_numpy(int),
        "habitat": x.fillna(0).to_numpy(),
        "unmeasured_mean": mean.to_numpy(),
        "unmeasured_sd": np.where(largest.isna(), np.hypot(sd, largest.std(ddof=0)), sd),
        "habitat_intercept_prior": [mean[x.notna()].mean() if x.notna().any() else mean.mean(), sd],
    }


def plain_data(problem, train=None):
    """What any brood model's plain program reads. The caller adds any bounds set from the data."""
    train = problem.everything if train is None else train
    table, rows, priors = problem.populations, problem.rows[train], problem.priors
    region, regions = pd.factorize(table.get("region", pd.Series("all", table.index)), sort=True)
    year = problem.years - problem.years.min() + 1
    data = {"N": len(rows), "J": len(table), "R": len(regions), "T": int(year.max())}
    data |= {"population": problem.group[train] + 1, "region": region + 1, "year": year[train]}
    for frame, names in (
        (rows, ["spawners", "recruits", "treated", "index"]),
        (table.dropna(axis=1), ["log_beta_mean", "log_beta_sd"]),
    ):
        data |= {name: frame[name].to_numpy(float) for name in names if name in frame}
    for name, prior in priors.items():
        if isinstance(prior, dict) and name != "bounds":
            data[f"{name}_prior"] = [*prior.values()]
    if isinstance(priors.get("sigma"), list):
        data["sigma_bounds"] = priors["sigma"]
    if names := priors.get("covariates"):
        values = rows[[f"effect_{name}" for name in names]].groupby(rows["population"])
        z = values.transform(lambda x: (x - x.mean()) / x.std())
        data |= {"K": len(names), "covariate": z.fillna(0).to_numpy()}
    return data | (_capacity(problem, rows) if "habitat" in table else {})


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


def density_gaps(code, data, plain_code, plain_data, spread=1.0):
    """The fast log density less the plain one, at random points. It is constant if they are the same model.

    Parameters are matched by name, and the Jacobian between the two is found by finite differences.
    Those that only the plain program has are integrated out.
    """
    fast, plain = build(code, data), build(plain_code, plain_data)
    size, step = fast.n_unconstrained, 1e-5
    (zero,) = values_at(plain, np.zeros((1, plain.n_unconstrained)))
    names = np.array([name.partition("[")[0] for name in plain.constrained_names[: plain.n_unconstrained]])
    gaps = []
    for k, point in enumerate(np.random.default_rng(1).normal(0, spread, (4, size))):
        point[-1] = abs(point[-1]) * (-1) ** k  # so that rho takes both signs
        values = values_at(fast, point + step * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)]))
        shared = np.isin(names, list(values[0]))
        moved = np.array([unconstrain(plain, zero | x) for x in values])
        jacobian = (moved[1 : size + 1, shared] - moved[size + 1 :, shared]) / (2 * step)
        expected = _integrated(plain, moved[0], ~shared) + np.linalg.slogdet(jacobian)[1]
        gaps.append(fast.log_prob_grad(point)[0] - expected)
    return np.array(gaps)
