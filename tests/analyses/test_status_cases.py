"""Inputs whose colour was wrong, or misled with no caution. Each folder's EXPECT.md has the right answer."""

import pytest
from simulated import assessed

import nerka
from nerka.cli import answer
from nerka.reporting.sections import trust

QUICK = {"fit.draws": 500, "fit.retries": 0}
TEN_YEARS = {"status.latest": 10}


@pytest.fixture
def case(shared, tmp_path):
    def run(name, model="m5", folder="status", **overrides):
        models = {"fit.models": [model]} if model else {}
        return assessed(
            shared / "cases" / folder / name / "config.toml", tmp_path, QUICK | models | overrides
        )

    return run


def only(run):
    (row,) = run.assessment.astype({"cautions": object}).fillna({"cautions": ""}).itertuples()
    return row


def findings(run):
    return run.table("cautions").set_index("caution")["finding"]


def warning(run, code):
    return run.table("notes").query("level == 'warning' and code == @code")["text"].item()


def test_a_collapse_is_red_and_the_mean_of_ten_years_can_still_be_had(case):
    row = only(case("collapse-still-green"))
    assert row.status == "red" and row.p_red > 0.95
    assert row.spawners == pytest.approx((600 * 250 * 90) ** 0.25)
    assert row.sentence.startswith(
        "Red. About 61 spawners a year in 2020 to 2023 (from counts of 600, 250, 90 and 0), below the 1,"
    )
    row = only(case("collapse-still-green", **TEN_YEARS))
    assert (row.status, row.first_year, round(row.spawners)) == ("green", 2014, 10_394)
    assert "steep decline; trend is worse" in row.cautions


def test_a_changed_method_is_named_with_its_year(case):
    run = case("counting-method-changed")
    for text in (findings(run)["counting method changed"], warning(run, "counting_method_changed")):
        assert "'method' changes from foot survey to sonar in 2012" in text


def test_two_scales_joined_by_first_are_named_with_their_ratio(case):
    run = case("two-counts-spliced")
    assert "'aerial' is 0.21 times 'weir'" in warning(run, "counting_method_changed")
    assert "counting method changed" in only(run).cautions


def test_females_are_not_tested_against_the_limits_for_all_spawners(case):
    run = case("efs-header-total")
    assert not run.table("rapid_status")["node"].isin([3, 20, 21, 22, 23]).any()
    assert "effective females" in warning(run, "abundance_tests_skipped")


def test_the_brood_table_gives_the_years_that_the_escapement_table_lacks(case):
    run = case("escapement-table-hides-older-counts")
    assert (only(run).spawners, only(run).n_years) == (2462, 5)
    assert "counts_filled" in set(run.table("notes")["code"])


def test_recruits_that_level_off_name_the_other_curve(case):
    assert "m5_beverton_holt" in findings(case("flat-recruits-green"))["curve does not fit"]
    assert "curve does not fit" not in only(case("flat-recruits-green", "m5_beverton_holt")).cautions


def test_a_goal_never_starts_in_the_red(case):
    row = only(case("goal-range-in-the-red"))
    assert row.goal_low == pytest.approx(row.sgen1) and row.goal_high == pytest.approx(7326, rel=0.05)
    row = only(case("goal-range-in-the-red", **{"status.lower": "sgen2"}))
    assert row.lower < row.goal_low < row.sgen1


def test_an_index_beside_a_whole_catch_is_named(case):
    run = case("index-counts-with-whole-catch")
    assert "index" in warning(run, "index_counts") and "whole catch" in findings(run)["index counts"]


@pytest.mark.parametrize("overrides", [{}, TEN_YEARS])
def test_one_count_that_decides_is_named(case, overrides):
    run = case("one-count-carries-the-mean", **overrides)
    assert findings(run)["one count decides"] == "Without the count of 2022, 42,000, it would be amber."


def test_harvest_stands_beside_umsy(case, capsys):
    run = case("overfished-no-caution")
    assert "harvest above Umsy" in only(run).cautions
    answer.show(run)
    labels = [line.split() for line in capsys.readouterr().out.splitlines() if line]
    below_umsy = labels[[words[0] for words in labels].index("Umsy") + 1]
    assert below_umsy == ["Harvest", "rate", f"{only(run).exploitation_rate:.0%}"]


def test_the_users_benchmarks_decide_the_colour(case):
    row = only(case("own-benchmarks-ignored"))
    assert (row.status, row.p_red, row.lower, row.upper, row.model_status) == ("red", 1, 12e3, 25e3, "green")
    assert row.sentence.endswith("below the given lower benchmark of 12,000.")
    assert row.smsy == pytest.approx(6070, rel=0.05) and not row.goal_low < 12e3


def test_recent_productivity_never_improves_the_colour(case):
    row = only(case("recent-turns-greener", None))
    assert (row.productivity, row.status, row.rapid_status) == ("recent", "red", "red")
    assert row.sgen1 < row.spawners < row.lower and not row.goal_low < row.lower
    assert "productivity has fallen" in row.cautions and "at long-run productivity" in row.sentence


def test_a_share_alone_is_refused(case):
    with pytest.raises(nerka.InputError, match="brood_counts") as error:
        case("share-alone")
    assert error.value.key == "capacity.brood_counts"


def test_an_smsy_above_every_count_is_not_called_identified(case):
    run = case("smsy-beyond-the-counts")
    assert "times the largest fitted count, 4,000" in findings(run)["Smsy beyond the counts"]
    (finding,) = trust.build(run).findings
    assert "rests on the curve's shape" in finding and "The data identify" not in finding


def test_pooled_species_are_named_with_the_line_that_parts_them(case):
    run = case("species-pooled")
    assert list(run.table("cautions").query("caution == 'species pooled'")["population"]) == ["Lime"]
    assert 'select.populations = ["Lime"]' in warning(run, "species_pooled")
    alone = run.table("variants_assessment").query("variant == 'alone'").iloc[0]
    assert alone["umsy"] < 0.45 and "species" not in str(alone["cautions"])


def test_a_steady_cycle_is_the_same_at_any_point_in_it(case):
    for row in case("steady-cycle").table("variants_assessment").itertuples():
        assert row.status == "amber" and row.spawners == pytest.approx(28_000, rel=0.05)
        assert "counts cycle" in row.cautions
        assert "steep decline" not in row.cautions and "trend is worse" not in row.cautions


def test_a_rise_is_not_called_a_worse_trend(case):
    run = case("trend-is-worse-while-rising")
    assert only(run).cautions == "rapid status is lower"
    assert "under 10,000 spawners" in findings(run)["rapid status is lower"]


def test_later_counts_that_contradict_the_curve_are_named(case):
    run = case("projection-ignores-recent-counts", folder="decisions")
    assert only(run).cautions.startswith("later counts are lower") and "old broods" in only(run).cautions
    finding = findings(run)["later counts are lower"]
    assert finding in warning(run, "later_counts_are_lower")
    assert 20 < int(finding.split(" were ")[1].partition("%")[0]) < 33


def test_state_space_uses_the_known_recruits_of_a_first_brood(case):
    states = case("first-brood-ignored", "state_space").table("states")
    brood = states.query("quantity == 'recruits' and year == 2000").iloc[0]
    assert brood["q2.5"] < 66_100 < brood["q97.5"]


def test_zeros_typed_for_uncounted_spawners_are_blanks(case):
    run = case("zero-for-uncounted-spawners", "state_space")
    assert "1990" in warning(run, "zero_spawners_with_recruits")
    assert run.table("status_counts").query("year < 1995")["spawners"].isna().all()
    assert only(run).umsy == pytest.approx(0.47, abs=0.04) and only(run).sgen1 == pytest.approx(905, rel=0.15)
    assert "productivity has fallen" not in only(run).cautions
