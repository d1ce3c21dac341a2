"""Each fast program has the density of its plainly written twin, Jacobians included."""

import numpy as np
import pytest
import stanli
from models.plain_atlas import plain_data, plain_program
from scipy import stats
from simulated import problem_for, tables

from nerka.engines.base import Program, program
from nerka.engines.embedded import build, unconstrain
from nerka.models import MODELS
from nerka.models.shared import pooling

ATLAS = ["m1", "m2a", "m2b", "m3", "m4a", "m4b"]
PRIORS = {
    "log_beta": {"mean": -11, "sd": 4},
    "log_alpha": {"mean": 1.2, "sd": 1.5},
    "sigma": {"mean": 0.8, "sd": 0.6},
    "log_alpha_mean": {"mean": 1.1, "sd": 0.9},
    "log_alpha_sd": {"shape": 2.5, "rate": 4},
    "region_sd": {"shape": 3, "rate": 5},
    "sigma_mean": {"mean": 0.7, "sd": 0.5},
    "sigma_sd": {"mean": 0.1, "sd": 0.4},
}


def awkward_tables():
    """Long and short series, a single pair, and constant spawners."""
    data = tables(lengths=(14, 1, 2, 3, 6), regions=3, seed=3)
    data["brood"].loc[data["brood"]["population"] == "p4", "spawners"] = 5000.0
    return data


def transformed(model, point):
    """The program's own transformed parameters at a point, read from a chain that cannot move."""
    fit = model.sample(
        chains=1,
        warmup=0,
        samples=1,
        inits=point,
        adapt_engaged=False,
        step_size=1e-300,
        max_depth=1,
        refresh=0,
    )
    return {name: np.asarray(fit[name])[0] for name in fit.variables if not name.startswith("z_")}


def plain_log_density(plain, values):
    """The plain program's density on its own unconstrained scale, with a_0 and a_r integrated out.

    It is quadratic in those means, so one Newton step and a determinant give the integral exactly.
    """
    point = values | {"log_b": np.log(values["b"]), "a_0": 0.0}
    point["a_r"] = np.zeros(sum(name.startswith("a_r") for name in plain.constrained_names))
    q = unconstrain(plain, point)
    means = [i for i, name in enumerate(plain.constrained_names) if name.startswith(("a_0", "a_r"))]
    lp, gradient = plain.log_prob_grad(q)
    if not means:
        return lp
    precision = np.array(
        [gradient[means] - plain.log_prob_grad(q + step)[1][means] for step in np.eye(len(q))[means]]
    )
    gain = gradient[means] @ np.linalg.solve(precision, gradient[means])
    return lp + 0.5 * (gain - np.linalg.slogdet(precision)[1])


def gaps(name, problem, code=None):
    """Fast minus plain log density at random points, after the change of variables. It should be constant."""
    fast = build(code or program(name), MODELS[name].stan_data(problem, problem.everything))
    plain = build(plain_program(name), plain_data(problem))
    size, rng, found = fast.n_unconstrained, np.random.default_rng(1), []

    def logs(point):
        return np.log(np.hstack(list(transformed(fast, point).values())))

    for point in rng.normal(size=(4, size)):
        jacobian = [(logs(point + step) - logs(point - step)) / 2e-5 for step in 1e-5 * np.eye(size)]
        expected = plain_log_density(plain, transformed(fast, point)) + np.linalg.slogdet(jacobian)[1]
        found.append(fast.log_prob_grad(point)[0] - expected)
    return np.array(found)


@pytest.mark.parametrize(
    "priors", [{}, PRIORS, {"capacity": "published"}], ids=["default", "set", "published"]
)
@pytest.mark.parametrize("name", ATLAS)
def test_log_density_equals_the_plain_program(name, priors):
    assert np.ptp(gaps(name, problem_for(name, awkward_tables(), priors=priors))) < 1e-5


@pytest.mark.parametrize("name", ["m1", "m2b", "m4b"])
def test_log_density_with_no_short_series(name):
    assert np.ptp(gaps(name, problem_for(name, tables((9, 12), regions=1)))) < 1e-5


@pytest.mark.parametrize("term", ["target += sum(log(width));", "target += log(unit) + v - soft;"])
def test_a_missing_jacobian_is_noticed(term):
    source = program("m2b").source
    assert term in source
    broken = Program("m2b", source.replace(term, ""))
    assert np.ptp(gaps("m2b", problem_for("m2b", awkward_tables()), broken)) > 1e-3


def test_pooled_normal_is_the_dense_multivariate_normal():
    function = stanli.Function("pooled_normal", stan_code=program("m4b").source)
    member = np.eye(3)[[0, 0, 1, 2, 2, 2]].T
    rng, found = np.random.default_rng(0), []
    for tau, tau_r in rng.uniform(0.05, 2, (5, 2)):
        a = rng.normal(1, 1, 6)
        dense = stats.multivariate_normal(
            np.full(6, 1.5), tau**2 * np.eye(6) + tau_r**2 * member.T @ member + 4
        )
        ours = function(a=a, tau=tau, tau_r=tau_r, top=[1.5, 2.0], member=member, members=member.sum(axis=1))
        found.append(ours - dense.logpdf(a))
    assert np.ptp(found) < 1e-9


def test_integrated_means_are_drawn_from_their_conditional_normal():
    member, a = np.eye(2)[[0, 0, 0, 1]].T, np.array([0.9, 1.4, 1.0, 2.2])
    tau, tau_r, size = 0.4, 0.3, (1, 200_000)
    overall, regional = pooling.draw_means(
        np.tile(a, (*size, 1)), np.full(size, tau), np.full(size, tau_r), member, np.array([1.5, 2.0]),
        np.random.default_rng(0),
    )  # fmt: skip
    prior = 4 + np.diag([0, tau_r**2, tau_r**2])
    design = np.column_stack([np.zeros(4), member.T])
    covariance = np.linalg.inv(np.linalg.inv(prior) + design.T @ design / tau**2)
    mean = covariance @ (np.linalg.solve(prior, np.full(3, 1.5)) + design.T @ a / tau**2)
    drawn = np.column_stack([overall[0], regional[0]])
    np.testing.assert_allclose(drawn.mean(axis=0), mean, atol=0.003)
    np.testing.assert_allclose(np.cov(drawn.T), covariance, atol=0.002)
