import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from nerka.biology.curves import RICKER
from nerka.config import Config
from nerka.models.parameters import with_benchmarks
from nerka.posterior.draws import by_population


def at(a, b, formula="exact"):
    return {name: float(x[0]) for name, x in RICKER.benchmarks(np.array([a]), np.array([b]), formula).items()}


@pytest.mark.parametrize(
    ("a", "smsy", "sgen1"),
    [(0.3, 144.237549, 120.542732), (1.5, 595.326151, 155.125581), (4, 952.521509, 17.758625)],
)
def test_known_values(a, smsy, sgen1):
    found = at(a, 0.001)
    assert (found["smsy"], found["sgen1"], found["seq"]) == pytest.approx((smsy, sgen1, 1000 * a), abs=1e-6)


@given(st.floats(0.01, 12), st.floats(-18, -1))
def test_each_benchmark_meets_its_definition(a, log_b):
    b = np.exp(log_b)
    found = at(a, b)

    def recruits(s):
        return s * np.exp(a - b * s)

    best = optimize.brentq(lambda x: (1 - x) * np.exp(a - x) - 1, 0, 1, xtol=1e-14) / b
    assert found["smsy"] == pytest.approx(best)
    assert found["umsy"] == pytest.approx(1 - best / recruits(best))
    assert recruits(found["seq"]) == pytest.approx(found["seq"])
    assert recruits(found["sgen1"]) == pytest.approx(found["smsy"])
    assert recruits(found["sgen2"]) == pytest.approx(found["sgen1"])
    assert 0 < found["sgen2"] < found["sgen1"] < found["smsy"] < found["smax"]


@pytest.mark.parametrize("formula", ["exact", "hilborn"])
@pytest.mark.parametrize("a", [0.0, -0.5, -900.0])
def test_no_surplus(a, formula):
    assert at(a, 0.001, formula) == {"smax": 1000, "smsy": 0, "umsy": 0, "seq": 0, "sgen1": 0, "sgen2": 0}


def test_no_capacity():
    found = at(1.5, -0.001)
    assert found.pop("umsy") == pytest.approx(0.595326151)
    assert np.isnan(list(found.values())).all()


def test_hilborn():
    assert at(4, 0.001, "hilborn")["smsy"] == pytest.approx(880)
    assert at(9, 0.001, "hilborn")["umsy"] == 0


@pytest.mark.parametrize(("extra", "height"), [({}, 1.32), ({"rho": np.full((1, 1), 0.6)}, 1.5)])
def test_the_mean_curve_adds_half_the_stationary_variance(extra, height):
    one = np.ones((1, 1, 1))
    posterior = by_population(pd.Index(["p"]), log_alpha=one, beta=0.001 * one, sigma=0.8 * one, **extra)
    found = with_benchmarks(RICKER, posterior, Config(benchmarks={"curve": "mean"}))
    assert found["smsy"].item() == pytest.approx(at(height, 0.001)["smsy"])
    assert found["alpha"].item() == pytest.approx(np.e)
