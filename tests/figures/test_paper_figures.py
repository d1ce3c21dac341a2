"""The harvest correlation, the independent estimates and their figures, on simulated populations."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import nerka
from nerka import figures
from nerka.analyses.base import Stage
from nerka.analyses.harvest_record import correlations
from nerka.analyses.independent import independent_productivity
from nerka.common.bundled import bundled
from nerka.pipeline.execution import execute


def test_the_correlation_is_pearsons_among_fitted_populations():
    umsy, rates = np.random.default_rng(1).uniform(0.2, 0.7, (2, 9))
    status = pd.DataFrame({"model": "m", "population": range(9), "umsy": umsy, "basis": "fitted"})
    status.loc[8, "basis"] = "predicted"
    counts = pd.DataFrame({"population": [*range(9)] * 2, "exploitation_rate": [*rates - 0.1, *rates + 0.1]})
    found = correlations(status, counts)[["populations", "r", "p"]]
    np.testing.assert_allclose(found, [[8, *stats.pearsonr(umsy[:8], rates[:8])]])
    assert correlations(status[:3], counts).empty
    assert correlations(status, counts.assign(exploitation_rate=0.3)).empty


def test_the_distribution_of_independent_estimates():
    lines = pd.DataFrame({"n": [9, 9, 9, 9, 2], "log_alpha": [0.5, 1, 2, -1, 7]})
    x = np.array([0.3, 1.0, 2.5])
    lognormal, used = independent_productivity(lines, lognormal=True)
    assert used == 3
    np.testing.assert_allclose(lognormal.density(x)[0], stats.lognorm(np.log(2)).pdf(x))
    normal, used = independent_productivity(lines, lognormal=False)
    assert used == 4
    np.testing.assert_allclose(normal.density(x)[0], stats.norm(0.625, 1.25).pdf(x))
    assert independent_productivity(lines[1:], lognormal=True) is None


def lines_of(figure):
    return {line.get_label(): line.get_xydata() for line in figure.axes[0].lines}


def test_the_figures(tmp_path):
    overrides = {"fit.models": ["korman"], "fit.draws": 100, "fit.chains": 2}
    options = {"out": tmp_path, "overrides": overrides, "jobs": 1}
    run = execute([bundled("configs") / "demo.toml"], {Stage.FIT, Stage.ASSESS}, options)
    name, broods = next(iter(run.table("brood").groupby("population")))
    x, y = lines_of(figures.plot_least_squares_curve(run, name))["Least squares"].T
    line = np.polyfit(broods["spawners"], np.log(broods["recruits"] / broods["spawners"]), 1)
    np.testing.assert_allclose(y, x * np.exp(np.polyval(line, x)))
    assert any("least-squares" in label for label in lines_of(figures.plot_hyper_distribution(run)))
    r = run.table("harvest_correlation")["r"].item()
    assert f"r = {r:.2f}" in figures.plot_harvest_record(run).axes[0].get_title("left")


def test_the_cumulative_curves_cross_one_half_at_the_medians(tmp_path):
    run = nerka.capacity(bundled("configs") / "bodtker-2007.toml", out=tmp_path, jobs=1)
    curves = lines_of(figures.plot_capacity_errors(run, ["Pitt"]))
    medians = run.table("capacity_errors").set_index(["population", "varied", "standard_errors"])["q50"]
    for label, case in (("As surveyed", ("none", 0)), ("Rate +2 SE", ("pr", 2))):
        x, y = curves[label].T
        assert np.interp(0.5, y, x) == pytest.approx(medians["Pitt", *case], rel=0.001)
