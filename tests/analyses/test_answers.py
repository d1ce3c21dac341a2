"""Inputs that once gave a wrong answer, or one with no warning. Each folder's EXPECT.md has the right one."""

import numpy as np
import pandas as pd
import pytest
from simulated import assessed

import nerka
from nerka.biology.curves import RICKER


@pytest.fixture
def case(shared, tmp_path):
    return lambda name, **overrides: assessed(
        shared / "cases/answers" / name / "config.toml", tmp_path, overrides
    )


def warnings(run):
    return " ".join(run.table("notes").query("level == 'warning'")["text"])


def test_a_sink_is_red_and_a_bounded_model_says_why_it_cannot_tell(case):
    run = case("sink-green", **{"fit.models": ["m1", "m2a", "m5"], "projection.harvest_rates": [0]})
    (row,) = run.assessment.itertuples()
    assert (row.model, row.status) == ("m5", "red") and row.p_red == pytest.approx(0.97, abs=0.025)
    assert "may not replace itself" in row.cautions and "a tenth" in warnings(run)
    bounded = run.table("status").query("model in ('m1', 'm2a')")
    assert set(bounded["status"]) == {"not assessed"} and bounded["p_green"].isna().all()
    assert bounded["reason"].str.contains("may not be replacing itself").all()
    # Least squares puts ln alpha at -0.158, with a standard error of 0.081.
    assert run.table("replacement").set_index("model").at["m1", "cut_off"] == pytest.approx(0.97, abs=0.05)
    assert not (run.table("projection")["p_green"] > 0.5).any()


def test_a_habitat_prior_does_not_make_a_sink_green(case):
    run = case("sink-green-habitat", **{"fit.models": ["m3", "m5", "korman"]})
    status = run.table("status").set_index("model")["status"]
    assert list(status[["m3", "korman", "m5"]]) == ["not assessed", "not assessed", "red"]
    assert status["stacked"] in ("red", "not assessed")
    assert run.assessment["cautions"].item().startswith("may not replace itself; status depends on the model")


def test_effective_females_give_the_rates_of_all_spawners(case):
    run = case("effective-females")
    females, everyone = (row for _, row in run.table("variants_assessment").iterrows())
    assert females["umsy"] == pytest.approx(0.453, abs=0.015) == everyone["umsy"]
    assert females["sgen1"] == pytest.approx(11_980, rel=0.05) == everyone["sgen1"] / 2
    assert females["goal_low"] == pytest.approx(everyone["goal_low"] / 2, rel=0.05)
    assert females["p_overexploited"] > 0.99
    right = nerka.open_run(run.path / run.manifest["variants"]["right"])
    ours, theirs = (x.table("projection").iloc[0] for x in (run, right))
    assert ours["p_red"] == pytest.approx(0.986, abs=0.02)
    assert ours["yield_q50"] == pytest.approx(theirs["yield_q50"], rel=0.1)


def test_a_projection_starts_from_broods_that_have_not_returned(case):
    row = case("projection-start", variants=False).table("projection").query("harvest_rate == 0.4").iloc[0]
    assert (row["start_year"], row["start_spawners"]) == (2014, 40) and row["p_red"] > 0.99


def test_a_projection_counts_a_zero(case):
    assert case("projection-zero-spawners").table("projection")["start_spawners"].iloc[0] == 3272.8


@pytest.mark.parametrize("overrides", [{}, {"projection.ages": False}])
def test_a_projection_invents_no_line_of_pink_salmon(case, overrides):
    row = case("pink-phantom-line", **overrides).table("projection").iloc[0]
    assert row["yield_q50"] == pytest.approx(37_400, rel=0.1)
    assert row["spawners_q50"] == pytest.approx(
        2 * row["yield_q50"], rel=0.15
    )  # as many escape as are caught


def test_stacked_keeps_recent_productivity(case):
    run = case("recent-stacked")
    row = run.table("status").set_index(["model", "population"]).loc["stacked", "P0"]
    assert row["productivity"] == "recent" and row["p_overexploited"] > 0.99
    assert row["umsy"] == pytest.approx(0.242, abs=0.02)
    lead = run.assessment.iloc[0]
    assert (lead["model"], lead["productivity"], lead["umsy"]) == (
        "m5_drift",
        "recent",
        pytest.approx(row["umsy"], abs=0.01),
    )
    # Its 6,500 spawners are far above the recent Smsy, but below the long-run one.
    assert lead["smsy"] < lead["spawners"] < lead["upper"] and lead["status"] == row["status"] == "amber"
    assert lead["goal_low"] == pytest.approx(lead["lower"])
    best = run.table("goals").set_index(["model", "population"]).loc[("m5_drift", "P0"), "best_spawners"]
    assert best == pytest.approx(lead["smsy"], rel=0.3)


def test_a_predicted_mean_curve_has_the_stationary_variance(case):
    run = case("ar1-mean-curve")
    new, rho = run.predictions().sel(population="New"), run.posterior()["rho"]
    a = new["log_alpha"] + new["sigma"] ** 2 / (2 * (1 - rho**2))
    np.testing.assert_allclose(new["umsy"], RICKER.umsy(a.values), atol=1e-5)
    assert float(new["umsy"].median()) == pytest.approx(0.502, abs=0.025)


def test_failed_broods_bring_a_warning_and_a_caution(case):
    run = case("zero-recruits", variants=False)
    assert "6 broods" in warnings(run) and "too high" in warnings(run)
    assert "failed broods left out" in run.assessment["cautions"].item()


def test_one_old_count_is_named(case):
    run = case("status-from-one-old-count")
    row = run.assessment.set_index("population").loc["Heron Creek"]
    assert "few counts; old counts" in row["cautions"] and row["last_count_year"] == 2014
    assert "Heron Creek (2014)" in warnings(run)


def test_a_prior_that_no_model_uses_is_named(shared):
    config = shared / "cases/answers/prior-for-unfitted-model/config.toml"

    def said(**overrides):
        return " ".join(nerka.check(config, overrides=overrides)["notes"]["text"])

    assert "uses priors.log_alpha," in said() and "log_alpha_mean" in said()
    assert "no effect" not in said(**{"fit.models": ["m1"]})
    assert "uses priors.m5.rho," in said(**{"fit.models": ["m1", "m5"], "priors.m5.rho.sd": 0.1})


@pytest.mark.parametrize(
    ("header", "settings", "warned"),
    [
        ("Effective females", {}, True),
        ("total_broodyr_EFS", {}, True),
        ("spawners", {"brood_counts": "effective_females"}, True),
        ("EFS", {"brood_counts": "effective_females", "effective_female_share": 0.5}, False),
        ("reefs", {}, False),
    ],
)
def test_females_with_no_share_bring_a_warning(header, settings, warned):
    brood = pd.DataFrame({"brood_year": range(2000, 2006), header: [5, 9, 30, 7, 12, 20], "recruits": 40})
    data = {"brood": {"frame": brood, "columns": {"spawners": header}}}
    notes = nerka.check({"data": data, "capacity": settings})["notes"]["text"]
    assert notes.str.contains("share of all spawners is not given").any() == warned
