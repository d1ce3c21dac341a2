"""Faults that other simulators have had, each against a closed form or an invariance."""

import numpy as np
import pandas as pd
import pytest
from harvested import EXACT, HERON, MadeUpRun, from_table, harvested, rows
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from nerka.analyses.harvest import futures
from nerka.biology.harvest_rules import Outlook, target_rate
from nerka.config.harvest import Rule

STEADY = {"sigma": 0}
OTTER = {"population": "Otter", "log_alpha": 1.0, "beta": 5e-4, "spawners": 1500}
ONE_AGE = {"age_4": 1, "age_5": 0}
GOAL = {"escapement": 6000}
WEAK = {"weakest": ["otter"], "rate": [[1, 0], [4, 0.6]]}


def seen(populations, year=5, **options):
    """By population, the true (year, future) spawners that an unfished rule sees in this year."""
    counts = {}

    def spy(outlook):
        if outlook.year == year and not counts:
            names = [(HERON | changes)["population"] for changes in populations]
            counts.update({name: outlook.counts(name) for name in names})
        return 0

    from_table(populations, rules={"spy": spy}, years=year, spawners_cv=0, extinction=0, **options)
    return counts


@pytest.mark.parametrize("folder", ["exact", "."])
def test_the_independent_reference(shared, folder):
    folder = shared / "reference" / "harvest" / folder
    tables = harvested(folder / "config.toml").tables
    expected = pd.read_csv(folder / "expected.csv")
    tables["harvest_advice"]["row"] = tables["harvest_advice"].groupby("rule").cumcount() + 1.0
    for name, wanted in expected.groupby("table"):
        keys = [key for key in ("scenario", "rule", "population", "row") if wanted[key].notna().any()]
        results = tables[name].melt(keys, list(set(wanted["measure"])), "measure", "result")
        both = wanted.merge(results, on=[*keys, "measure"])
        agrees = both["result"].astype(float).fillna(np.inf).between(both["low"], both["high"])
        assert len(both) == len(wanted) and agrees.all(), both[~agrees]


def test_adding_or_reordering_rules_and_scenarios_changes_nothing():
    decline = {"change": -0.3, "drift_sd": 0.1}
    few = from_table([{}, OTTER], rules={"weak": WEAK}, scenarios={"decline": decline})
    rules = {"goal": GOAL, "other": WEAK | {"weakest": ["Heron"]}, "weak": WEAK}
    many = from_table([{}, OTTER], rules=rules, scenarios={"base": {}, "decline": decline})
    for name in ("harvest", "harvest_fishery", "harvest_years"):
        assert_frame_equal(*(rows(tables[name], "weak", scenario="decline") for tables in (few, many)))


def test_futures_too_many_to_keep_are_drawn_again_the_same(monkeypatch):
    monkeypatch.setattr(futures, "_BLOCK", 150)
    kept = from_table([{}, OTTER], rules={"weak": WEAK})
    monkeypatch.setattr(futures, "_MOST_KEPT", 0)
    assert_frame_equal(kept["harvest"], from_table([{}, OTTER], rules={"weak": WEAK})["harvest"])


def test_deviations_are_stationary_and_correlated_with_no_bias_correction():
    flat = ONE_AGE | {"beta": 1e-12, "rho": 0.6}
    counts = seen([flat, flat | {"population": "Otter"}], draws=8000, correlation=0.4)
    deviations = {name: np.log(fish[4:] / fish[:4]) - 1.5 for name, fish in counts.items()}
    heron = deviations["Heron"]
    assert heron.mean(axis=1) == pytest.approx(0, abs=0.025)
    assert heron.var(axis=1) == pytest.approx(0.25 / (1 - 0.36), rel=0.05)
    assert np.corrcoef(heron[0], heron[1])[0, 1] == pytest.approx(0.6, abs=0.03)
    assert np.corrcoef(heron[0], deviations["Otter"][0])[0, 1] == pytest.approx(0.4, abs=0.03)


def test_a_lone_brood_returns_whole_in_dirichlet_shares():
    counts = {"Heron": {2016: 0, 2017: 0, 2018: 0, 2019: 0, 2020: 5000}}
    returns = seen([STEADY | {"age_3": 0.1, "age_4": 0.5}], year=6, counts=counts, draws=8000)["Heron"][5:]
    shares = returns / (5000 * np.exp(1.5 - 0.5))
    assert not shares[:2].any() and shares.sum(axis=0) == pytest.approx(1)
    usual = np.array([0.1, 0.5, 0.4])
    assert shares[2:].mean(axis=1) == pytest.approx(usual, abs=0.004)
    assert shares[2:].var(axis=1) == pytest.approx(usual * (1 - usual) / 21, rel=0.06)


def test_equilibria_under_a_rate_and_under_a_goal():
    table = from_table(
        [STEADY], rules={"rate": {"rate": 0.4}, "goal": GOAL}, years=200, first_scored=190, **EXACT
    )["harvest"]
    assert rows(table, "rate")["spawners_q50"].item() == pytest.approx((1.5 + np.log(0.6)) / 1e-4)
    assert rows(table, "goal")["catch_q50"].item() == pytest.approx(6000 * (np.exp(1.5 - 0.6) - 1))


def test_a_rule_sees_the_forecast_and_the_controls_differ_only_by_its_error():
    rules = {"goal": GOAL, "rate": {"rate": 0.4}, "quota": {"rate": 0.4, "control": "catch"}}
    exact, noisy = (
        from_table(rules=rules, forecast_sd=sd)["harvest"].set_index("rule")["catch_q50"] for sd in (0, 0.5)
    )
    assert noisy["rate"] == exact["rate"] == exact["quota"]
    assert abs(noisy[["goal", "quota"]] / exact[["goal", "quota"]] - 1).min() > 0.01


def test_no_catch_passes_the_cap_and_a_closure_catches_nothing():
    rules = {"all": {"control": "catch"}, "closed": {"escapement": 1e9}}
    options = {"max_rate": 0.6, "harvest_sd": 2, "vulnerability": {"Otter": 5}}
    years = from_table([{}, OTTER], rules=rules, **options)["harvest_years"]
    for quantile in ("q10", "q50", "q90"):
        catch, spawners = (rows(years, "all")[f"{name}_{quantile}"] for name in ("catch", "spawners"))
        assert (catch >= 0).all() and (catch <= 1.5 * spawners * (1 + 1e-9)).all() and catch.any()
    assert not rows(years, "closed")["catch_q90"].any()


def test_vulnerability_shares_the_catch_but_keeps_its_total():
    years = from_table([STEADY, STEADY | OTTER], vulnerability={"Otter": 0.5}, **EXACT)["harvest_years"]
    catch, spawners = (
        rows(years, "fixed").pivot(index="year", columns="population", values=name)
        for name in ("catch_q50", "spawners_q50")
    )
    run = catch + spawners
    assert (catch.sum(axis=1) / run.sum(axis=1)).to_numpy() == pytest.approx(0.4)
    assert ((catch / run)["Otter"] / (catch / run)["Heron"]).to_numpy() == pytest.approx(0.5)


def test_benchmarks_do_not_follow_a_decline():
    """The equilibrium falls to 1,000 spawners, under the original Sgen of 1,551."""
    scenarios = {"decline": {"change": np.expm1(-1.4)}}
    table = from_table([STEADY], scenarios=scenarios, years=300, first_scored=290, **EXACT)["harvest"]
    assert rows(table, "no_fishing")[["p_red", "spawners_q50"]].iloc[0].tolist() == pytest.approx(
        [1, 1000], rel=0.01
    )


def test_low_productivity_moves_the_median_to_the_tenth_percentile():
    draws = [STEADY | {"log_alpha": a} for a in np.linspace(1, 1.9, 10)]
    options = EXACT | {
        "draws": 10,
        "years": 200,
        "first_scored": 200,
        "scenarios": {"low": {"productivity": "low"}},
    }
    assert rows(from_table(draws, **options)["harvest"], "no_fishing")[
        "spawners_q50"
    ].item() == pytest.approx(1e4)


def test_a_sink_is_kept_and_never_recovers():
    unfished = rows(from_table([{}, {"log_alpha": -0.1}])["harvest"], "no_fishing").iloc[0]
    assert 0.5 <= unfished["p_red"] < 0.55
    mostly = rows(
        from_table([{}, {"log_alpha": -0.1}, {"log_alpha": -0.2}], draws=300)["harvest"], "fixed"
    ).iloc[0]
    assert mostly["p_recovered"] == pytest.approx(1 / 3) and np.isnan(mostly["recovery_years"])


def test_standard_errors_match_the_spread_over_seeds():
    risky = [OTTER | {"rho": 0.7}]
    results = pd.concat(
        rows(from_table(risky, seed=seed, years=15)["harvest"], "fixed") for seed in range(20)
    )
    for name in ("p_red", "added_red"):
        assert results[name].std() == pytest.approx(results[f"{name}_se"].mean(), rel=0.35)


def test_a_pink_line_is_not_red_in_the_years_between_and_its_advice_is_for_its_next_run():
    pink = STEADY | {"age_2": 1, "age_4": 0, "age_5": 0}
    tables = from_table([pink], {"Heron": {2019: 8000, 2021: 8000}}, **EXACT)
    assert (
        not tables["harvest"]["p_red"].any()
        and rows(tables["harvest_fishery"], "fixed")["p_closed"].item() == 0
    )
    choice = tables["harvest_choice"].iloc[0]
    assert [choice["year"], choice["catch"]] == pytest.approx([2023, 0.4 * 8000 * np.exp(0.7)])


def test_rules_share_one_past_act_at_once_and_agree_for_as_long_as_they_are_alike():
    rules = {"fixed": {"rate": 0.4}, "later": lambda outlook: 0.4 if outlook.year <= 8 else 0.1}
    years = from_table(rules=rules)["harvest_years"]
    fixed, later, unfished = (rows(years, name) for name in (*rules, "no_fishing"))
    assert_frame_equal(fixed[:8], later[:8])
    assert later.at[8, "catch_q50"] < fixed.at[8, "catch_q50"] / 2
    exact = rows(from_table(harvest_sd=0)["harvest_years"], "fixed")
    assert exact["catch_q50"][:4].to_numpy() == pytest.approx(0.4 * unfished["spawners_q50"][:4].to_numpy())


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("age_concentration", 20),
        ("correlation", 0),
        ("spawners_cv", 0),
        ("harvest_sd", 0),
        ("forecast_sd", 0.3),
    ],
)
def test_a_tiny_change_of_a_setting_gives_a_tiny_change_of_result(key, value):
    before, after = (
        rows(from_table([{}, OTTER], rules={"weak": WEAK}, **{key: x})["harvest"], "weak")["catch_q50"]
        for x in (value, value * 1.001 + 1e-8)
    )
    assert after.to_numpy() == pytest.approx(before.to_numpy(), rel=5e-4)


def test_a_longer_future_begins_as_a_shorter_one_does():
    short, long = (rows(from_table(years=years)["harvest_years"], "fixed") for years in (10, 11))
    assert_frame_equal(short, long[:10])


FISH, RATES = st.sampled_from([0, 1, 5e4, 1e9]), st.floats(0, 1)
POINTS = st.lists(st.tuples(FISH, RATES), min_size=1, unique_by=lambda point: point[0]).map(sorted)
ALLOWANCES = st.fixed_dictionaries({}, optional={"rate": RATES | POINTS, "escapement": FISH, "catch": FISH})


@settings(derandomize=True, max_examples=60)
@given(ALLOWANCES, st.none() | ALLOWANCES)
def test_a_rule_gives_a_rate_in_every_zone(allowance, at_least):
    forecast = np.array([0, 1e-9, 1, 49_999, 5e4, 1e9, 1e100])
    rates = target_rate(Rule(**allowance, at_least=at_least), Outlook(1, forecast, None, None), 0.9)
    assert rates[0] == 0 and ((rates >= 0) & (rates <= 0.9)).all()


def test_a_population_that_is_red_today_has_not_recovered_already():
    counts = {"Heron": {2016: 100, 2017: 100, 2018: 100, 2019: 100, 2020: 40_000}}
    green, red = (
        rows(from_table([STEADY], counts, MadeUpRun(red=names), **EXACT)["harvest"], "no_fishing")
        for names in ([], ["Heron"])
    )
    assert green["recovery_years"].item() == 0 and red["recovery_years"].item() >= 4
