"""The retrospective against separate runs with as_of. The counts are simulated."""

import pandas as pd
import pytest
from simulated import assessed, tables

import nerka

NEWEST = 2009
QUICK = {"fit": {"models": ["m1", "m5"], "draws": 150, "retries": 0}}
COLUMNS = ["status", "spawners", "sgen1", "smsy", "umsy"]


def config(**sections):
    data = tables((30, 30, 24))
    data["brood"].loc[data["brood"]["brood_year"] > NEWEST - 5, "recruits"] = None
    return {"data": data, **QUICK, **sections}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return nerka.run(config(retrospective={"years": 3}), out=tmp_path_factory.mktemp("run"), jobs=2)


def test_a_past_year_is_what_a_run_as_of_that_year_gives(run, tmp_path):
    past = run.table("retrospective")
    assert sorted(set(past["as_of"])) == [2006, 2007, 2008]
    then = assessed(config(as_of=2007, report={"model": past["model"][0]}), tmp_path).assessment
    pd.testing.assert_frame_equal(past.query("as_of == 2007")[COLUMNS].reset_index(drop=True), then[COLUMNS])


def test_mohns_rho_is_the_mean_relative_difference_from_today(run):
    past = run.table("retrospective").query("population == 'p0'")
    today = run.assessment.set_index("population").at["p0", "smsy"]
    assert past["smsy"].nunique() == 3
    assert list(past["mohn_rho"]) == pytest.approx([sum((x - today) / today for x in past["smsy"]) / 3] * 3)


def test_the_report_and_the_figure_show_it(run):
    assert "Mohn" in (run.path / "report.html").read_text(encoding="utf-8")
    figure = nerka.figures.plot_retrospective(run, ["p1"])
    smsy = figure.axes[0].lines[0]
    assert list(smsy.get_xdata()) == [2006, 2007, 2008, NEWEST]
    assert smsy.get_ydata()[-1] == run.assessment.set_index("population").at["p1", "smsy"]


def test_fixed_years_move_back_and_a_stacked_answer_stays_stacked(tmp_path):
    sections = {"status": {"years": [2008, 2009]}, "report": {"model": "stacked"}}
    past = assessed(config(retrospective={"years": 1}, **sections), tmp_path).table("retrospective")
    counts = config()["data"]["brood"].query("population == 'p0' and brood_year in (2007, 2008)")
    assert past.at[0, "spawners"] == pytest.approx(counts["spawners"].mean())
    assert set(past["model"]) == {"stacked"}


def test_a_model_of_uncertain_counts_is_refitted_too(shared, tmp_path):
    runs = {"runs": shared / "data/runs/speel.csv"}
    fit = {"models": ["state_space"], "draws": 50, "warmup": 100, "chains": 2, "retries": 0}
    past = assessed({"data": runs, "fit": fit, "retrospective": {"years": 1}}, tmp_path).table(
        "retrospective"
    )
    then = assessed({"data": runs, "fit": fit, "as_of": int(past.at[0, "as_of"])}, tmp_path).assessment
    pd.testing.assert_frame_equal(past[COLUMNS], then[COLUMNS])


def test_a_year_with_nothing_to_fit_is_left_out_with_a_warning(tmp_path):
    run = assessed({"data": tables((7,)), **QUICK, "retrospective": {"years": 6}}, tmp_path)
    assert "past_year_not_assessed" in set(run.table("notes")["code"])
    assert "assessment" in run.tables
