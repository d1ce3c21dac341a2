"""[harvest] as a user meets it: the search, the advice in words, the report, and bad input."""

import numpy as np
import pandas as pd
import pytest
from harvested import EXACT, HERON, harvested, rows
from run_tables import runs

import nerka
from nerka.common.bundled import bundled
from nerka.figures import plot_harvest_futures, plot_harvest_risk, plot_harvest_rules
from nerka.results.harvest_advice import sentences

OTTER = HERON | {"population": "<b>Otter $1", "log_alpha": 0.7, "beta": 5e-4, "spawners": 300}


def config_of(table=(HERON, OTTER), **options):
    return {
        "data": {"parameters": pd.DataFrame(table)},
        "harvest": {"draws": 300, "years": 25} | options,
    }


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    scenarios = {"base": {}, "poor": {"change": -0.3}}
    return nerka.run(config_of(scenarios=scenarios), out=tmp_path_factory.mktemp("harvest"), jobs=1)


def test_with_no_rules_the_best_safe_one_is_found_and_put_in_words(run):
    fishery = run.table("harvest_fishery").query("rule != 'no_fishing'")
    safe = (
        (fishery["worst_added_red"] + 2 * fishery["worst_added_red_se"] <= 0.05)
        .groupby(fishery["rule"])
        .all()
    )
    best = fishery.groupby("rule")["catch_q50"].mean()[safe].idxmax()
    assert run.table("harvest_search").query("best")["rule"].item() == best and not safe.all()
    assert set(run.table("harvest_years")["rule"]) == {"no_fishing", best}
    catch = float(f"{run.table('harvest_advice').at[2, 'catch']:.3g}")
    text = " ".join(sentences(run))
    for words in (
        f"is {best}: to ",
        f"Next year, it allows a catch of {catch:,.0f} fish",
        "<b>Otter $1 limits the harvest",
    ):
        assert words in text
    assert "years for <b>Otter $1" in text and "Judged only in the scenario 'poor'" in text
    assert "But it breaks the limit in the scenario 'poor', so it is not advised." in text


def test_the_report_and_the_figures_show_it(run):
    page = (run.path / "report.html").read_text(encoding="utf-8")
    assert page.index("limits the harvest") < page.index("The decision table") and "<b>Otter" not in page
    sizes = [len(plot(run).axes) for plot in (plot_harvest_rules, plot_harvest_risk, plot_harvest_futures)]
    assert sizes == [1, 2, 4]
    with pytest.raises(nerka.InputError, match="Did you mean 'Heron'"):
        plot_harvest_futures(run, populations=["Herron"])


def test_one_more_rule_meets_the_finished_runs_futures(run):
    tried = nerka.try_rules(run.path, {"mine": lambda outlook: 0.2})["harvest"]
    pd.testing.assert_frame_equal(
        rows(tried, "mine"), rows(run.table("harvest"), "rate_20"), check_dtype=False
    )
    with pytest.raises(nerka.InputError, match=r"rules\.mine: in year 1"):
        nerka.try_rules(run, {"mine": lambda outlook: 40})


def test_bad_news_comes_first_and_a_changed_function_is_run_again(tmp_path):
    rate = 0.9
    sink = OTTER | {"population": "Sink", "log_alpha": -0.2}
    config = config_of([HERON, sink], rules={"mine": lambda outlook: rate})
    first = sentences(nerka.run(config, out=tmp_path, jobs=1))[0]
    assert first.startswith("No harvest rule that was tried is safe") and "no fishing, Sink is red" in first
    rate = 0.1
    assert sentences(nerka.run(config, out=tmp_path, jobs=1))[0].startswith("Even with no fishing, Sink")


@pytest.mark.parametrize(
    ("rates", "code"),
    [([0.1, 0.2], "best_rule_at_edge"), ([0.9, 0.95], "no_safe_rule"), ([0.1, 0.5, 0.9], None)],
)
def test_a_search_warns_at_its_edge_and_when_nothing_passes(rates, code):
    search = {"rule": "tam", "grid": {"at_least": {"rate": rates}}}
    config = config_of([HERON | {"sigma": 0}], rules={"tam": {"rate": 0}}, search=search, **EXACT)
    outputs = harvested(config)
    assert [note.code for note in outputs.notes if note.level == "warning"] == ([code] if code else [])
    assert outputs.tables["harvest_search"]["at_least.rate"].tolist() == rates


@pytest.mark.parametrize(
    ("options", "key"),
    [
        ({"rules": {"a": {"rate": 40}}}, "harvest.rules.a.rate"),
        ({"rules": {"a": {"at_least": {"rate": [[5, 0.1], [2, 0.3]]}}}}, "harvest.rules.a.at_least.rate"),
        ({"rules": {"a": {"catch": 0.4}}}, "harvest.rules.a.catch"),
        ({"rules": {"a": {"weakest": ["Herron"], "rate": [[1, 0]]}}}, "harvest.rules.a.weakest"),
        ({"rules": {"a": {"weakest": ["Heron"], "rate": 0.3}}}, "harvest.rules.a"),
        ({"rules": {"a": {"function": "print"}}}, "harvest.rules.a"),
        ({"rules": {"no_fishing": {"rate": 0.1}}}, "harvest.rules.no_fishing"),
        ({"populations": ["Herron"]}, "harvest.populations"),
        ({"vulnerability": {"Herron": 2}}, "harvest.vulnerability"),
        ({"first_scored": 26}, "harvest.first_scored"),
        ({"model": "m5"}, "harvest.model"),
        ({"scenarios": {"now": {"productivity": "recent"}}}, "harvest.scenarios"),
        ({"search": {"rule": "a", "grid": {"rate": [0.1]}}}, "harvest.search.rule"),
        ({"search": {"grid": {"rate": [0.1, 40]}}}, "harvest.search.grid.rate"),
        ({"search": {"limits": {"p_short": 0.1}}}, "harvest.search.limits"),
        ({"search": {"limits": {"catch": 0.1}}}, "harvest.search.limits"),
        ({"search": {"grid": {"rate": [0.1] * 200, "catch": [5] * 200}}}, "harvest.search.grid"),
        ({"search": {"grid": {"rate": [0.1] * 2000}}, "draws": 500_000}, "harvest.search.grid"),
    ],
)
def test_check_refuses_a_bad_setting_by_its_key(options, key):
    with pytest.raises(nerka.InputError, match=key) as caught:
        nerka.check(config_of(**options))
    assert caught.value.key == key


@pytest.mark.parametrize(
    ("populations", "message"),
    [
        ([HERON | {"beta": 20_000}], "1/Smax"),
        ([HERON | {"rho": 1}], "rho is 1"),
        ([HERON, OTTER | {"sigma": None}], "sigma is blank"),
        ([HERON | {"age_4": -1}], "'-1' is negative"),
        ([HERON, HERON, OTTER], "2 rows for Heron and 1 for"),
        ([HERON | {"spawners": None}], "no run to manage"),
    ],
)
def test_a_bad_table_of_parameters_is_refused(populations, message):
    with pytest.raises(nerka.InputError, match=message):
        nerka.check(config_of(populations))


def test_counts_that_contradict_the_curve_reach_the_advice_and_a_new_rule_refits_nothing(shared, tmp_path):
    config = shared / "cases" / "decisions" / "projection-ignores-recent-counts" / "config.toml"
    overrides = {"harvest.years": 5, "harvest.rules.five.rate": 0.05}
    run = nerka.run(config, out=tmp_path, overrides=overrides, jobs=1)
    spawners = rows(run.table("harvest"), "five").set_index("scenario")["spawners_q50"]
    assert set(run.models) == {"m5", "m5_ar1"} and spawners["recent"] < 1000 < spawners["base"]
    assert "this projection is too hopeful" in (run.path / "report.html").read_text(encoding="utf-8")
    fits = {path: path.stat().st_size for path in tmp_path.glob("**/fits/*/*")}
    nerka.run(config, out=tmp_path, overrides=overrides | {"harvest.rules.five.rate": 0.06}, jobs=1)
    assert len(fits) >= 3 and fits == {path: path.stat().st_size for path in tmp_path.glob("**/fits/*/*")}


def test_a_model_that_withholds_a_status_is_refused(tmp_path):
    spawners = np.linspace(1000, 3000, 15)
    brood = pd.DataFrame({"population": "Sink", "brood_year": range(2000, 2015), "spawners": spawners})
    brood["recruits"] = spawners * np.exp(np.random.default_rng(1).normal(-0.3, 0.3, 15))
    config = {"data": {"brood": brood}, "fit": {"models": ["m1"]}, "harvest": {"model": "m1"}}
    with pytest.raises(nerka.InputError, match="withholds the status of Sink"):
        nerka.run(config, out=tmp_path, jobs=1)


def test_the_example_configs_fit_their_populations(shared):
    tables = {f"data.{name}": shared / "data" / "skeena" / f"{name}.csv" for name in ("brood", "escapement")}
    for name, overrides in (("skeena-harvest", tables), ("harvest", {})):
        checked = nerka.check(bundled("configs") / f"{name}.toml", overrides=overrides)
        assert checked["models"]["model"].tolist() == ["m5_ar1"]


def test_no_catch_is_advised_where_every_population_is_red_anyway(tmp_path):
    run = nerka.run(config_of([HERON | {"log_alpha": -0.5}]), out=tmp_path, jobs=1)
    text = " ".join(sentences(run))
    assert text.startswith("Even with no fishing, Heron is red") and "no catch is advised" in text
    assert "best" not in text and run.table("harvest_choice")["rule"].isna().all()


def test_a_run_table_gives_advice_from_state_space_at_the_leading_forecast(tmp_path):
    fit = {"models": ["state_space"], "chains": 2, "draws": 300, "retries": 0}
    options = {"rules": {"none": {"rate": 0}}, "scenarios": {"base": {}}, "years": 2}
    run = nerka.run({"data": {"runs": runs()}, "fit": fit, "harvest": options}, out=tmp_path, jobs=1)
    forecasts = run.table("forecast").set_index("model")[["q10", "q25", "q50", "q75", "q90"]]
    assert run.table("harvest_advice")["forecast"].tolist() == pytest.approx(
        forecasts.iloc[0].tolist(), rel=0.02
    )
    first_year = run.table("harvest_years").iloc[0]
    assert run.models == ["state_space"] == [first_year["model"]]
    assert first_year["spawners_q50"] == pytest.approx(forecasts.at["state_space", "q50"], rel=0.1)
