import numpy as np
import pandas as pd
import pytest
from scipy import stats
from simulated import problem_for, tables

import nerka
from nerka.common.files import digest
from nerka.config import Config
from nerka.config.fit import Sampler
from nerka.config.priors import Priors
from nerka.models import MODELS
from nerka.models.fitting import fit_model
from nerka.models.shared import pooling
from nerka.models.shared.capacity_prior import habitat_prior
from nerka.posterior.draws import positive_normal

ATLAS = ["m1", "m2a", "m2b", "m3", "m4a", "m4b"]


def constant_spawners():
    data = tables((12, 15, 9))
    data["brood"].loc[data["brood"]["population"] == "p0", "spawners"] = 4321.1
    return data


EDGES = {
    "one population": tables((20,)),
    "one region": tables((12, 20, 9), regions=1),
    "a single pair": tables((1, 20, 15)),
    "nothing but a single pair": tables((1,)),
    "constant spawners": constant_spawners(),
}


@pytest.mark.parametrize("case", EDGES)
def test_thin_data_converge_in_all_six_models(case, tmp_path):
    run = nerka.fit({"data": EDGES[case], "fit": {"models": ATLAS}}, out=tmp_path, jobs=1)
    assert run.models == ATLAS
    assert run.converged, run.table("diagnostics").to_string()
    assert np.isfinite(run.summary["q50"]).all()


def test_m3_agrees_with_quadrature_where_the_bound_bites():
    problem = problem_for("m3", tables((8,), log_alpha=0.0, seed=5))
    posterior = fit_model(problem, Sampler(draws=4000), 1).posterior
    mean, sd = problem.populations.iloc[0]
    grids = {
        "log_alpha": np.linspace(0, 2.5, 201)[1:] - 2.5 / 400,
        "beta": np.exp(mean + sd * np.linspace(-5, 5, 120)),
        "sigma": np.linspace(0.1, 3.5, 150),
    }
    a, b, sigma = np.meshgrid(*grids.values(), indexing="ij", sparse=True)
    lp = (
        stats.norm.logpdf(a, 1.5, 2) + stats.norm.logpdf(sigma, 1, 1) + stats.norm.logpdf(np.log(b), mean, sd)
    )
    for s, y in zip(problem.spawners, problem.y, strict=True):
        lp = lp + stats.norm.logpdf(y, a - b * s, sigma)
    mass = np.exp(lp - lp.max())
    for name, values in zip(grids, (a, b, sigma), strict=True):
        exact = (mass * values).sum() / mass.sum()
        assert float(posterior[name].mean()) == pytest.approx(exact, abs=0.05 * float(posterior[name].std()))


def test_benchmarks_of_m4b_scale_with_the_counts(tmp_path):
    data, scaled = tables(), tables()
    scaled["brood"][["spawners", "recruits"]] *= 1000
    scaled["populations"]["smax_pr"] *= 1000
    fit = {"models": ["m4b"], "draws": 4000}
    small, large = (
        nerka.fit({"data": d, "fit": fit}, out=tmp_path / str(i), jobs=1).summary.set_index("quantity")
        for i, d in enumerate([data, scaled])
    )
    for quantity, factor in {"smsy": 1000, "smax": 1000, "seq": 1000, "sgen1": 1000, "umsy": 1}.items():
        np.testing.assert_allclose(large.loc[quantity, "q50"], factor * small.loc[quantity, "q50"], rtol=0.02)


def test_counts_in_thousands_get_a_warning_under_the_vague_prior_alone():
    data = tables()
    assert problem_for("m1", data).notes == ()
    data["brood"][["spawners", "recruits"]] /= 1000
    assert "thousands" in problem_for("m1", data).notes[0].text
    assert not any("thousands" in note.text for note in problem_for("m3", data).notes)


def test_both_habitat_priors():
    table = pd.DataFrame(
        {"smax_pr": [1000, 1000, None], "smax_pr_sd": [500, None, 1], "smax_pr_cv": [None, 2, 1]}
    )
    cv, published = (habitat_prior(table, Priors(), kind) for kind in ("cv", "published"))
    np.testing.assert_allclose(cv.iloc[:2], [[-6.907755, 0.472381], [-6.907755, 1.268636]], atol=1e-6)
    np.testing.assert_allclose(published.iloc[0], [-7.712474, 1.268636], atol=1e-6)
    assert cv.iloc[2].isna().all()
    assert habitat_prior(table, Priors(capacity_cv=2), "cv").iloc[0, 1] == pytest.approx(1.268636)


@pytest.mark.parametrize("name", ATLAS)
def test_held_out_rows_reach_nothing(name):
    data, changed = tables(), tables()
    train = (np.arange(len(data["brood"])) % 3 > 0) & (data["brood"]["population"] != "p2").to_numpy()
    changed["brood"].loc[~train, ["spawners", "recruits"]] *= [7, 3]
    first, second = (MODELS[name].stan_data(problem_for(name, d), train) for d in (data, changed))
    assert digest(first) == digest(second)
    assert all(np.isfinite(value).all() for value in first.values())


@pytest.mark.parametrize(("name", "column"), [("m2b", "region"), ("m3", "smax_pr"), ("m3", "smax_pr_cv")])
def test_a_missing_prior_or_region_names_the_population_and_the_column(name, column):
    data = tables()
    data["populations"][column] = data["populations"][column].mask(data["populations"]["population"] == "p2")
    with pytest.raises(nerka.InputError, match=f"{column}.*p2"):
        problem_for(name, data)
    with pytest.raises(nerka.InputError, match="needs a populations table"):
        problem_for(name, {"brood": data["brood"]})


def test_populations_with_no_broods_are_drawn_from_their_region():
    problem = problem_for("m4b", tables())
    posterior = fit_model(problem, Sampler(), 1).posterior
    posterior["log_alpha_region"].values[:] = [1.0, 3.0]
    posterior["log_alpha_sd"].values[:] = 0.1
    others = pd.DataFrame(
        {"region": ["r1", "new", "new"], "smax_pr": [5000, None, None], "smax_pr_cv": 0.3},
        index=["a", "b", "c"],
    )
    drawn = MODELS["m4b"].predict_unfitted(problem, posterior, others, Config(), np.random.default_rng(0))
    a = drawn["log_alpha"].values.reshape(-1, 3)
    assert (a[:, 0].mean(), a[:, 0].std()) == pytest.approx((3.0, 0.1), abs=0.01)
    assert np.corrcoef(a[:, 1], a[:, 2])[0, 1] > 0.9
    assert float(1 / drawn["beta"].sel(population="a").median()) == pytest.approx(5000, rel=0.03)
    assert drawn["beta"].sel(population="b").isnull().all()


@pytest.mark.parametrize("mean", [-30.0, -1.0, 2.0])
def test_positive_normal_is_the_truncated_normal(mean):
    drawn = positive_normal(np.full(5000, mean), np.ones(5000), np.random.default_rng(0))
    assert stats.kstest(drawn, stats.truncnorm(-mean, np.inf, loc=mean).cdf).pvalue > 0.01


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
