"""Scores against quadrature and long cold fits."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

from nerka.analyses import comparison
from nerka.analyses.comparison import scoring, splits
from nerka.analyses.comparison.integration import integrate
from nerka.analyses.comparison.refit import Effort, refit
from nerka.common.workspace import Workspace
from nerka.config import Config
from nerka.config.fit import Sampler
from nerka.models import MODELS
from nerka.models.fitting import fit_model
from nerka.posterior.draws import flat


def quadrature(train, target):
    """m1's predictive log density, with log_alpha > 0 integrated by hand."""
    log_b, log_sigma = np.linspace(-36, -4, 900)[:, None, None], np.linspace(-4, 2, 120)[:, None]
    b, sigma = np.exp(log_b), np.exp(log_sigma)

    def level(rows):
        return np.log(rows["recruits"] / rows["spawners"]).to_numpy() + b * rows["spawners"].to_numpy()

    def evidence(x):
        n = x.shape[-1]
        precision = n / sigma**2 + 1 / 4
        mean = (x.sum(axis=-1, keepdims=True) / sigma**2 + 1.5 / 4) / precision
        squares = (x**2).sum(axis=-1, keepdims=True) / sigma**2 - precision * mean**2
        log = -squares / 2 - n * np.log(sigma * np.sqrt(2 * np.pi)) - np.log(precision) / 2
        prior = stats.norm.logpdf(log_b, -12, 5) + stats.norm.logpdf(sigma, 1, 1) + log_sigma
        return special.logsumexp(log + special.log_ndtr(mean * np.sqrt(precision)) + prior)

    known, new = level(train), level(target)
    joint = [evidence(np.concatenate([known, new[..., [i]]], axis=-1)) for i in range(len(target))]
    return np.array(joint) - evidence(known)


@pytest.mark.parametrize(
    ("method", "how"), [("holdout", "auto"), ("holdout", "sample"), ("kfold", "auto"), ("future", "auto")]
)
def test_m1_matches_quadrature(study, tmp_path, monkeypatch, method, how):
    if method == "kfold":  # the brood at thirty times the spawners has its density in one draw of thirty
        monkeypatch.setattr(scoring, "efforts", lambda *_: (Effort(200, 6000, 0.9),))
    settings = {"method": method, "repeats": 1, "folds": 3, "years_ahead": 2, "brood_years": [2006, 2009]}
    points = study.compare(tmp_path, ["m1"], refit=how, **settings).tables["compare_points"]
    rows, exact = study.dataset.brood, []
    for split in splits.design(rows, study.config(**settings).compare, 1):
        for name, target in rows.iloc[split.target].groupby("population"):
            train = rows[split.train & (rows["population"] == name)]
            if method == "future":  # what a forecaster would have had, whatever the design says
                train = rows[
                    (rows["population"] == name) & (rows["brood_year"] <= target["brood_year"].item() - 2)
                ]
            exact.append(target.assign(exact=quadrature(train, target)))
    both = points.merge(pd.concat(exact), validate="1:1")
    assert len(both) == len(points) >= 15
    error = both["elpd"] - both["exact"]
    assert error.abs().median() < 0.025
    assert error.abs().max() < 0.3, both.loc[error.abs().idxmax()]
    assert abs(error.mean()) < 0.025


def test_loo_matches_quadrature_because_high_k_points_are_refitted(study, tmp_path):
    outputs = study.compare(tmp_path, ["m1"])
    points, rows = outputs.tables["compare_points"], study.dataset.brood
    exact = np.array(
        [quadrature(own.drop(i), own.loc[[i]])[0] for _, own in rows.groupby("population") for i in own.index]
    )
    reliable = (points["pareto_k"] <= 0.7) & (points["population"] != "one")
    assert points["refitted"].tolist() == (~reliable).tolist()
    assert points.query("population == 'far'")["refitted"].iloc[-1]
    np.testing.assert_allclose(points["elpd"], exact, atol=0.25)
    (row,) = outputs.tables["compare"].itertuples()
    assert row.elpd == pytest.approx(exact.sum(), abs=0.6)
    assert row.se == pytest.approx(np.sqrt(len(exact)) * exact.std(ddof=1), rel=0.05)
    assert (row.weight, row.elpd_diff, row.se_diff) == (1, 0, 0)


@pytest.mark.parametrize("how", ["auto", "sample"])
def test_a_gross_outlier_gets_its_exact_score(study, tmp_path, how):
    rows = study.dataset.brood.query("population == 'long'").reset_index(drop=True)
    rows.loc[5, "recruits"] *= 100
    dataset = replace(study.dataset, brood=rows)
    fit = fit_model(MODELS["m1"].prepare(dataset, Config()), Config().fit, 1)
    points = (
        replace(study, dataset=dataset, fits={"m1": fit})
        .compare(tmp_path, refit=how)
        .tables["compare_points"]
    )
    (exact,) = quadrature(rows.drop(5), rows.loc[[5]])
    assert exact < -15
    assert points["elpd"][5] == pytest.approx(exact, abs=1)


def test_warm_refits_score_as_long_cold_fits_to_the_remaining_rows(study):
    config = Config.model_validate({"fit": {"draws": 1500}, "compare": {"method": "holdout"}})
    rows = study.dataset.brood
    for task in scoring.plan(study.fits["m4a"], splits.holdout(rows, 1, 1)[::3], config):
        problem = MODELS["m4a"].prepare(replace(study.dataset, brood=rows[task.split.train]), config)
        cold = fit_model(problem, config.fit, 2).posterior
        target = rows.iloc[task.split.target]
        own = cold.sel(population=list(target["population"]))
        mean = flat(own["log_alpha"]) - flat(own["beta"]) * target["spawners"].to_numpy()
        predictive, y = stats.norm(mean, flat(own["sigma"])), np.log(target["recruits"] / target["spawners"])
        density, warm = predictive.pdf(y), refit(task)
        error = density.std(axis=0) / density.mean(axis=0) / np.sqrt(1000)  # of the warm log mean
        assert warm.reliable
        assert (np.abs(warm.elpd - np.log(density.mean(axis=0))) < 4 * error).all()
        np.testing.assert_allclose(warm.pit, predictive.cdf(y).mean(axis=0), atol=0.02)


@pytest.mark.parametrize("name", ["m2b", "m5"])
def test_integration_scores_as_long_refits_do(dataset, name):
    """Withholding the largest count moves m5's priors, and one population has no habitat measure."""
    rng = np.random.default_rng(3)
    names, size = [f"lake {j:02}" for j in range(16)], rng.lognormal(9, 1, 16)
    spawners = size[:, None] * rng.lognormal(-0.5, 0.6, (16, 12))
    mean = rng.normal(1.4, 0.4, (16, 1)) - spawners / size[:, None]
    rows = pd.DataFrame(
        {
            "population": np.repeat(names, 12),
            "brood_year": np.tile(np.arange(1990, 2002), 16),
            "spawners": spawners.ravel(),
            "recruits": (spawners * np.exp(rng.normal(mean, np.linspace(0.3, 1.2, 16)[:, None]))).ravel(),
        }
    )
    habitat = {"smax_pr": [np.nan, *size[1:] * rng.lognormal(0, 0.7, 15)], "region": ["coast", "inland"] * 8}
    populations = pd.DataFrame(habitat, pd.Index(names, name="population"))
    dataset = replace(dataset, brood=rows, populations=populations)
    config = Config.model_validate({"compare": {"method": "holdout"}})
    fit = fit_model(MODELS[name].prepare(dataset, config), config.fit, 1)
    largest = rows.groupby("population")["spawners"].idxmax().to_numpy()[[0, 9]]
    design, gaps = [*splits.holdout(rows, 1, 1)[::5], *splits.leave_out(rows, largest)], []
    for task in scoring.plan(fit, design, config):
        elpd, pit = integrate(fit, task.split, np.random.default_rng(1))
        if not np.isnan(elpd).any():
            sampled = refit(replace(task, efforts=(Effort(200, 3000, 0.9),)))
            np.testing.assert_allclose(pit, sampled.pit, atol=0.03)
            gaps += list(elpd - sampled.elpd)
    assert len(gaps) >= 19  # of 26: the sampler takes the rest
    assert np.abs(gaps).max() < 0.15
    assert abs(np.mean(gaps)) < 0.02


@pytest.mark.parametrize("withheld", [[11], [0, 3, 11], [1, 2, 4, 5, 7, 8]])
def test_integration_is_exact_when_a_withheld_brood_had_fixed_the_slope(study, withheld):
    rows = study.dataset.brood
    split = splits.Split(~rows.index.isin(withheld), np.array(withheld))
    elpd, _ = integrate(study.fits["m1"], split, np.random.default_rng(1))
    exact = quadrature(rows[:12].drop(withheld), rows.loc[withheld])
    ordinary = np.array(withheld) != 11 if len(withheld) > 1 else [0]
    np.testing.assert_allclose(elpd[ordinary], exact[ordinary], atol=0.05)


def test_integration_leaves_to_the_sampler_what_it_cannot_weigh(study):
    fit, rows, rng = study.fits["m1"], study.dataset.brood, np.random.default_rng(1)
    half, several = splits.holdout(rows, 1, 1)[1], splits.kfold(rows, 3, 1, 1)[0]
    assert np.isfinite(integrate(fit, half, rng)).all()
    assert np.isnan(integrate(fit, several, rng)).all()
    assert np.isnan(integrate(replace(fit, posterior=fit.posterior.isel(draw=slice(45))), half, rng)).all()


def test_a_withheld_count_reaches_no_other_score(study):
    design = splits.kfold(study.dataset.brood, 4, 1, 1)
    (task, *_) = scoring.plan(study.fits["m4a"], design, study.config(method="kfold"))
    rows = task.problem.rows.copy()
    rows.loc[task.split.target[0], ["spawners", "recruits"]] = 5e6, 3
    before, after = refit(task), refit(replace(task, problem=replace(task.problem, rows=rows)))
    assert after.elpd[1:] == before.elpd[1:]
    assert after.elpd[0] < before.elpd[0] - 100


def test_poor_refits_are_redone_and_counted(study):
    design = splits.holdout(study.dataset.brood, 1, 1)
    (task, *_) = scoring.plan(study.fits["m4a"], design, study.config(method="holdout"))
    short, good = Effort(0, 30, 0.8), Effort(200, 600, 0.95)
    diverging = replace(task, tuning=replace(task.tuning, step_size=4 * task.tuning.step_size))
    for attempt, efforts, expected in (
        (task, (short, good, good), (2, True)),
        (task, (short, short), (2, False)),
        (diverging, (Effort(0, 600, 0.8), good), (2, True)),
    ):
        scored = refit(replace(attempt, efforts=efforts))
        assert (scored.tries, scored.reliable) == expected
        assert np.isfinite(scored.elpd).all()


def test_a_future_score_owes_nothing_to_later_broods(study, tmp_path):
    """A hierarchical model could learn of the future through the other populations too."""
    config, scores = study.config(method="future", years_ahead=2, brood_years=[2006, 2006]), []
    for factor in (1, 30):
        brood = study.dataset.brood.copy()
        brood.loc[(brood["brood_year"] > 2004) & (brood["brood_year"] != 2006), "recruits"] *= factor
        dataset = replace(study.dataset, brood=brood)
        fits = {"m4a": fit_model(MODELS["m4a"].prepare(dataset, config), Sampler(draws=200, retries=0), 1)}
        tables = comparison.compare_fits(fits, dataset, config, Workspace(tmp_path)).tables
        scores.append(tables["compare_points"]["elpd"].to_numpy())
    assert len(scores[0]) >= 3 and scores[1] == pytest.approx(scores[0], abs=0.15)
