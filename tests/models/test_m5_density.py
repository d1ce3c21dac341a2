"""The m5 models' conditional distributions, against dense multivariate normals."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from dense import (
    COVARIATES,
    FAMILY,
    NAMES,
    POPULATIONS,
    PRIORS,
    brood,
    condition,
    problem_for,
    residual_covariance,
    walk_covariance,
)
from equations import values_at
from hypothesis import given, settings
from hypothesis import strategies as st

from nerka.engines.embedded import build
from nerka.models import MODELS
from nerka.models.parts import walk
from nerka.models.shared import hierarchy
from nerka.posterior.draws import by_population

SIZE = len(brood())
MASKS = {
    "all": np.ones(SIZE, dtype=bool),
    "thinned": ~np.isin(np.arange(SIZE), [0, 4, 9, 12, 22, 23]),
    "no neighbours": np.isin(np.arange(SIZE), [3, 11]),
}


def productivity_covariance(problem, tau, region_sd):
    region = problem.populations.get("region")
    same = 0 if region is None else np.equal.outer(region.to_numpy(), region.to_numpy())
    return 1.7**2 + region_sd**2 * same + tau**2 * np.eye(len(problem.populations))


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("table", [POPULATIONS, None], ids=["regions", "none"])
def test_productivity_is_drawn_from_its_exact_conditional(name, table):
    problem, train = problem_for(name, populations=table, **PRIORS), MASKS["thinned"]
    data = MODELS[name].stan_data(problem, train)
    density = build(MODELS[name].program(problem), data)
    (v,) = values_at(density, np.random.default_rng(3).normal(size=(1, density.n_unconstrained)))
    draws = 40_000
    repeated = {key: np.broadcast_to(x, (1, draws, *np.shape(x))) for key, x in v.items()}
    overall, _, a = hierarchy.draw(data, repeated, np.random.default_rng(4))

    among = np.pad(
        productivity_covariance(problem, v["log_alpha_sd"], v["region_sd"]), (0, 1), constant_values=1.7**2
    )
    entries = np.concatenate([problem.group, np.arange(5)])
    joint = among[np.ix_(entries, entries)]
    joint[:SIZE, :SIZE] += residual_covariance(
        problem, train, v["sigma"], v.get("rho", 0), v.get("drift_sd", 0)
    )
    heights = problem.y + v["beta"][problem.group] * problem.spawners
    mean, covariance = condition(
        np.full(len(joint), 1.2), joint, SIZE + np.arange(5), np.flatnonzero(train), heights[train]
    )
    drawn, sd = np.column_stack([a[0], overall[0]]), np.sqrt(np.diag(covariance))
    assert np.abs((drawn.mean(axis=0) - mean) / sd).max() < 0.025
    assert np.abs((np.cov(drawn.T) - covariance) / np.outer(sd, sd)).max() < 0.03


@pytest.fixture(scope="module")
def problems():
    return {name: problem_for(name) for name in FAMILY}


masks = st.lists(st.booleans(), min_size=SIZE, max_size=SIZE).map(np.array)


@pytest.mark.parametrize("name", NAMES)
@settings(max_examples=25)
@given(train=masks, known=masks, strength=st.floats(-0.95, 0.95), seed=st.integers(0, 99))
def test_a_rows_distribution_is_the_dense_conditional(problems, name, train, known, strength, seed):
    problem, model, rng = problems[name], MODELS[name], np.random.default_rng(seed)
    a, b, sigma = rng.normal(1, 1, 4), rng.uniform(1e-5, 3e-4, 4), rng.uniform(0.1, 1, 4)
    own = {"m5": {}, "m5_ar1": {"rho": strength}, "m5_drift": {"drift_sd": abs(strength)}}[name]
    values = {"beta": b, "sigma": sigma, "log_alpha_best": a, "log_alpha_precision": np.ones(4), **own}
    values |= dict.fromkeys(("log_alpha_sd", "region_sd", "sigma_sd", "sigma_mean"), 0.5)
    values |= dict.fromkeys(("habitat_intercept", "habitat_slope", "habitat_sd"), 0.5)
    shaped = {key: np.asarray(x)[None, None] for key, x in values.items()}
    posterior = model.label(problem, model.stan_data(problem, train), shaped, rng)
    target = rng.permutation(SIZE)
    mean, sd = model.row_distribution(problem, posterior, target, known)

    line = posterior["log_alpha"].values[0, 0, problem.group] - b[problem.group] * problem.spawners
    covariance = residual_covariance(problem, train, sigma, **own)
    for position, row in enumerate(target):
        others = np.flatnonzero(known & (np.arange(SIZE) != row))
        centre, variance = condition(line, covariance, [row], others, problem.y[others])
        assert (mean[0, position], sd[0, position] ** 2) == pytest.approx(
            (centre[0], variance[0, 0]), abs=1e-8
        )


def test_the_walk_is_drawn_from_the_dense_smoother():
    years, residuals = np.array([1980, 1981, 1984, 1985, 1989]), np.array([0.9, 0.2, -0.4, 0.1, -1.0])
    draws, span = 40_000, np.arange(1980, 1990)
    one = np.ones((draws, 1))
    drawn = walk.draw(years, one * residuals, 0.4 * one, 0.3 * one, np.random.default_rng(5))
    joint = walk_covariance(np.concatenate([years, span]), years, 0.3)
    joint[:5, :5] += 0.4**2 * np.eye(5)
    mean, covariance = condition(np.zeros(15), joint, np.arange(5, 15), np.arange(5), residuals)
    assert drawn.mean(axis=0) == pytest.approx(mean, abs=0.01)
    assert np.cov(drawn.T) == pytest.approx(covariance, abs=0.005)
    assert np.abs(drawn[:, years - 1980].mean(axis=1)).max() < 1e-12


@pytest.mark.parametrize("name", FAMILY)
@settings(max_examples=25)
@given(train=masks)
def test_held_out_rows_reach_nothing(problems, name, train):
    problem = problems[name]
    rows = brood()
    rows.loc[~train, ["spawners", "recruits", *COVARIATES]] *= [1000, 0.01, -3, 7]
    ours, theirs = (MODELS[name].stan_data(x, train) for x in (problem, problem_for(name, rows)))
    for key, value in ours.items():
        assert np.isfinite(value).all(), key
        np.testing.assert_array_equal(value, theirs[key], err_msg=key)


@pytest.mark.parametrize("name", FAMILY)
def test_a_refit_is_the_fit_to_a_shorter_table(problems, name):
    """So a forecast that is scored is the one that a user would have had at the time."""
    problem = problems[name]
    train = ~problem.rows["brood_year"].isin([1985, 1995, 1996, 2001, 2002]).to_numpy()
    shorter = replace(problem, rows=problem.rows[train])
    masked = MODELS[name].stan_data(problem, train)
    for key, value in MODELS[name].stan_data(shorter, shorter.everything).items():
        if key != "held_out":
            np.testing.assert_array_equal(value, masked[key], err_msg=key)


@pytest.mark.parametrize("name", FAMILY)
@pytest.mark.parametrize("table", [POPULATIONS, None], ids=["habitat", "none"])
@pytest.mark.parametrize("factor", [1e-3, 1e3])
def test_the_posterior_does_not_depend_on_the_units(name, table, factor):
    """The same point of the sampler's space has the same gradient, and a slope that differs by the factor."""
    scaled = brood().assign(
        spawners=lambda x: x["spawners"] * factor, recruits=lambda x: x["recruits"] * factor
    )
    results = []
    for rows in (brood(), scaled):
        problem = problem_for(name, rows, table)
        density = build(MODELS[name].program(problem), MODELS[name].stan_data(problem, problem.everything))
        point = np.random.default_rng(6).normal(size=density.n_unconstrained)
        results.append((density.log_prob_grad(point)[1], values_at(density, point[None])[0]["beta"]))
    assert results[1][0] == pytest.approx(results[0][0], rel=1e-5, abs=1e-6)
    assert results[1][1] * factor == pytest.approx(results[0][1], rel=1e-6)


def test_a_fixed_smax_leaves_no_prior_scaled_to_the_data():
    problem = problem_for("m5", m5={"smax": 5000, "log_smax_sd": 0.4})
    data = MODELS["m5"].stan_data(problem, MASKS["no neighbours"])
    assert data["habitat_intercept_prior"] == pytest.approx([np.log(5000), 0.4])
    assert (data["unmeasured_mean"][2], data["unmeasured_sd"][2]) == pytest.approx((np.log(5000), 0.4))


def test_new_populations_follow_the_regression_and_their_regions():
    problem, size = problem_for("m5"), (1, 20_000)
    numbers = {"habitat_intercept": 9, "habitat_slope": 0.7, "habitat_sd": 0.5, "log_alpha_mean": 0}
    numbers |= {"log_alpha_sd": 0.3, "region_sd": 0.4, "sigma_mean": 0.6, "sigma_sd": 0.1}
    posterior = by_population(problem.populations.index, **{k: np.full(size, x) for k, x in numbers.items()})
    posterior["log_alpha_region"] = ("chain", "draw", "region"), np.broadcast_to([2.0, -1.0], (*size, 2))
    posterior = posterior.assign_coords(region=["north", "south"])
    others = pd.DataFrame(
        {"region": ["south", "east", "east", None, None], "smax_pr": [50_000, np.nan, 1, 1, 1]}, list("vwxyz")
    )
    drawn = MODELS["m5"].predict_unfitted(problem, posterior, others, None, np.random.default_rng(7))
    a, log_smax = drawn["log_alpha"].values[0], -np.log(drawn["beta"].values[0])
    assert a.mean(axis=0) == pytest.approx([-1, 0, 0, 0, 0], abs=0.02)
    expected = np.diag([0.09, 0.25, 0.25, 0.25, 0.25])
    expected[1, 2] = expected[2, 1] = 0.16
    assert np.cov(a.T) == pytest.approx(expected, abs=0.01)
    x = np.log(50_000) - np.log([9_000, 60_000, 2_000]).mean()
    assert (log_smax[:, 0].mean(), log_smax[:, 0].std()) == pytest.approx((9 + 0.7 * x, 0.5), abs=0.02)
    assert np.isnan(log_smax[:, 1]).all()
