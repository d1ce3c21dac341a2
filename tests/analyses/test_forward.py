from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from nerka.analyses.projection.forward import project
from nerka.analyses.projection.start import Start
from nerka.biology.curves import RICKER
from nerka.config import Config
from nerka.models.base import Problem
from nerka.models.parameters import with_benchmarks
from nerka.posterior.draws import by_population

AGE_2 = np.array([[0.0], [1.0]])


def broods(names=("a",), y=1.0):
    rows = [(name, year, 100.0, 100 * np.exp(y)) for name in names for year in (1999, 2000)]
    return pd.DataFrame(rows, columns=["population", "brood_year", "spawners", "recruits"])


def known(broods, counts):
    rows = broods.assign(year=broods["brood_year"])
    return pd.concat([rows, counts]).sort_values(["population", "year"])


def future(counts=None, names=("a",), status=None, projection=None, **parameters):
    """With a beta of almost 0, ln(spawners) is a sum of normal deviations."""
    own = {"log_alpha": 0.5, "beta": 1e-15, "sigma": 0.3} | parameters
    shapes = {name: (1, 5) if name in {"rho", "drift_sd"} else (1, 5, len(names)) for name in own}
    posterior = by_population(pd.Index(names), **{k: np.full(shapes[k], x) for k, x in own.items()})
    options = {"harvest_rates": [0.25], "draws": 40_000, "generations": 2} | (projection or {})
    config = Config.model_validate({"projection": options, "status": {"mean": "geometric"} | (status or {})})
    ages, problem = np.tile(AGE_2, len(names)), Problem("", broods(names), pd.DataFrame(index=names), {})
    start = Start.of(pd.Index(names), known(broods(names), counts), ages)
    model = "m5_ar1" if "rho" in posterior else "m5_drift" if "drift_sd" in posterior else "m5"
    return project(
        replace(problem, model=model), with_benchmarks(RICKER, posterior, config), start, ages, config
    )


def counted(*years):
    return pd.DataFrame({"population": "a", "year": years, "spawners": 100.0})


def check_normal(futures, mean, covariance):
    """The last generation's mean ln(spawners) is half the sum of its ancestors' deviations."""
    values = np.log(futures.spawners.ravel() / (100 * 0.75**2))
    assert values.mean() == pytest.approx(mean, abs=0.025)
    assert values.std() == pytest.approx(np.sqrt(covariance.sum()) / 2, rel=0.02)


@pytest.mark.parametrize("rho", [0, 0.7])
@pytest.mark.parametrize("later", [(), (2001, 2002), (2005, 2006)])
def test_ar1_carries_on_from_the_last_fitted_brood(rho, later):
    ahead = np.arange(4) + later[0] - 2000 if later else np.array([1, 2])
    lag = np.abs(np.subtract.outer(ahead, ahead))
    covariance = 0.09 / (1 - rho**2) * (rho**lag - rho ** np.add.outer(ahead, ahead))
    known = 0 if later else 2 * 1.0  # the fitted broods' recruits are used as counted
    mean = (known + (0.5 + 0.5 * rho**ahead).sum()) / 2
    check_normal(future(counted(*later) if later else None, rho=rho), mean, covariance)


def test_drift_walks_on_from_recent_productivity():
    ahead = np.arange(5, 9)
    covariance = 0.04 * np.minimum.outer(ahead, ahead) + 0.09 * np.eye(4)
    check_normal(future(counted(2005, 2006), drift_sd=0.2, log_alpha_recent=0.1), 0.2, covariance)


@pytest.mark.parametrize("correlation", [0, 0.6])
def test_populations_share_their_years_as_asked(correlation):
    spawners = future(names=("a", "b"), projection={"correlation": correlation}).spawners[0]
    assert np.corrcoef(np.log(spawners.T))[0, 1] == pytest.approx(correlation, abs=0.02)


def test_long_run_yield_peaks_at_umsy_with_spawners_at_smsy():
    options = {"harvest_rates": [0.58, 0.595326151, 0.61], "generations": 60, "draws": 10}
    futures = future(log_alpha=1.5, beta=1e-3, sigma=1e-12, projection=options)
    assert futures.spawners[1] == pytest.approx(595.326151)
    assert futures.catch[1] == pytest.approx(595.326151 * (np.exp(1.5 - 0.595326151) - 1))
    assert (futures.catch.argmax(axis=0) == 1).all()


@pytest.mark.parametrize(("productivity", "recent"), [("recent", True), ("long-run", False)])
def test_benchmarks_follow_the_status_settings(productivity, recent):
    futures = future(status={"productivity": productivity}, projection={"draws": 10}, smsy_recent=7.0)
    assert (futures.benchmarks["smsy"] == 7).all() == recent


def test_the_start_fills_a_gap_with_the_mean_of_the_other_years():
    counts = pd.DataFrame({"population": ["a"], "year": 2002, "spawners": 0.0})
    start = Start.of(pd.Index(["a", "b"]), known(broods(("a", "b")), counts), np.full((3, 2), 1 / 3))
    assert start.years.T.tolist() == [[2000, 2001, 2002], [1998, 1999, 2000]]
    assert start.spawners.T.tolist() == [[100, 50, 0], [100, 100, 100]]
    assert np.isnan(start.recruits.T).tolist() == [[False, True, True], [True, False, False]]


@pytest.mark.parametrize(("years", "expected"), [([2001, 2003], [0, 30]), ([1990, 2003], [10, 30])])
def test_a_line_of_pink_salmon_never_borrows_from_the_other(years, expected):
    counts = pd.DataFrame({"population": "a", "year": years, "spawners": [10.0, 30.0], "recruits": np.nan})
    assert Start.of(pd.Index(["a"]), counts, AGE_2).spawners.ravel().tolist() == expected
