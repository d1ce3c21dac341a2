"""What state_space estimates: against the reference, a known truth, and the other engine."""

import numpy as np
import pandas as pd
import pytest
import run_tables
import sbc
from agreement import assert_agrees
from both_engines import assert_engines_agree
from run_tables import MODEL, counted, history, problem_of, runs
from scipy import stats

from nerka.analyses.summary import complete
from nerka.config import Config
from nerka.config.fit import Sampler
from nerka.inputs.load import load_dataset
from nerka.models.fitting import fit_model
from nerka.models.state_space.estimates import Estimates
from nerka.posterior import convergence
from nerka.posterior.summaries import moments_table


@pytest.mark.parametrize("name", ["speel", "karluk", "fraser-pink"])
def test_it_agrees_with_the_reference(name, shared):
    problem = problem_of(shared / "data" / "runs" / f"{name}.csv")
    fit = fit_model(problem, Sampler(), 1)
    assert convergence.row(MODEL.name, fit.mixing, fit.attempts)["converged"]
    reference = pd.read_csv(shared / "reference" / "state-space-posteriors.csv").fillna({"population": ""})
    reference = reference.query("data == @name and not (data == 'karluk' and quantity == 'smsy')")
    assert_agrees(
        moments_table(complete(problem, Config(), fit.posterior)).assign(model=MODEL.name), reference
    )


FLAT = {"counts": "uncertain", "residuals": "ar1", "priors": "flat"}


@pytest.mark.parametrize(
    ("name", "published"),
    [
        ("speel", {"log_alpha": 1.23, "smax": 10_700, "rho": 0.28}),
        ("karluk", {"beta": 9.3e-5, "rho": 0.82}),
        ("chilkat", {"log_alpha": 1.05, "smsy": 82_900, "rho": 0.41}),
    ],
)
def test_flat_priors_repeat_alaskas_medians(name, published, shared):
    problem = problem_of(shared / "data" / "runs" / f"{name}.csv", model=FLAT)
    posterior = complete(problem, Config(), fit_model(problem, Sampler(), 1).posterior)
    for quantity, median in published.items():
        assert 0.38 < (posterior[quantity] < median).mean() < 0.62, quantity


def test_an_aerial_index_gives_the_anchor_rivers_published_scales(shared):
    table = pd.read_csv(shared / "data" / "indices" / "anchor.csv")
    table = table.rename(columns={"weir": "spawners", "weir_cv": "spawners_cv"})
    problem = problem_of(table, model=FLAT, counts={"indices": {"aerial": {"breaks": [1989]}}})
    config = Config.model_validate({"benchmarks": {"curve": "mean"}})
    posterior = complete(problem, config, fit_model(problem, Sampler(), 1).posterior)
    for quantity, median in {"smsy": 3933, "scale_aerial": 0.18, "scale_aerial_1989": 0.07}.items():
        assert 0.1 < (posterior[quantity] < median).mean() < 0.9, quantity
    assert [note.fields["spans"] for note in problem.notes if note.code == "index_not_anchored"] == [
        [f"{problem.populations.index[0]} (1977 to 1988)"]
    ]


def brood_table(first):
    """Recruits at three ages, of which the first brood's two younger return before any whole run is known."""
    rng = np.random.default_rng(1)
    table = pd.DataFrame({"brood_year": np.arange(2000, 2022), "spawners": rng.uniform(4e3, 8e3, 22).round()})
    table[["age_4", "age_5", "age_6"]] = (rng.lognormal(0, 0.3, (22, 3)) * [4000, 5000, 3000]).round()
    table.loc[0, ["age_4", "age_5"]] = first
    return table.assign(population="Merlin")


def from_broods(table):
    config = Config.model_validate({"data": {"brood": table}})
    return MODEL.prepare(load_dataset(config), config)


@pytest.mark.parametrize("first", [(3000, 3400), (30_000, 34_000)])
def test_a_first_broods_known_fish_are_used_though_their_years_runs_are_unknown(first):
    problem = from_broods(table := brood_table(first))
    posterior = fit_model(problem, Sampler(chains=2, draws=400, retries=0), 1).posterior
    estimate = np.median(MODEL.states(problem, posterior).recruits[:, 0])
    assert estimate == pytest.approx(
        table.filter(like="age_").iloc[0].sum(), rel=0.35
    )  # the curve draws it in


def test_no_spawners_in_a_brood_that_has_recruits_is_a_blank():
    table = brood_table((3000, 3400))
    zeros, blanks = (
        from_broods(table.assign(spawners=table["spawners"].mask(table.index % 9 == 1, x)))
        for x in (0, np.nan)
    )
    assert zeros.digest == blanks.digest and "zero_spawners_blank" in [note.code for note in zeros.notes]


@pytest.fixture(scope="module")
def known():
    """Two populations with different ages, counted almost exactly, and their true states."""
    rng = np.random.default_rng(4)
    truths = {"Alder": history(rng, 14), "Birch": history(rng, 12, {3: 0.3, 4: 0.4, 6: 0.3})}
    problem = problem_of(pd.concat(counted(x, rng, name, cv=0.01, aged=5000) for name, x in truths.items()))
    posterior = fit_model(problem, Sampler(chains=2, draws=300, retries=0), 1).posterior
    return pd.concat(truths.values(), ignore_index=True), problem, posterior


def test_precise_counts_give_back_the_true_states(known):
    truth, problem, posterior = known
    states = MODEL.states(problem, posterior)
    for name in ("spawners", "exploitation_rate"):
        assert np.median(getattr(states, name), axis=0) == pytest.approx(truth[name], rel=0.04)
    recruits, whole = np.median(states.recruits, axis=0), np.r_[0:9, 14:20]
    assert recruits[whole] == pytest.approx(truth["recruits"][whole], rel=0.07)
    assert list(np.flatnonzero(np.isnan(recruits))) == [10, 11, 12, 13, 23, 24, 25]
    expected = [[0, 0], [0, 0], [0, 0.3], [0.4, 0.4], [0.6, 0], [0, 0.3]]
    assert states.maturity == pytest.approx(np.array(expected), abs=0.1)
    broods = MODEL.broods(problem, posterior).rows
    assert broods["recruits"].to_numpy() == pytest.approx(recruits[~np.isnan(recruits)])
    assert (
        (broods["spawners_low"] < broods["spawners"]) & (broods["recruits"] < broods["recruits_high"])
    ).all()


def test_the_pointwise_likelihood_is_that_of_the_counts_and_samples(known):
    _, problem, posterior = known
    groups = MODEL.observation_groups(problem, posterior, np.random.default_rng(1))
    found, density, rows = Estimates.of(problem, posterior), groups["log_likelihood"], problem.rows
    expected = stats.norm.logpdf(np.log(rows["catch"]), np.log(found.catch[0]), np.sqrt(np.log1p(1e-4)))
    assert density["catch"][0, 0].values == pytest.approx(expected)
    fish = (
        posterior["fish"][0, 0].sel(cell=[f"Birch 2003 age {age}" for age in (3, 4, 6)]).values.astype(float)
    )
    aged = rows.loc[16, ["age_3", "age_4", "age_6"]].to_numpy(float).round()
    expected = stats.multinomial.logpmf(aged, 5000, fish / fish.sum())
    assert density["ages"][0, 0].sel(age_sample="Birch 2003").item() == pytest.approx(expected, abs=0.01)
    for name, seen in groups["observed_data"].items():
        replicates = groups["posterior_predictive"][name].median(["chain", "draw"])
        assert replicates.values == pytest.approx(seen.values, rel=0.05)


def test_it_is_calibrated():
    """The quick version of benchmarks/state_space.py."""
    result = sbc.verdict([run_tables.ranks(("one age", 1, k, None)) for k in range(20)], 1)
    assert result["passed"], result


def test_the_engines_agree():
    table = pd.concat([runs(1, years=15, sigma=0.7), runs(2, "Birch", years=15, sigma=0.7, shares={3: 1.0})])
    assert_engines_agree(MODEL.name, problem_of(table))
