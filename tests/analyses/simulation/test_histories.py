from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import special

from nerka.analyses.simulation.histories import fishery, reconstruct, run_ages, simulate_replicate
from nerka.analyses.simulation.truth import given_truth
from nerka.biology.life_cycle import vary_ages
from nerka.config import Config
from nerka.inputs import maturity as ages
from nerka.inputs.dataset import Dataset
from nerka.inputs.load import load_dataset

NOTHING = Dataset(pd.DataFrame(), pd.DataFrame(), pd.DataFrame())
EXACT = {"spawner_cv": 0, "reconstruction": "annual"}


def replicate(size=1, number=1, own=None, benchmarks=None, **options):
    own = {"log_alpha": 1.5, "smax": 1000, "sigma": 0.5} | (own or {})
    simulate = {"populations": {f"p{k:04}": own for k in range(size)}, **options}
    config = Config.model_validate({"simulate": simulate, "benchmarks": benchmarks or {}})
    return simulate_replicate(given_truth(NOTHING, config), config, number)


def residuals(brood, kind="true_"):
    spawners = brood[f"{kind}spawners"]
    values = np.log(brood[f"{kind}recruits"] / spawners) - 1.5 + spawners / 1000
    return values.to_numpy().reshape(brood["population"].nunique(), -1)


def lag_one(values):
    return (values[:, 1:] * values[:, :-1]).mean() / (values**2).mean()


def test_exact_counts_and_annual_ages_give_the_true_brood_table():
    brood = replicate(3, ages={3: 0.1, 4: 0.5, 6: 0.4}, **EXACT).brood
    assert brood["recruits"].to_numpy() == pytest.approx(brood["true_recruits"].to_numpy())
    assert brood["spawners"].equals(brood["true_spawners"])
    assert len(brood) == 90


def test_the_fishery_leaves_the_floor_and_misses_in_logits():
    rate, floor, run = np.full(4, 0.5), np.full(4, 100.0), np.array([0.0, 80, 150, 1000])
    assert fishery(rate, floor, np.zeros((1, 4)))(0, run, None) == pytest.approx([0, 0, 1 / 3, 0.5])
    missed = fishery(rate, floor, np.ones((1, 4)))(0, run, None)
    assert missed[[0, 1, 3]] == pytest.approx([0, 0, special.expit(1)])


def test_deviations_are_stationary_ar1():
    errors = residuals(replicate(500, own={"rho": 0.6}).brood)
    assert errors.std() == pytest.approx(0.5 / 0.8, rel=0.03)
    assert lag_one(errors) == pytest.approx(0.6, abs=0.03)


def test_a_shared_trend_is_one_stationary_path_for_each_region():
    true = {"log_alpha": 1.5, "smax": 1000, "sigma": 1e-9}
    config = Config.model_validate({"simulate": {"populations": dict.fromkeys("abcd", true), "years": 1000}})
    trend = SimpleNamespace(region=np.array([0, 0, 1, -1]), sd=np.array([0.3]), rho=np.array([0.6]))
    truth = replace(given_truth(NOTHING, config), trend=trend)
    a, b, c, d = residuals(simulate_replicate(truth, config, 1).brood)
    assert a == pytest.approx(b, abs=1e-7) and d == pytest.approx(0, abs=1e-7)
    assert [c.std(), lag_one(c[None]), np.corrcoef(a, c)[0, 1]] == pytest.approx([0.375, 0.6, 0], abs=0.08)


def test_drift_is_a_walk_about_log_alpha():
    walk = residuals(replicate(200, own={"sigma": 1e-9, "drift_sd": 0.2}).brood)
    assert walk.mean(axis=1) == pytest.approx(0, abs=1e-8)
    assert np.diff(walk).std() == pytest.approx(0.2, rel=0.03)


def test_counts_are_median_unbiased_with_the_given_cv():
    brood = replicate(500, spawner_cv=0.8).brood
    error = brood["spawners"] / brood["true_spawners"]
    assert error.median() == pytest.approx(1, abs=0.03)
    assert error.std() / error.mean() == pytest.approx(0.8, rel=0.05)


def test_recruits_carry_the_counting_error_of_their_return_year():
    brood = replicate(1, spawner_cv=0.5, ages={4: 1}, reconstruction="annual").brood
    spawners, recruits = (np.log(brood[x] / brood[f"true_{x}"]).to_numpy() for x in ("spawners", "recruits"))
    assert recruits[:-4] == pytest.approx(spawners[4:]) and recruits.std() > 0.25


def test_average_ages_smooth_recruits_and_create_autocorrelation():
    brood = replicate(200, spawner_cv=0).brood
    counted, true = residuals(brood, ""), residuals(brood)
    assert lag_one(counted) > 0.3 > 0.05 > abs(lag_one(true))
    assert counted.std() < 0.9 * true.std()


@pytest.mark.parametrize("kind", ["annual", "average"])
def test_reconstruction_matches_the_brood_table_that_nerka_builds(kind):
    rng = np.random.default_rng(2)
    maturity = vary_ages(np.tile([[0], [0], [2.0], [5], [3]], (30, 1, 1)), rng)
    shares = run_ages(rng.lognormal(8, 1, (30, 1)), maturity)[5:]
    run = rng.lognormal(8, 1, (25, 1))
    runs = pd.DataFrame({"population": "a", "year": range(1990, 2015), "spawners": run[:, 0] / 2})
    runs = runs.assign(exploitation_rate=0.5, **{f"age_{k + 1}": shares[:, k, 0] for k in (2, 3, 4)})
    built = load_dataset(Config.model_validate({"data": {"runs": runs}, "brood": {"ages": kind}})).brood
    if kind == "average":
        shares = np.broadcast_to(shares.mean(axis=0), shares.shape)
    assert built["recruits"].to_numpy() == pytest.approx(reconstruct(run, shares)[:20, 0])


def test_the_truth_has_exact_benchmarks_of_the_chosen_curve():
    own = {"log_alpha": 1.25, "sigma": 0.5, "rho": 0.5**0.5}  # so that the mean curve has a = 1.5
    truth = replicate(own=own, benchmarks={"umsy": "hilborn", "curve": "mean"}).parameters.iloc[0]
    assert [truth["smsy"], truth["sgen1"]] == pytest.approx([595.326151, 155.125581])


def test_the_default_harvest_holds_a_steady_population_at_smsy():
    brood = replicate(own={"sigma": 1e-9}, harvest_sd=0, ages={4: 1}).brood
    assert brood["true_spawners"].to_numpy() == pytest.approx(595.326151)


def test_a_floor_saves_a_population_that_would_collapse_and_lost_broods_are_marked():
    collapsed = replicate(harvest_rate=0.99, years=60)
    assert 0 < collapsed.brood["fitted"].sum() == len(collapsed.dataset.brood) < len(collapsed.brood) == 60
    saved = replicate(harvest_rate=0.99, years=60, escapement_floor=1, harvest_sd=0).brood
    assert saved["true_spawners"].median() == pytest.approx(595.326151)


def test_habitat_estimates_are_drawn_only_where_none_is_given():
    drawn = replicate(2000, own={"smax_pr_cv": 0.5}, years=1).dataset.populations["smax_pr"]
    assert np.log(drawn / 1000).agg(["mean", "std"]).tolist() == pytest.approx([0, 0.4724], abs=0.03)
    assert replicate(own={"smax_pr_cv": 0.5, "smax_pr": 70}).dataset.populations["smax_pr"].tolist() == [70]


def test_scenarios_share_their_true_history_and_replicates_do_not():
    first = replicate(spawner_cv=0.5).brood["true_recruits"]
    assert first.equals(replicate(replicates=7, **EXACT).brood["true_recruits"])
    assert not first.equals(replicate(number=2, spawner_cv=0.5).brood["true_recruits"])


def test_ages_come_from_the_config_then_the_run_table_then_the_default():
    runs = pd.DataFrame(
        {"population": "pink", "year": range(2000, 2010), "spawners": 9, "run": 20, "age_2": 1}
    )
    dataset = load_dataset(Config.model_validate({"data": {"runs": runs}}))
    names = pd.Index(["other", "pink"])
    assert ages.maturity(None, dataset, names).T.tolist() == [[0, 0, 0, 0.5, 0.5], [0, 1, 0, 0, 0]]
    assert ages.maturity({3: 1}, dataset, names).T.tolist() == [[0, 0, 1]] * 2
    assert ages.assumed("key", None, dataset, names)[0].text.endswith("in other.")
    assert ages.assumed("key", {3: 1}, dataset, names) == []


def test_effective_females_replace_themselves_at_their_share_of_the_recruits():
    own = {"log_alpha": 1.5 + np.log(2), "smax": 1000, "sigma": 1e-6}
    capacity = {"brood_counts": "effective_females", "effective_female_share": 0.5}
    config = Config.model_validate({"simulate": {"populations": {"p": own}, **EXACT}, "capacity": capacity})
    females = simulate_replicate(given_truth(NOTHING, config), config, 1)
    everyone = replicate(own={"sigma": 1e-6}, **EXACT)
    for name in ("umsy", "smsy", "harvest_rate"):
        assert females.parameters[name].item() == pytest.approx(everyone.parameters[name].item())
    np.testing.assert_allclose(females.brood["spawners"], everyone.brood["spawners"])
    np.testing.assert_allclose(females.brood["recruits"], 2 * everyone.brood["recruits"])
