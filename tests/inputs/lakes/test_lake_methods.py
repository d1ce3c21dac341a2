import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from nerka.inputs.lakes.bodtker import Habitat, smax_quantiles
from nerka.inputs.lakes.recovered import BASE

QUANTILES = ["q10", "q25", "q50", "q75", "q90"]
LEVELS = [0.1, 0.25, 0.5, 0.75, 0.9]


def row(outputs, population, method):
    return outputs.tables["capacity"].set_index(["population", "method"]).loc[population, method]


def test_shortreed_by_hand(estimate, lakes):
    found = row(estimate(lakes), "Alder", "shortreed")
    assert found["q50"] == found["smax_pr"] == pytest.approx(187 * 915)  # 100 mg on 5,000 ha for 183 days
    assert found["smax_pr_sd"] == pytest.approx(187 * 915 * 0.6666)
    prior = stats.lognorm(np.sqrt(np.log(1 + 0.6666**2)), scale=187 * 915)
    assert list(found[QUANTILES]) == pytest.approx(prior.ppf(LEVELS))
    assert found["precision"] == pytest.approx((found["q90"] - found["q10"]) / found["q50"])
    assert found["q50_per_ha"] == pytest.approx(187 * 915 / 5000)
    assert found["unit"] == "total spawners"


def test_shortreed_gives_the_spread_that_atlas_published(estimate, shared):
    path = shared / "data" / "north-coast" / "populations.csv"
    published = pd.read_csv(path, index_col="population")
    table = estimate(path).tables["capacity"].set_index("population")
    assert set(table["method"]) == {"shortreed"}
    assert len(table) == 69
    np.testing.assert_allclose(table.loc[published.index, "smax_pr_sd"], published["smax_pr_sd"], rtol=0.01)


def test_each_method_has_its_own_season_unless_one_is_set(estimate, lakes):
    assert list(estimate(lakes).tables["capacity"]["pr_total"][:2]) == pytest.approx([915, 900])
    assert list(estimate(lakes, season_days=100).tables["capacity"]["pr_total"][:2]) == pytest.approx(
        [500, 500]
    )


@given(st.floats(10, 5e4), st.floats(1, 20), st.floats(0, 0.5), st.floats(0, 0.5))
def test_bodtker_matches_the_closed_form(pr, weight, pr_se, weight_se):
    x, w = np.log(pr) - BASE.pivot, np.log(weight / 4.5)
    mean = BASE.intercept + BASE.pr_slope * np.log(pr) - BASE.weight_slope * np.log(weight)
    errors = [
        *(
            BASE.height_sd,
            BASE.pr_slope_sd * x,
            BASE.smolt_slope_sd * (BASE.pr_slope * x - BASE.weight_slope * w),
        ),
        *(BASE.pr_slope * pr_se, BASE.weight_slope * weight_se),
    ]
    exact = stats.lognorm(np.linalg.norm(errors), scale=np.exp(mean)).ppf(LEVELS)
    habitat = Habitat(np.array([pr]), np.array([pr_se]), 1, weight, weight_se, 1)
    np.testing.assert_allclose(smax_quantiles([habitat], BASE.equation())[0], exact, rtol=0.02)


@pytest.fixture
def shared_lake():
    """Simulated: two stocks, each with its own lake and a part of a third."""
    return pd.DataFrame(
        {
            "population": ["Early", "Early", "Late", "Late"],
            "lake": ["Upper", "Middle", "Lower", "Middle"],
            "share": [None, 0.26, None, 0.74],
            "pr_total": [2000, 3000, 6000, 3000],
            "lake_area_ha": [20000, 10000, 30000, 10000],
            "water_clarity": ["clear", "Stained ", "glacial", "stained"],
            "pr_log_se": [0.5, 0.6, 0.5, 0.6],
            "smolt_weight_g": 6.4,
            "smolt_weight_years": 1,
        }
    )


def test_a_population_sums_its_lakes_draws(estimate, shared_lake):
    outputs = estimate(shared_lake)
    z = np.random.default_rng(1).normal(size=(6, 400_000))
    log_pr = np.log(6000 * np.exp(0.5 * z[0]) + 0.74 * 3000 * np.exp(0.6 * z[1]))
    log_weight = np.log(6.4) + 0.18 * z[2]
    m = BASE.intercept + BASE.pr_slope * log_pr - BASE.weight_slope * log_weight
    m0 = BASE.intercept + BASE.pr_slope * BASE.pivot - BASE.weight_slope * np.log(4.5)
    error = (
        BASE.height_sd * z[3]
        + BASE.pr_slope_sd * (log_pr - BASE.pivot) * z[4]
        + BASE.smolt_slope_sd * (m - m0) * z[5]
    )
    found = row(outputs, "Late", "bodtker")
    assert list(found[QUANTILES]) == pytest.approx(np.exp(np.quantile(m + error, LEVELS)), rel=0.015)
    assert found["area_ha"] == pytest.approx(37400)

    found = row(outputs, "Early", "shortreed")
    assert found["smax_pr"] == pytest.approx(187 * 2780)
    assert found["smax_pr_sd"] == pytest.approx(187 * 183e-5 * np.hypot(66.66 * 20000, 53.28 * 2600))


def test_lakes_with_different_smolts_share_the_biomass_by_rate(estimate, shared_lake):
    found = row(estimate(shared_lake.assign(smolt_weight_g=[4, 8, 4, 8])), "Early", "bodtker")
    assert found["smolt_weight_g"] == pytest.approx(2780 / (2000 / 4 + 780 / 8))


def test_a_result_owes_nothing_to_the_other_rows_or_their_order(estimate, shared_lake):
    alone = estimate(shared_lake[2:]).tables
    together = estimate(shared_lake[::-1]).tables
    assert set(alone) == {"capacity", "capacity_survey", "capacity_errors"}
    for name, table in alone.items():
        part = together[name].query("population == 'Late'").reset_index(drop=True)
        pd.testing.assert_frame_equal(table, part, check_exact=True)


def test_a_standard_error_stands_in_for_years(estimate, lakes):
    direct = lakes.drop(columns=["pr_years", "smolt_weight_years"]).assign(
        pr_log_se=[0.3, 0.15], smolt_weight_log_se=[0.1 / 2**0.5, 0.1]
    )
    by_years = estimate(lakes, pr_log_sd=0.3, smolt_weight_log_sd=0.1).tables["capacity"]
    np.testing.assert_allclose(estimate(direct).tables["capacity"][QUANTILES], by_years[QUANTILES], rtol=1e-5)


def test_more_years_never_cost_precision(estimate, lakes):
    survey = estimate(lakes, survey_years=[9, 1, 3]).tables["capacity_survey"]
    for _, rows in survey.query("varied != 'none'").groupby(["population", "varied"]):
        assert len(rows) == 3
        assert rows["precision"].is_monotonic_decreasing


def test_many_lakes_average_out_their_errors():
    def quantiles(pr, pr_se):
        return smax_quantiles([Habitat(pr, pr_se, 1, 4.5, 0, 1)], BASE.equation())[0]

    many = quantiles(np.full(36, 100.0), np.full(36, 0.3))
    np.testing.assert_allclose(
        many, quantiles(np.array([3600 * np.exp(0.045)]), np.array([0.05])), rtol=0.015
    )
