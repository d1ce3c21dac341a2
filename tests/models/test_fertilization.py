import numpy as np
import pytest
from fertilized import ECONOMICS, NAMES, lake, prepare, settings
from scipy import stats

from nerka.biology.curves import RICKER
from nerka.common.errors import InputError
from nerka.config import Config
from nerka.config.fit import Sampler
from nerka.engines.base import Settings, program
from nerka.engines.embedded import Embedded
from nerka.inputs.load import load_dataset
from nerka.models import MODELS
from nerka.models.fitting import fit_model
from nerka.posterior.draws import by_population

FIXED = {"log_alpha": [0, 4], "beta": [0, 4e-5], "c": [-2, 3], "d": [-3e-5, 3e-5], "e": [-1, 2]}


def fitted(name, config):
    return fit_model(prepare(name, config), Sampler(retries=0), 1)


def same(first, second):
    return all(np.array_equal(first[key], second[key]) for key in first)


@pytest.fixture(scope="module")
def wide():
    return fitted("ddfi", settings(bounds={name: [-1000, 1000] for name in FIXED}))


def test_far_bounds_give_students_t(wide):
    brood, treated = lake(), wide.problem.rows["treated"]
    s = brood["spawners"]
    x = np.column_stack([np.ones(30), -s, treated, -s * treated, brood["index"]])
    best, (squares,) = np.linalg.lstsq(x, wide.problem.y)[:2]
    errors = np.sqrt(np.diag(np.linalg.inv(x.T @ x)) * squares / 25)
    for name, centre, error in zip(FIXED, best, errors, strict=True):
        assert (
            stats.kstest(wide.posterior[name].values.ravel(), stats.t(25, centre, error).cdf).statistic
            < 0.035
        )
    assert (
        stats.kstest(squares / wide.posterior["sigma"].values.ravel() ** 2, stats.chi2(25).cdf).statistic
        < 0.035
    )


def test_predictions_follow_the_equation(wide):
    target = np.array([3, 20, 25])
    mean, sd = MODELS["ddfi"].row_distribution(wide.problem, wide.posterior, target, wide.problem.everything)
    x, rows = wide.posterior.isel(chain=0, draw=5, population=0), wide.problem.rows.iloc[target]
    a, b, c, d, e = (x[name].item() for name in FIXED)
    f = np.array([0, 1, 1])
    np.testing.assert_allclose(mean[5], a - (b + d * f) * rows["spawners"] + c * f + e * rows["index"])
    np.testing.assert_array_equal(sd[5], [x["sigma"].item()] * 3)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(
    "config",
    [
        settings(),
        settings(bounds={"standard_errors": 1}),
        settings(bounds={"c": [-3, -2]}),
        settings(lake(beta=-1e-5)),
        settings(lake()[16:26]),
    ],
    ids=["default", "narrow", "far from the data", "no density dependence", "ten broods"],
)
def test_the_first_try_converges(name, config):
    fit = fitted(name, config)
    assert fit.stats["diverging"].sum() == 0
    assert fit.mixing["r_hat"].max() <= 1.01
    assert fit.mixing["ess_bulk"].min() >= 800
    assert fit.mixing["ess_tail"].min() >= 400


@pytest.mark.parametrize(
    ("config", "expected"),
    [
        (settings(), None),
        (settings(bounds={"c": [-3, 0.5]}), "cut off the posterior of c (at 0.5), so"),
        (settings(bounds={"sigma": [0.35, 3]}), "cut off the posterior of sigma (at 0.35), so"),
        (settings(lake(beta=0)), "beta is cut off at its lower bound of 0"),
    ],
)
def test_a_bound_that_cuts_the_posterior_is_named(config, expected):
    fit = fitted("difi", config)
    texts = [note.text for note in MODELS["difi"].posterior_warnings(fit.problem, fit.posterior)]
    assert [expected in text for text in texts] == ([True] if expected else [])


@pytest.mark.parametrize(("curve", "height"), [("median", 2.0), ("mean", 2.125)])
def test_treated_benchmarks_and_draws_with_no_capacity(curve, height):
    config = settings(benchmarks={"curve": curve})
    problem, ones = prepare("dd", config), np.ones((1, 4, 1))
    d = np.array([1e-5, 0, -1e-5, -2e-5]).reshape(ones.shape)
    posterior = by_population(
        problem.populations.index, log_alpha=1.5 * ones, beta=1e-5 * ones, c=0.5 * ones, d=d, sigma=0.5 * ones
    )
    derived = MODELS["dd"].treatment_effects(problem, posterior, Config.model_validate(config)).squeeze()
    smsy = RICKER.benchmarks(np.array(height), np.array(1e-5))["smsy"]
    np.testing.assert_allclose(derived["smsy_treated"], [smsy / 2, smsy, np.nan, np.nan])
    assert np.isfinite(derived["additional_recruits"]).all()
    assert "2 of 4 draws (50%), beta + d ≤ 0" in MODELS["dd"].posterior_warnings(problem, posterior)[-1].text


@pytest.mark.parametrize("name", NAMES)
def test_neither_held_out_counts_nor_economics_reach_the_sampler(name):
    model, brood, train = MODELS[name], lake(), ~np.isin(np.arange(30), [2, 21])
    plain = model.stan_data(prepare(name, settings(brood)), train)
    assert same(plain, model.stan_data(prepare(name, settings(brood, economics=ECONOMICS)), train))
    brood.loc[~train, ["spawners", "recruits"]] *= [3, 50]
    assert same(plain, model.stan_data(prepare(name, settings(brood)), train))


@pytest.mark.parametrize(("name", "years"), [("di", [2010]), ("difi", [2010]), ("ddfi", [2010, 2011, 2013])])
def test_the_fewest_treated_broods_allow_leaving_any_one_out(name, years):
    problem = prepare(name, settings(years=years))
    for row in range(30):
        data = MODELS[name].stan_data(problem, np.arange(30) != row)
        assert all(np.isfinite(x).all() for x in data.values())


def test_a_split_with_no_treated_broods_needs_fixed_bounds():
    early = np.arange(30) < 15
    with pytest.raises(
        InputError, match=r"15 that remain \(0 treated\).*priors.bounds.d and priors.bounds.c"
    ):
        MODELS["dd"].stan_data(prepare("dd", settings()), early)
    data = MODELS["dd"].stan_data(prepare("dd", settings(bounds={"c": [-2, 3], "d": FIXED["d"]})), early)
    assert data["bounds"][3].tolist() == [-2, 3]


def test_with_no_rows_fixed_bounds_give_the_prior():
    problem = prepare("ddfi", settings(bounds=FIXED | {"sigma": [0.1, 2]}))
    data = MODELS["ddfi"].stan_data(problem, ~problem.everything)
    values = Embedded().sample(program("ddfi"), data, Settings(seed=1)).values
    posterior = MODELS["ddfi"].label(problem, data, values, np.random.default_rng(1))
    priors = {name: stats.uniform(lo, hi - lo) for name, (lo, hi) in FIXED.items()}
    for name, prior in (priors | {"sigma": stats.loguniform(0.1, 2)}).items():
        assert stats.kstest(posterior[name].values.ravel(), prior.cdf).statistic < 0.04


def test_an_index_far_from_zero_gets_a_warning():
    def warnings(brood):
        config = Config.model_validate(settings(brood))
        notes = MODELS["difi"].treatment_notes(prepare("difi", settings(brood)), load_dataset(config), config)
        return [note for note in notes if note.level == "warning"]

    assert warnings(lake()) == []
    (note,) = warnings(lake().assign(index=lambda x: x["index"] + 10))
    assert "describe an index of 0" in note.text


def test_the_description_gives_the_bounds_that_were_used():
    described = MODELS["dd"].describe(prepare("dd", settings(bounds={"c": [-2, 3]})))
    assert "c ~ Uniform(-2, 3)" in described.equations
    assert "± 6 SE" in described.summary and "the rest. Prior bounds" in described.summary
