"""The review of a user's goal, and the table of parameters."""

import html

import numpy as np
import pandas as pd
import pytest
from simulated import assessed, tables

import nerka
from nerka.results.goal_review import reviews
from nerka.results.parameters import parameters


@pytest.fixture(scope="module")
def teal(shared, tmp_path_factory):
    config = shared / "cases/decisions/own-goal/config.toml"
    return nerka.run(config, out=tmp_path_factory.mktemp("run"), overrides={"fit.models": ["m5"]}, jobs=1)


def test_the_goal_is_judged_at_the_share_that_the_config_gives(teal):
    assert list(teal.table("goal_chances").query("model == 'm5'")["p_60"]) == pytest.approx(
        [0.98, 0.89], abs=0.025
    )
    page = html.unescape((teal.path / "report.html").read_text(encoding="utf-8"))
    assert "At 9,500 spawners, the chance of at least 60% of maximum sustained yield is" in page
    assert page.count("Your goal, 2,500 to 9,500") >= 2


@pytest.mark.parametrize("plot", ["plot_yield_profile", "plot_escapement"])
def test_the_goal_is_on_the_figures(teal, plot):
    lines = getattr(nerka.figures, plot)(teal).axes[0].lines
    drawn = np.concatenate([np.ravel(line.get_data()) for line in lines if "Your goal" in line.get_label()])
    assert {2500, 9500} <= set(drawn)


@pytest.fixture(scope="module")
def females(tmp_path_factory):
    """Simulated counts of effective females, with a goal that has both ends and one that has a lower."""
    brood = tables((25, 25))["brood"]
    middle = brood.groupby("population")["spawners"].median()
    goals = pd.DataFrame({"goal_low": middle, "goal_high": 1.5 * middle.head(1)}).reset_index()
    config = {
        "data": {"brood": brood, "populations": goals},
        "capacity": {"brood_counts": "effective_females", "effective_female_share": 0.5},
        "fit": {"models": ["m5_ar1"], "draws": 200, "retries": 0},
    }
    return assessed(config, tmp_path_factory.mktemp("run"))


def test_the_expected_yield_is_the_recruits_less_the_spawners_of_both_sexes(females):
    for end in females.table("goal_chances").itertuples():
        draws = females.posterior().sel(population=end.population)
        recruits = end.spawners * np.exp(draws["log_alpha"] - draws["beta"] * end.spawners)
        assert end.expected_yield == pytest.approx(
            float(recruits.median()) - 2 * end.spawners, abs=0.02 * end.spawners
        )


def test_the_years_below_within_and_above(females):
    record = females.table("goal_record").set_index(["population", "period"])
    sides = ["years_below", "years_within", "years_above"]
    assert list(record.loc[("p1", "all"), sides]) == [12, 13, 0]  # a count on the lower end is within
    last = females.table("brood").query("population == 'p0'")["spawners"].tail(10)
    low, high = record.loc[("p0", "all"), ["goal_low", "goal_high"]]
    expected = [(last < low).sum(), last.between(low, high).sum(), (last > high).sum()]
    assert list(record.loc[("p0", "recent"), sides]) == expected
    assert "or more spawners. From 1980 to 2004" in reviews(females, females.assessment)["p1"]


def test_the_parameters_are_the_quantiles_of_the_draws(females):
    table = parameters(females, females.assessment).query("Population == 'p1'").set_index("Parameter")
    draws = females.posterior().sel(population="p1")
    for label, name in {"ln α": "log_alpha", "β": "beta", "ρ": "rho", "Smsy": "smsy"}.items():
        expected = np.quantile(draws[name], [0.5, 0.025, 0.975])
        assert list(table.loc[label, ["Median", "2.5%", "97.5%"]]) == pytest.approx(expected, rel=1e-4)
