"""A whole run with state_space: its tables, forecast, hindcast, figures and report."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from run_tables import MODEL, problem_of, runs

import nerka
from nerka.analyses.base import Inputs
from nerka.analyses.forecast.hindcast import earlier_problems
from nerka.analyses.forecast.next_run import next_run, next_year
from nerka.biology.curves import RICKER
from nerka.config import Config
from nerka.figures import plot_ages, plot_states
from nerka.inputs.load import load_dataset
from nerka.models.parameters import dynamics
from nerka.models.state_space.layout import Layout
from nerka.posterior.draws import by_population

NAME = "<b>Alder $1"
SHORT = {"chains": 2, "draws": 300, "retries": 0}


def table():
    both = pd.concat([runs(1, NAME), runs(2, "Pink", shares={2: 1.0}).iloc[::2]], ignore_index=True)
    both.loc[6, "spawners"] = np.nan
    return both


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    habitat = pd.DataFrame({"population": ["Unseen"], "smax_pr": 5000.0, "smax_pr_cv": 0.1})
    config = {"data": {"runs": table(), "populations": habitat}, "forecast": {"hindcast_years": 2}}
    config["fit"] = SHORT | {"models": ["m1", MODEL.name]}
    return nerka.run(config, out=tmp_path_factory.mktemp("states"), jobs=1)


def test_states_hold_every_year_beside_its_count(run):
    states = run.table("states").query("population == @NAME").set_index(["quantity", "year"])
    given = table().query("population == @NAME")
    assert states.loc["spawners", "observed"].to_numpy() == pytest.approx(given["spawners"], nan_ok=True)
    assert states.loc["catch", "used"].all() and not states.loc["run", "used"].any()
    assert list(states.loc["recruits"].index) == list(range(2001, 2017))
    width = states.loc["spawners"].eval("`q97.5` / `q2.5`")
    assert width.idxmax() == 2007
    medians = states["q50"].unstack(0)
    assert (medians["spawners"] + medians["catch"]).to_numpy() == pytest.approx(medians["run"], rel=0.03)


def test_a_population_with_no_runs_is_predicted_from_its_habitat(run):
    smax = run.summary.query("model == 'state_space' and population == 'Unseen' and quantity == 'smax'")
    assert smax["basis"].item() == "predicted" and smax["q50"].item() == pytest.approx(5000, rel=0.03)


def test_forecast_and_hindcast_years_follow_each_line(run):
    forecast = run.table("forecast")
    assert list(forecast["model"]) == ["ensemble"] * 2 + [MODEL.name] * 2 and set(forecast["year"]) == {2021}
    hindcast = run.table("hindcast")
    years = hindcast.groupby(["population", "method"])["year"].agg(list)
    assert years[NAME].tolist() == [[2019, 2020]] * 6 and years["Pink", MODEL.name] == [2019]
    assert set(run.table("hindcast_scores").query("population == 'Pink'")["years"]) == {1}
    true_runs = table().set_index(["population", "year"]).eval("spawners + catch")
    pink = (
        hindcast.query("population == 'Pink' and year == 2019")
        .set_index("method")
        .loc["last generation's mean"]
    )
    assert [pink["observed"], pink["q50"]] == pytest.approx(
        [true_runs["Pink", 2019], true_runs["Pink", 2017]]
    )


def test_the_report_and_figures_show_it(run):
    page = (run.path / "report.html").read_text(encoding="utf-8")
    for words in ("Beside the models that take counts as exact", "CV 0.1", "sibling regression"):
        assert words in page
    assert NAME not in page
    assert len(plot_states(run).axes) == 6 and len(plot_ages(run, [NAME]).axes) == 1
    with pytest.raises(nerka.InputError, match="no population 'Oak'"):
        plot_states(run, ["Oak"])
    assert set(run.inference_data(MODEL.name)["log_likelihood"]) == {"spawners", "catch", "ages"}


def earlier(given, years):
    config = Config.model_validate({"data": {"runs": given}, "forecast": {"hindcast_years": years}})
    dataset = load_dataset(config)
    return earlier_problems(MODEL, MODEL.prepare(dataset, config), Inputs(dataset, config))


def test_a_hindcast_sees_nothing_of_its_year_or_later_ones():
    changed = runs()
    changed.loc[18:, ["spawners", "catch", "age_4"]] *= 50
    before, after = earlier(runs(), 2), earlier(changed, 2)
    assert before[2019].digest == after[2019].digest and before[2020].digest != after[2020].digest


def test_a_hindcast_that_cannot_be_made_is_refused():
    with pytest.raises(nerka.InputError, match="Set it to 15 or less"):
        earlier(runs(), 18)


def test_the_forecast_has_the_mean_that_the_equations_give():
    """One draw many times over, in which every cell holds 1,000 fish."""
    problem = problem_of(runs(years=10).assign(age_3=0.2, age_4=0.5, age_5=0.3))
    layout, size = Layout.of(problem), 40_000
    a, b, sigma, rho, spawners = 1.0, 2e-4, 0.5, 0.6, 1500

    def same(value, *shape):
        return np.broadcast_to(value, (1, size, *shape))

    posterior = by_population(
        problem.populations.index, log_alpha=same(a, 1), beta=same(b, 1), sigma=same(sigma, 1), rho=same(rho)
    ).assign(
        spawners=xr.Variable(("chain", "draw", "return_year"), same(spawners, 10)),
        fish=xr.Variable(("chain", "draw", "cell"), same(1000.0, len(layout.cells) + len(layout.partial))),
        age_weight=xr.Variable(("chain", "draw", "age"), same([4.0, 10, 6], 3)),
    )
    rng = np.random.default_rng(1)
    year, draws = next_run(MODEL.states(layout.problem, posterior), dynamics(posterior), RICKER, 0, rng)
    curve = np.log(spawners) + a - b * spawners
    youngest = 0.2 * np.exp(curve + rho * (np.log(2000) - curve) + sigma**2 / 2)
    assert year == 2011 and draws.mean() == pytest.approx(youngest + 1000 * 10 / 16 + 1000, rel=0.005)


def test_the_next_year_skips_a_line_that_does_not_exist():
    assert next_year(np.array([2001, 2003]), np.array([2])) == 2005
    assert next_year(np.array([1990, 2002, 2003]), np.array([2])) == 2004


def test_simulate_scores_it_from_given_parameters_and_from_its_own_fit(tmp_path):
    lake = {"Lake": {"log_alpha": 1.5, "smax": 1e4, "sigma": 0.6}}
    settings = {"replicates": 2, "models": [MODEL.name], "reconstruction": "annual"}
    for name, config in {
        "given": {"simulate": settings | {"populations": lake, "spawner_cv": 0.05}},
        MODEL.name: {"data": {"runs": table()}, "simulate": settings, "select": {"populations": ["Pink"]}},
    }.items():
        config["fit"] = {"chains": 2, "draws": 500, "models": [MODEL.name]}
        found = nerka.simulate(config, out=tmp_path / name, jobs=1).table("simulation").set_index("quantity")
        assert (found["truth"] == name).all() and (found["cases"] == 2).all() and not found["failed"].any()
        assert abs(found.at["umsy", "bias"]) < 0.4
