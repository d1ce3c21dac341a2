import dense
import numpy as np
import pandas as pd
import pytest
from scipy import optimize
from simulated import problem_for

import nerka
from nerka import figures
from nerka.analyses.base import Stage
from nerka.common.errors import InputError
from nerka.config import Config
from nerka.config.fit import Sampler
from nerka.models import MODELS
from nerka.models.fitting import fit_model
from nerka.pipeline.plan import make_plan
from nerka.reporting.sections import covariates as section

NAME = "m5_covariates"
WARMTH = "warmth (C/day)"
REGIONS = pd.DataFrame({"population": [f"p{j}" for j in range(6)], "region": ["north", "south"] * 3})


def simulated(populations=6, broods=30):
    """One sd of warmth adds 0.4 to ln(R/S) in the north and takes off 0.4 in the south."""
    rng, parts = np.random.default_rng(1), []
    for j in range(populations):
        spawners, z = rng.uniform(2e3, 2e4, broods).round(), rng.normal(size=broods)
        y = rng.normal(1.5 - spawners / 1e4 + 0.4 * (-1) ** j * (z - z.mean()) / z.std(ddof=1), 0.3)
        columns = {"spawners": spawners, "recruits": (spawners * np.exp(y)).round()}
        columns |= {WARMTH: 10 + j + 2 * z, "noise": rng.normal(size=broods)}
        parts.append(pd.DataFrame({"population": f"p{j}", "brood_year": 1980 + np.arange(broods), **columns}))
    return pd.concat(parts, ignore_index=True)


def planned(brood, covariates=(WARMTH,), models=None):
    config = {"data": {"brood": brood}, "fit": {"covariates": list(covariates), "models": models}}
    return make_plan(Config.model_validate(config), {Stage.FIT, Stage.COMPARE}).inputs


def warnings_of(inputs):
    return " ".join(note.text for note in inputs.outputs.notes if note.level == "warning")


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    config = {
        "data": {"brood": simulated(), "populations": REGIONS},
        "fit": {"models": [NAME], "covariates": [WARMTH, "noise"]},
        "projection": {"ages": {4: 1}, "draws": 100},
    }
    return nerka.run(config, out=tmp_path_factory.mktemp("covariates"), jobs=1)


def test_the_effects_are_recovered(run):
    found = (
        run.summary.query("model == @NAME")
        .dropna(subset="population")
        .pivot(index="population", columns="quantity", values="q50")
    )
    assert run.converged
    assert found["effect_warmth (C_day)"].to_numpy() == pytest.approx([0.4, -0.4] * 3, abs=0.12)
    assert found["effect_noise"].abs().max() < 0.12
    assert found["log_alpha"].to_numpy() == pytest.approx(1.5, abs=0.25)


def test_umsy_in_warm_years_equals_a_search_of_that_curve(run):
    rows = run.table("conditions").query("population == 'p1' and covariate == @WARMTH and quantity == 'umsy'")
    draws, values = run.posterior(NAME).sel(population="p1"), simulated().query("population == 'p1'")[WARMTH]
    assert rows["standard_deviations"].tolist() == [-1, 0, 1]
    for step, value, umsy in rows[["standard_deviations", "value", "q50"]].to_numpy():
        a = float((draws["log_alpha"] + step * draws["effect_warmth (C_day)"]).median())
        smsy = optimize.minimize_scalar(lambda s, a=a: s - s * np.exp(a - s), bounds=(0, 2)).x
        assert (value, umsy) == pytest.approx(
            (values.mean() + step * values.std(), 1 - np.exp(smsy - a)), 1e-3
        )


def test_the_report_says_where_each_effect_is_clear_and_what_the_projection_assumes(run):
    warmth, noise = section.build(run).findings
    assert "higher (+" in warmth and "in north) or lower (−" in warmth and "no clear effect" in noise
    assert "assumes average conditions" in (run.path / "report.html").read_text(encoding="utf-8")
    assert run.table("notes")["text"].str.contains("assumes average conditions").any()
    assert [x.get_text() for x in figures.plot_effects(run, ["p1", "p2"]).axes[0].get_yticklabels()] == [
        "p2",
        "p1",
    ]
    with pytest.raises(InputError, match="no population 'p9'"):
        figures.plot_effects(run, "p9")


@pytest.mark.parametrize(
    ("populations", "shared"), [(1, set()), (2, {"effect_noise_mean", "effect_noise_sd"})]
)
def test_without_regions_there_is_one_mean_effect_or_none(populations, shared):
    problem = planned(simulated(populations), ["noise"], [NAME]).problems[NAME]
    posterior = fit_model(problem, Sampler(draws=20, warmup=20, retries=0), 1).posterior
    assert {x for x in posterior if x.startswith("effect")} == {"effect_noise", *shared}


def test_a_held_out_brood_is_predicted_on_the_scale_of_the_training_broods():
    problem, model = dense.problem_for(NAME), MODELS[NAME]
    train, rng = ~np.isin(np.arange(24), [2, 9, 12, 22]), np.random.default_rng(1)
    effect, sigma, beta = rng.normal(0, 0.5, (2, 4)), rng.uniform(0.3, 1, 4), rng.uniform(1e-5, 1e-4, 4)
    values = {"beta": beta, "sigma": sigma, "rho": 0.6, "effect": effect, "effect_region": np.zeros((2, 2))}
    values |= {"effect_sd": np.ones(2), "log_alpha_best": np.ones(4), "log_alpha_precision": np.ones(4)}
    values |= dict.fromkeys(("log_alpha_sd", "region_sd", "sigma_sd", "sigma_mean"), 0.5)
    values |= dict.fromkeys(("habitat_intercept", "habitat_slope", "habitat_sd"), 0.5)
    shaped = {key: np.asarray(x)[None, None] for key, x in values.items()}
    posterior = model.label(problem, model.stan_data(problem, train), shaped, rng)
    target = np.flatnonzero(~train)
    mean, sd = model.row_distribution(problem, posterior, target, train)

    brood, j = dense.brood(), problem.group
    line = posterior["log_alpha"].values[0, 0, j] - beta[j] * problem.spawners
    for name, slopes in zip(dense.COVARIATES, effect, strict=True):
        scale = brood[train].groupby("population")[name].agg(["mean", "std"]).to_numpy()[j]
        line += slopes[j] * np.nan_to_num((brood[name].to_numpy() - scale[:, 0]) / scale[:, 1])
    covariance = dense.residual_covariance(problem, train, sigma, rho=0.6)
    centre, variance = dense.condition(line, covariance, target, np.flatnonzero(train), problem.y[train])
    np.testing.assert_allclose([mean[0], sd[0] ** 2], [centre, np.diag(variance)])


def test_covariates_add_their_model_to_the_defaults_or_get_a_warning():
    brood = simulated(2)
    assert NAME in planned(brood).problems and NAME not in planned(brood, []).problems
    assert "fit.covariates" not in warnings_of(planned(brood))
    assert "No fitted model (m5) uses fit.covariates" in warnings_of(planned(brood, models=["m5"]))


def test_a_brood_with_no_value_is_named_and_stays_in_every_model():
    brood = simulated(2)
    brood.loc[[3, 4, 35], WARMTH] = np.nan
    inputs = planned(brood)
    assert {len(problem.rows) for problem in inputs.problems.values()} == {60}
    assert "no value for 3 broods" in warnings_of(inputs)
    assert "p0 (1983, 1984) and p1 (1985)" in warnings_of(inputs)


def test_a_population_with_no_contrast_and_covariates_that_move_together_are_named():
    brood = simulated(3).assign(noise=lambda x: x[WARMTH] ** 2)
    brood.loc[brood["population"] == "p1", [WARMTH, "noise"]] = 0.1
    said = warnings_of(planned(brood, [WARMTH, "noise"]))
    assert "does not vary in the broods of p1" in said and "move together" in said


@pytest.mark.parametrize("models", [None, [NAME]])
@pytest.mark.parametrize(
    ("covariates", "change", "expected"),
    [
        (["noize"], {}, r"'noize'.*no such column.*Did you mean 'noise'"),
        (["recruits"], {}, r"'recruits'.*no such column"),
        (["noise"], {"noise": 0.1}, "'noise' is constant"),
        (["noise"], {"noise": [1] * 30 + [2] * 30}, "'noise' is constant within each population"),
        (["noise"], {"noise": [1, 2, "warm"] * 20}, "'noise' is 'warm', which is not a number"),
        (["noise"], {"noise": [1, 2, np.inf] * 20}, "'noise' is 'inf', which is not a number"),
        (["noise", "Noise"], {}, "given twice"),
        (["noise", "noise_sd"], {"noise_sd": range(60)}, "'noise_sd'.*also that of another"),
    ],
)
def test_a_bad_covariate_is_an_error_that_names_it(covariates, change, expected, models):
    with pytest.raises(InputError, match=expected) as caught:
        planned(simulated(2).assign(**change), covariates, models)
    assert caught.value.key == "fit.covariates"


def test_the_model_needs_covariates():
    with pytest.raises(InputError, match="m5_covariates needs covariates"):
        planned(simulated(2), [], [NAME])


def test_sockeye_effects_agree_with_stock_by_stock_regressions(shared):
    """Each of those regressions' regional means has a standard error of about 0.04."""
    data = {name: shared / f"data/covariates/{name}.csv" for name in ("brood", "populations")}
    slopes = {"sea_temperature": [-0.14, 0.09, 0.21], "pink_abundance": [-0.24, -0.06, 0.08]}
    problem = problem_for(NAME, data, fit={"covariates": list(slopes)})
    posterior = fit_model(problem, Sampler(chains=1, warmup=200, draws=400, retries=0), 1).posterior
    for name, expected in slopes.items():
        found = posterior[f"effect_{name}_region"].sel(region=["WC", "GOA", "BS"]).mean(["chain", "draw"])
        assert found.values == pytest.approx(expected, abs=2.5 * 0.04)
