"""What a fit hands on to the harvest rules, against closed forms. The posteriors are made up."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from analysed import computed, prepared
from harvested import EXACT, MadeUpRun, harvested, rows

from nerka.analyses import harvest
from nerka.analyses.harvest.recent import best_problem
from nerka.analyses.harvest.stocks import Source
from nerka.analyses.projection import start
from nerka.analyses.projection import tables as projection
from nerka.biology.beverton_holt import BEVERTON_HOLT
from nerka.biology.curves import RICKER
from nerka.config import Config
from nerka.inputs.later_broods import later_broods
from nerka.inputs.load import load_dataset
from nerka.models.parameters import with_benchmarks
from nerka.posterior.draws import by_population

A, B = 1.2, 1e-4
LONG_RUN = {"years": 300, "first_scored": 299}


def brood(names=("a",), last_residual=0.0):
    """Broods of 2000 to 2009, on the curve but for the last."""
    table = pd.DataFrame(
        [(name, year) for name in names for year in range(2000, 2010)], columns=["population", "brood_year"]
    )
    spawners = 3000.0 + 700 * (table["brood_year"] % 7)
    return table.assign(
        spawners=spawners,
        recruits=spawners * np.exp(A - B * spawners + last_residual * (table["brood_year"] == 2009)),
    )


def counts(years, spawners=5000.0, **columns):
    return pd.DataFrame({"population": "a", "year": years, "spawners": spawners, **columns})


def posterior(names=("a",), curve=RICKER, config=None, **changes):
    values = {"log_alpha": A, "beta": B, "sigma": 1e-12} | changes
    shared = {"rho", "drift_sd", "trend_sd", "trend_rho"}
    draws = {key: np.full((1, 4) if key in shared else (1, 4, len(names)), x) for key, x in values.items()}
    return with_benchmarks(
        curve, by_population(pd.Index(list(names)), **draws), Config.model_validate(config or {})
    )


def config_for(model="m5_ar1", data=None, others=None, **options):
    options = EXACT | {"model": model, "years": 6, "ages": {2: 1}, "scenarios": {"base": {}}} | options
    options = {"rules": {"fixed": {"rate": 0.3}}} | options
    return {"data": {"brood": brood()} | (data or {}), "fit": {"models": [model]}, "harvest": options} | (
        others or {}
    )


def yearly(outputs, rule="no_fishing", **keys):
    return rows(outputs.tables["harvest_years"], rule, **keys).set_index("year")["spawners_q50"]


def test_returned_broods_keep_their_recruits_and_the_last_residual_carries_on():
    table = brood(last_residual=0.8)
    data = {"brood": table, "escapement": counts([2010])}
    spawners = yearly(harvested(config_for(data=data), MadeUpRun(posterior(rho=0.5))))
    assert spawners[2011] == pytest.approx(table["recruits"].iloc[-1])
    assert spawners[2012] == pytest.approx(5000 * np.exp(A - 0.5 + 0.8 * 0.5))
    assert np.log(spawners[2013] / spawners[2011]) == pytest.approx(A - B * spawners[2011] + 0.8 * 0.25)


def test_effective_females_spawn_and_all_fish_are_caught():
    females = {"capacity": {"brood_counts": "effective_females", "effective_female_share": 0.6}}
    outputs = harvested(config_for(others=females, **LONG_RUN), MadeUpRun(posterior(config=females)))
    row = rows(outputs.tables["harvest"], "fixed").iloc[0]
    assert row["spawners_q50"] == pytest.approx((A + np.log(0.6 * 0.7)) / B)
    assert row["catch_q50"] == pytest.approx(row["spawners_q50"] / 0.6 * 0.3 / 0.7)


def test_a_beverton_holt_curve_has_its_own_equilibrium():
    run = MadeUpRun(posterior(curve=BEVERTON_HOLT))
    table = harvested(config_for("m5_beverton_holt", **LONG_RUN), run).tables["harvest"]
    assert rows(table, "fixed")["spawners_q50"].item() == pytest.approx((0.7 * np.exp(A) - 1) / B)


def test_a_population_with_no_broods_is_fished_but_is_no_part_of_the_run():
    data = {"populations": pd.DataFrame({"population": ["a", "habitat", "unknown"], "region": "north"})}
    run = MadeUpRun(posterior(), posterior(["habitat", "unknown"], beta=[1e-3, np.nan]))
    outputs = harvested(config_for(data=data), run)
    spawners = yearly(outputs, "fixed", population="habitat")
    assert spawners[2010] == pytest.approx(0.7 * 500 * np.exp(A - 0.5))
    alone = harvested(config_for(), MadeUpRun(posterior()))
    pd.testing.assert_frame_equal(outputs.tables["harvest_advice"], alone.tables["harvest_advice"])
    notes = {
        note.code: note.fields["populations"] for note in outputs.notes if note.code.startswith("harvest")
    }
    assert notes == {"harvest_left_out": ["unknown"], "harvest_uncounted": ["habitat"]}


def test_recent_productivity_takes_the_time_varying_draws_and_stops_their_drift(monkeypatch):
    drifting = posterior(drift_sd=0.3, log_alpha_recent=0.5)
    monkeypatch.setattr(harvest, "fit_recent", lambda problem, *_: Source(problem, [drifting]))
    config = config_for(scenarios=None, **LONG_RUN)
    table = rows(harvested(config, MadeUpRun(posterior())).tables["harvest"], "no_fishing").set_index(
        "scenario"
    )
    assert table.loc["recent", ["spawners_q10", "spawners_q90"]].tolist() == pytest.approx([0.5 / B] * 2)
    assert table.loc["base", "spawners_q50"] == pytest.approx(A / B)
    assert table["model"].tolist() == ["m5_ar1", "m5_drift"]


def test_the_users_benchmarks_replace_the_draws():
    given = pd.DataFrame({"population": ["a"], "lower_benchmark": 9000, "upper_benchmark": 11_000})
    table = harvested(config_for(data={"populations": given}, **LONG_RUN), MadeUpRun(posterior())).tables[
        "harvest"
    ]
    assert table[["p_red", "p_green"]].to_numpy().tolist() == [[0, 1], [1, 0]]


def test_with_no_errors_a_fixed_rate_agrees_with_the_projection():
    ages = {4: 0.5, 5: 0.5}
    options = {"draws": 6000, "ages": ages}
    others = {"projection": options | {"harvest_rates": [0.3]}}
    data = {"brood": brood(last_residual=-1), "escapement": counts([2010, 2011])}
    config = config_for(data=data, others=others, years=15, first_scored=11, extinction=0, **options)
    run = MadeUpRun(posterior(sigma=0.5, rho=0.6))
    run.posteriors = ["m5_ar1"]
    closed_loop = rows(harvested(config, run).tables["harvest"], "fixed").iloc[0]
    projected = computed(projection.ANALYSIS, Config.model_validate(config), run).tables["projection"].iloc[0]
    for quantile in ("q10", "q50", "q90"):
        assert closed_loop[f"spawners_{quantile}"] == pytest.approx(
            projected[f"spawners_{quantile}"], rel=0.04
        )
        assert closed_loop[f"catch_{quantile}"] == pytest.approx(projected[f"yield_{quantile}"], rel=0.04)


@pytest.mark.parametrize(
    ("rate", "past_rate", "runs"), [(0.2, 0.5, 1.25), (None, 0.5, 2), (None, None, None)]
)
def test_later_counts_become_broods_where_their_harvest_is_known(rate, past_rate, runs):
    later = counts(range(2010, 2017), 1000.0 * np.arange(1, 8), exploitation_rate=rate)
    config = Config.model_validate({"data": {"brood": brood(), "escapement": later}})
    made = later_broods(load_dataset(config), config, past_rate, {4: 0.25, 5: 0.75})
    expected = [] if runs is None else [[2010, 1000, 5750 * runs], [2011, 2000, 6750 * runs]]
    assert made[["brood_year", "spawners", "recruits"]].to_numpy().tolist() == expected


def test_where_harvest_is_unknown_the_rate_that_would_explain_the_counts_is_stated():
    data = {"escapement": counts(range(2010, 2018))}
    notes = harvested(config_for(data=data), MadeUpRun(posterior())).notes
    (note,) = (note for note in notes if note.code == "harvest_unknown_later")
    assert (
        note.fields["needed_rates"] == {"a": pytest.approx(1 - np.exp(0.5 - A))} and "50% for a" in note.text
    )


@pytest.mark.parametrize(("productivity", "last"), [("long-run", -0.6), ("recent", 0)])
def test_a_shared_trend_goes_on_from_its_last_value_for_its_whole_region(monkeypatch, productivity, last):
    """c has no broods, and d is in a region with no trend. The broods of 2010 are the first to come."""
    sd, rho = 0.3, 0.8
    years = np.array([2009])
    trend = SimpleNamespace(region=np.array([0, 0, -1]), years=years, last_year=years)
    vars(trend).update(values=np.full((4, 1, 1), -0.6), sd=np.full(4, sd), rho=np.full(4, rho))
    state = SimpleNamespace(last_brood_year=np.full(3, 2009), residual=np.zeros((4, 3)), trend=trend)
    monkeypatch.setattr(start, "present", lambda *_: state)
    run = MadeUpRun(posterior("abd", sigma=0.4, rho=0), posterior("c", sigma=0.4))
    monkeypatch.setattr(
        harvest, "fit_recent", lambda problem, *_: Source(problem, [run.draws, run.predicted])
    )
    deviations = {}

    def spy(outlook):
        for name in "abcd" if outlook.year == 3 and not deviations else "":
            parents, _, returned = outlook.counts(name)[-3:]
            deviations[name] = np.log(returned / parents) - A + B * parents
        return 0

    regions = pd.DataFrame({"population": list("abcd"), "region": ["north"] * 3 + ["south"]})
    data = {"brood": brood("abd"), "populations": regions, "escapement": counts(2010, population=list("abd"))}
    scenarios = {"only": {"productivity": productivity}}
    harvested(config_for(data=data, scenarios=scenarios, rules={"spy": spy}, draws=5000, years=3), run)
    table = pd.DataFrame(deviations)
    assert table.mean().tolist() == pytest.approx([rho * last] * 3 + [0], abs=0.025)
    shares_trend = np.array([1, 1, 1, 0])
    covariance = sd**2 * np.outer(shares_trend, shares_trend) + 0.16 * np.eye(4)
    assert table.cov().to_numpy() == pytest.approx(covariance, abs=0.015)


@pytest.mark.parametrize(("collapsed", "model"), [("c", "m5_shared"), ("a", "m5_drift")])
def test_recent_productivity_is_shared_unless_a_fished_population_has_collapsed(collapsed, model):
    config = config_for(data={"brood": brood("abc")}, populations=["a", "b"], scenarios=None)
    plan, _ = prepared(harvest.ANALYSIS, Config.model_validate(config))
    cautions = pd.DataFrame({"population": [collapsed], "caution": "later counts are lower"})
    run = SimpleNamespace(tables=["cautions"], table=lambda name: cautions)
    assert best_problem(plan.recent, plan.names, run).model == model
