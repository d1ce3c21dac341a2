import numpy as np
import pytest
from report_runs import DOLLARS, FORMULA, MARKUP, awkward, series

import nerka
from nerka.posterior.draws import flat


def of(table, model):
    return awkward().table(table).query("model == @model").set_index("population")


@pytest.mark.parametrize("model", ["m1", "m4b", "stacked"])
def test_yield_profiles_agree_with_the_saved_draws(model):
    draws = awkward().posterior(model).sel(population=FORMULA)
    a, b, smsy = (flat(draws[name]) for name in ("log_alpha", "beta", "smsy"))
    profile = of("yield_profiles", model).loc[FORMULA]
    spawners = profile["spawners"].to_numpy()[:, None]
    share = spawners * np.expm1(a - b * spawners) / (smsy * np.expm1(a - b * smsy))
    for percent in (70, 80, 90):
        np.testing.assert_allclose(profile[f"p_{percent}"], (share >= percent / 100).mean(axis=1), atol=0.003)
    assert profile["p_90"].max() > 0.95 and profile["p_70"].iloc[-1] < 0.06


def test_a_predicted_population_has_a_profile():
    assert of("yield_profiles", "m4b").loc["Unseen", "p_90"].max() > 0.3


def test_residuals_are_from_the_mean_line():
    brood = awkward().table("brood").query("population == @FORMULA")
    mean = awkward().posterior("m4b").sel(population=FORMULA).mean()
    line = float(mean["log_alpha"]) - float(mean["beta"]) * brood["spawners"]
    expected = np.log(brood["recruits"] / brood["spawners"]) - line
    np.testing.assert_allclose(of("residuals", "m4b").loc[FORMULA, "residual"], expected, atol=1e-9)


def test_a_decline_is_found_and_its_gap_respected():
    row = of("residual_trends", "m1").loc["Declining"]
    assert row["trend"] == pytest.approx(-0.06, abs=0.015) and row["trend_p"] < 0.001
    assert row["lag1"] > 0.4 and (row["n"], row["lag1_pairs"]) == (28, 26)


@pytest.mark.parametrize("model", ["m1", "m4b"])
def test_only_flat_or_single_series_are_unidentified(model):
    checks = of("capacity_checks", model)
    assert set(checks.index[~checks["identified"]]) == {"Flat", "Single"}


def test_only_a_wrong_habitat_prior_conflicts():
    conflicts = of("capacity_checks", "m4b")["conflict"]
    assert conflicts["Conflicted"] == "data favour more capacity"
    assert conflicts[[MARKUP, FORMULA, DOLLARS, "Declining", "Single"]].isna().all()
    assert of("capacity_checks", "m1")[["prior_smax", "conflict_p"]].isna().all(axis=None)


def test_each_kind_of_finding_is_one_note():
    notes = awkward().table("notes")["text"]
    (unidentified,) = notes[notes.str.contains("not identified")]
    (conflict,) = notes[notes.str.contains("conflicts with")]
    assert "2 populations (Flat and Single)" in unidentified and "Conflicted" in conflict


@pytest.mark.parametrize("key", ["model", "overlay"])
def test_a_report_on_an_unfitted_model_is_refused_before_sampling(key):
    config = {"data": {"brood": series("A", 900)}, "fit": {"models": ["m1", "m2a"]}, "report": {key: "m2b"}}
    with pytest.raises(nerka.InputError, match=f"report.{key}.*'m2b'.*m1, m2a and stacked"):
        nerka.check(config)
