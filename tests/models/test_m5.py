"""m5, m5_ar1 and m5_drift from tables to posteriors."""

import numpy as np
import pandas as pd
import pytest
from dense import NAMES, POPULATIONS, brood, problem_for

import nerka
from nerka.common.errors import InputError
from nerka.config.fit import Sampler
from nerka.config.load import load_config
from nerka.inputs.load import load_dataset
from nerka.models import MODELS
from nerka.models.fitting import fit_model
from nerka.posterior.draws import flat

QUICK = Sampler(chains=2, warmup=200, draws=400, retries=0)


def simulated(rho=0.0, drift_sd=0.0, size=32, years=30):
    """Smax = 40·area^0.7, scattered by 0.4. A fifth of years are missing, and p00 cannot replace itself."""
    rng = np.random.default_rng(8)
    area = np.exp(rng.normal(6, 1.5, size))
    smax = 40 * area**0.7 * np.exp(rng.normal(0, 0.4, size))
    a = np.append(-0.7, rng.normal(1.3, 0.4, size - 1))
    noise = rng.normal(0, 0.35, (years, size))
    noise[0] /= np.sqrt(1 - rho**2)
    for year in range(1, years):
        noise[year] += rho * noise[year - 1]
    walk = rng.normal(0, drift_sd, (years, size)).cumsum(axis=0)
    spawners = smax * rng.uniform(0.1, 2.5, (years, size))
    recruits = spawners * np.exp(a + walk - walk.mean(axis=0) - spawners / smax + noise)
    names = [f"p{j:02}" for j in range(size)]
    rows = pd.DataFrame(
        {
            "population": np.tile(names, years),
            "brood_year": np.repeat(1980 + np.arange(years), size),
            "spawners": spawners.ravel(),
            "recruits": recruits.ravel(),
        }
    )
    return rows[rng.uniform(size=len(rows)) > 0.2], pd.DataFrame({"population": names, "area": area})


@pytest.mark.parametrize(
    ("name", "truth"), [("m5", {}), ("m5_ar1", {"rho": 0.6}), ("m5_drift", {"drift_sd": 0.15})]
)
def test_simulated_parameters_are_recovered(name, truth):
    problem = problem_for(name, *simulated(**truth), m5={"habitat": "area"})
    posterior = fit_model(problem, QUICK, 1).posterior
    for quantity, value in (truth | {"habitat_slope": 0.7, "habitat_sd": 0.4, "sigma_mean": 0.35}).items():
        draws = flat(posterior[quantity])
        assert abs(draws.mean() - value) < 3 * draws.std() < 0.7 * value, quantity
    assert np.quantile(posterior["log_alpha"].sel(population="p00"), 0.9) < 0
    assert "region_sd" not in posterior


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("shape", ["one series", "one pair", "constant spawners"])
def test_one_population_converges_without_a_populations_table(name, shape):
    rows = brood().query("population == 'Alder'")
    rows = {"one series": rows, "one pair": rows[:1], "constant spawners": rows.assign(spawners=5000)}[shape]
    fit = fit_model(problem_for(name, rows, None), Sampler(), 1)
    assert fit.attempts[-1]["divergences"] == 0
    assert fit.mixing["r_hat"].max() <= 1.01
    assert fit.mixing["ess_bulk"].min() >= 800
    assert "habitat_slope" not in fit.posterior


def test_m5_finds_the_north_coast_regression(shared, tmp_path):
    data = {name: shared / "data" / "north-coast" / f"{name}.csv" for name in ("brood", "populations")}
    run = nerka.fit({"data": data, "fit": {"models": ["m5"]}}, out=tmp_path / "run", jobs=1)
    medians = run.summary.set_index("quantity")["q50"]
    assert run.converged
    # An independent fit, with productivity held above zero, gave 0.70 and 0.94.
    assert medians["habitat_slope"] == pytest.approx(0.70, abs=0.08)
    assert medians["habitat_sd"] == pytest.approx(0.94, abs=0.15)


def texts(problem):
    return " ".join(note.text for note in problem.notes)


def test_populations_outside_the_regression_are_named_and_get_the_scaled_prior():
    problem = problem_for("m5")
    assert "no smax_pr for 1 population: Cedar" in texts(problem)
    largest = brood().query("population == 'Cedar'")["spawners"].max()
    fixed = problem.populations[["log_beta_mean", "log_beta_sd"]].dropna()
    assert fixed.to_dict("index") == {"Cedar": {"log_beta_mean": -np.log(largest), "log_beta_sd": 1.5}}
    assert texts(problem_for("m5", m5={"habitat": "lake_area"})) == ""


@pytest.mark.parametrize(
    ("table", "habitat"),
    [(None, "smax_pr"), (POPULATIONS, "none"), (POPULATIONS.assign(smax_pr=100), "smax_pr")],
    ids=["no table", "turned off", "all equal"],
)
def test_a_regression_needs_two_different_measures(table, habitat):
    problem = problem_for("m5", populations=table, m5={"habitat": habitat})
    assert problem.populations["habitat"].isna().all()
    assert "no habitat regression" in texts(problem)
    assert not any("habitat_slope" in line for line in MODELS["m5"].describe(problem).equations)


def test_populations_with_no_region_each_get_their_own():
    problem = problem_for("m5", populations=POPULATIONS.assign(region=["north", None, "south", None]))
    assert "no region for Birch and Dogwood" in texts(problem)
    assert MODELS["m5"].stan_data(problem, problem.everything)["in_region"].argmax(axis=0).tolist() == [
        0,
        2,
        1,
        3,
    ]
    assert list(fit_model(problem, QUICK, 1).posterior["region"].values) == ["north", "south"]


def test_drift_warns_of_series_that_ended_long_ago():
    assert "the latest (2002) for Birch (1985), so" in texts(problem_for("m5_drift"))


def test_the_description_states_the_priors_that_ran():
    problem = problem_for("m5_ar1", m5={"rho": {"mean": 0.3, "sd": 0.25}, "smax": 12_000})
    equations = "\n".join(MODELS["m5_ar1"].describe(problem).equations)
    assert "ρ ~ Normal(0.3, 0.25)" in equations
    assert "M is 12,000" in equations
    assert "drift_sd" not in equations


@pytest.mark.parametrize(
    ("table", "habitat", "message"),
    [
        (POPULATIONS, "lake_aera", "no such column. Did you mean 'lake_area'"),
        (None, "lake_area", "names no populations table"),
        (
            POPULATIONS.assign(lake_area=[1, 0, -2, 4]),
            "lake_area",
            "positive number.*for Birch and.*for Cedar",
        ),
        (POPULATIONS.assign(lake_area=["1", "big", "", "4"]), "lake_area", r"it is 'big' for Birch\. "),
    ],
)
def test_a_bad_habitat_measure_is_refused(table, habitat, message):
    with pytest.raises(InputError, match=message):
        problem_for("m5", populations=table, m5={"habitat": habitat})


def test_a_prior_on_rho_must_be_centred_on_a_correlation():
    with pytest.raises(InputError, match="between -1 and 1"):
        load_config({"priors": {"m5": {"rho": {"mean": 1.5, "sd": 0.1}}}})


def test_rows_that_move_capacity_without_narrowing_it_do_not_derail_the_sampler(shared):
    """Kitwancool's six broods are far steeper than its lake suggests. habitat_sd is about 0.5 ± 0.2."""
    skeena = shared / "data" / "skeena"
    config = load_config({"data": {name: skeena / f"{name}.csv" for name in ("runs", "populations")}})
    problem = MODELS["m5_drift"].prepare(load_dataset(config), config)
    centre, _ = MODELS["m5_drift"].stan_data(problem, problem.everything)["habitat_sd_guide"]
    assert 0.3 < centre < 0.7
