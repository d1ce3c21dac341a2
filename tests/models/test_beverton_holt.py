import numpy as np
import pytest
from curves_simulated import CURVES, covered, from_curve
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats
from simulated import problem_for

import nerka
from nerka.biology.beverton_holt import BEVERTON_HOLT
from nerka.config.fit import Sampler
from nerka.models import MODELS
from nerka.models.fitting import fit_model

NAME = "m5_beverton_holt"


@given(st.floats(0.01, 8), st.floats(-16, 2))
def test_benchmarks_equal_a_numerical_search(a, log_b):
    b = np.exp(log_b)

    def recruits(spawners):
        return np.exp(a) * spawners / (1 + b * spawners)

    def root(f, high):
        return optimize.brentq(f, 1e-14 / b, high, xtol=1e-18 / b, rtol=1e-13)

    seq = root(lambda s: recruits(s) / s - 1, 1e5 / b)
    search = {"bounds": (0, seq), "method": "bounded", "options": {"xatol": 1e-12 * seq}}
    smsy = optimize.minimize_scalar(lambda s: s - recruits(s), **search).x
    sgen1 = root(lambda s: recruits(s) - smsy, seq)
    sgen2 = root(lambda s: recruits(s) - sgen1, seq)
    found = BEVERTON_HOLT.benchmarks(np.array(a), b)
    assert np.isnan(found.pop("smax"))
    expected = {"seq": seq, "smsy": smsy, "umsy": 1 - smsy / recruits(smsy), "sgen1": sgen1, "sgen2": sgen2}
    assert found == pytest.approx(expected, rel=1e-5)
    assert smsy * np.exp(BEVERTON_HOLT.log_rate(a, b, smsy)) == pytest.approx(recruits(smsy))


def test_no_surplus_gives_zeros_and_hilborns_formula_is_not_used():
    a = np.array([-2, 0, 1.5])
    found = BEVERTON_HOLT.benchmarks(a, 1e-3, "hilborn")
    np.testing.assert_equal(found, BEVERTON_HOLT.benchmarks(a, 1e-3))
    assert all((x[:2] == 0).all() and x[2] > 0 for name, x in found.items() if name != "smax")


def test_one_population_matches_quadrature():
    """Priors so narrow that the hierarchy is fixed leave three dimensions."""
    narrow = {"shape": 400, "rate": 1000}
    priors = {"log_alpha_sd": narrow, "sigma_mean": {"mean": 0.5, "sd": 0.005}}
    priors["sigma_sd"] = {"mean": 0.1, "sd": 0.002}
    problem = problem_for(NAME, {"brood": from_curve(NAME, 1, 1, 10)[0]}, priors=priors)
    posterior = fit_model(problem, Sampler(), 1).posterior
    middle = np.log(problem.spawners.max())
    grids = np.linspace(-1, 7, 160), middle + np.linspace(-9, 4, 160), np.linspace(0.1, 1, 50)
    a, u, sigma = np.meshgrid(*grids, indexing="ij", sparse=True)
    lp = stats.norm.logpdf(a, 1.5, np.hypot(2, 0.4)) + stats.norm.logpdf(u, middle, 1.5)
    lp = lp + stats.norm.logpdf(sigma, 0.5, 0.1)
    for s, y in zip(problem.spawners, problem.y, strict=True):
        lp = lp + stats.norm.logpdf(y, a - np.log(1 + s / np.exp(u)), sigma)
    mass = np.exp(lp - lp.max())
    for draws, x in (
        (posterior["log_alpha"], a),
        (-np.log(posterior["beta"]), u),
        (posterior["sigma"], sigma),
    ):
        assert float(draws.mean()) == pytest.approx(
            (mass * x).sum() / mass.sum(), abs=0.1 * float(draws.std())
        )


@pytest.mark.parametrize("true", CURVES)
def test_the_true_curve_gets_most_of_the_weight_and_its_intervals_cover(true, tmp_path):
    brood, truth = from_curve(true, seed=1)
    run = nerka.compare({"data": {"brood": brood}, "fit": {"models": list(CURVES)}}, out=tmp_path, jobs=1)
    assert run.converged
    assert run.table("compare").set_index("model").loc[true, "weight"] > 0.5
    assert covered(run, true, truth, "q2.5", "q97.5").mean() > 0.8
    assert run.summary.query("model == @NAME and quantity == 'smax'")["q50"].isna().all()


def test_the_description_has_no_smax():
    described = MODELS[NAME].describe(problem_for(NAME, {"brood": from_curve(NAME, 1, 2, 5)[0]}))
    assert "ln(1 + β·S)" in described.equations[0]
    assert "ln(1/β) ~ Normal(ln M, 1.5)" in described.equations


def test_a_simulation_does_not_score_an_smax_that_the_curve_lacks(tmp_path):
    populations = {"lake": {"log_alpha": 1.5, "smax": 10_000, "sigma": 0.4}}
    options = {"populations": populations, "models": [NAME], "replicates": 2, "ages": {4: 1}}
    run = nerka.simulate({"simulate": options}, out=tmp_path, jobs=1)
    cases = run.table("simulation").set_index("quantity")["cases"]
    assert (cases["smax"], cases["smsy"]) == (0, 2)
