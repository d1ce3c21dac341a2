import numpy as np
import pandas as pd
import pytest
from agreement import assert_agrees
from scipy import stats

from nerka.common.errors import InputError
from nerka.config import Config
from nerka.config.fit import Sampler
from nerka.inputs.dataset import Dataset
from nerka.inputs.load import load_dataset
from nerka.models import MODELS
from nerka.models.fitting import fit_model
from nerka.models.parameters import with_benchmarks
from nerka.posterior.draws import flat
from nerka.posterior.summaries import moments_table

KORMAN = MODELS["korman"]


def simulated(lengths, a=1.4, **priors):
    rng, names = np.random.default_rng(3), [f"P{i}" for i in range(len(lengths))]
    spawners = rng.uniform(200, 2000, sum(lengths))
    brood = pd.DataFrame(
        {
            "population": np.repeat(names, lengths),
            "brood_year": np.concatenate([np.arange(n) + 1990 for n in lengths]),
            "spawners": spawners,
            "recruits": spawners * np.exp(rng.normal(a - spawners / 1500, 0.5)),
        }
    )
    populations = pd.DataFrame({"smax_pr": 1200.0, "smax_pr_cv": 0.3}, pd.Index(names, name="population"))
    dataset = Dataset(brood, populations, brood, {"populations": "p.csv"})
    return KORMAN.prepare(dataset, Config.model_validate({"priors": priors}))


def skeena(shared, cv, populations=None):
    data = {name: shared / f"data/skeena/{name}.csv" for name in ("brood", "populations")}
    config = Config.model_validate(
        {"data": data, "priors": {"capacity_cv": cv}, "select": {"populations": populations}}
    )
    return KORMAN.prepare(load_dataset(config), config)


def converged(problem):
    fit = fit_model(problem, Sampler(), 1)
    assert fit.stats["diverging"].sum() == 0
    assert fit.mixing["r_hat"].max() <= 1.01
    assert fit.mixing["ess_bulk"].min() >= 800 and fit.mixing["ess_tail"].min() >= 400
    return fit


def test_agrees_with_the_reference(shared):
    posterior = with_benchmarks(KORMAN.curve, converged(skeena(shared, None)).posterior, Config())
    reference = pd.read_csv(shared / "reference/skeena-posteriors.csv")
    assert_agrees(moments_table(posterior).assign(model="korman"), reference)


@pytest.mark.parametrize("populations", [None, ["Johnston"], ["Babine"], ["Bear", "Johnston"]])
def test_converges_with_a_vague_capacity(shared, populations):
    converged(skeena(shared, 3, populations))


@pytest.mark.parametrize("pairs", [1, 10])
def test_one_population_matches_quadrature(pairs):
    problem = simulated([pairs])
    fit = converged(problem)
    # Equal steps of each prior's probability; the prior on ln(a) is the mixture over tau.
    ranks = (np.arange(150) + 0.5) / 150
    edges = np.linspace(0, 12, 601)
    with np.errstate(divide="ignore"):
        sd = np.sqrt(1 + 1 / stats.gamma.ppf(ranks, 0.5, scale=2))[:, None]
        prior = np.diff(stats.norm.cdf(np.log(edges), 0.5, sd).mean(axis=0))
    a, b = edges[1:] - 0.01, stats.lognorm.ppf(ranks[1::3], np.sqrt(np.log(1.09)), scale=1 / 1200)
    sigma = np.geomspace(0.05, 10, 120)
    squares = ((problem.y - a[:, None, None] + b[:, None] * problem.spawners) ** 2).sum(axis=-1)
    mass = prior[:, None] * (np.exp(-squares[..., None] / (2 * sigma**2)) * sigma ** (1 - pairs)).sum(axis=1)
    for name, grid, axis in (("log_alpha", a, 1), ("sigma", sigma, 0)):
        marginal = mass.sum(axis=axis) / mass.sum()
        found = np.interp(
            np.quantile(fit.posterior[name], [0.1, 0.5, 0.9]), grid, marginal.cumsum() - marginal / 2
        )
        np.testing.assert_allclose(found, [0.1, 0.5, 0.9], atol=0.035)


def test_held_out_counts_reach_nothing():
    problem, changed = simulated([8, 5]), simulated([8, 5])
    changed.rows.loc[[0, 9], ["spawners", "recruits"]] *= [7, 0.01]
    train = ~np.isin(np.arange(13), [0, 9])
    np.testing.assert_equal(KORMAN.stan_data(problem, train), KORMAN.stan_data(changed, train))


def test_only_few_populations_get_the_narrow_prior_and_are_told():
    few, many = simulated([3] * 9), simulated([3] * 10, capacity="published")
    assert (few.priors["mu_alpha"]["sd"], many.priors["mu_alpha"]["sd"]) == (1, 1000)
    assert "Normal(0.5, 1)" in few.notes[0].text and not many.notes
    assert "μ ~ Normal(0.5, 1)" in KORMAN.describe(few).equations
    np.testing.assert_allclose(many.populations["log_beta_sd"], np.sqrt(np.log(1.09)))


def test_predictions_follow_the_hyper_distribution_and_the_habitat_prior():
    problem = simulated([15] * 10)
    posterior = fit_model(problem, Sampler(retries=0), 1).posterior
    others = pd.DataFrame({"smax_pr": [5000, np.nan], "smax_pr_cv": 0.3}, ["lake", "no lake"])
    new = KORMAN.predict_unfitted(problem, posterior, others, Config(), np.random.default_rng(1))
    z = (np.log(new["log_alpha"]) - posterior["mu_alpha"]) / posterior["sigma_alpha"]
    assert stats.kstest(z.values.ravel(), "norm").pvalue > 0.001
    smax = stats.lognorm(np.sqrt(np.log(1.09)), scale=5000)
    assert stats.kstest(1 / flat(new["beta"])[:, 0], smax.cdf).pvalue > 0.001
    assert np.isnan(flat(new["beta"])[:, 1]).all()
    assert not KORMAN.posterior_warnings(problem, posterior)


def test_a_missing_capacity_prior_is_refused():
    brood = simulated([3]).rows
    with pytest.raises(InputError, match="smax_pr"):
        KORMAN.prepare(Dataset(brood, pd.DataFrame(index=["P0"]), brood), Config())
