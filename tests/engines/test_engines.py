import sys

import numpy as np
import pytest
from both_engines import cmdstan_or_skip

from nerka.common.bundled import bundled
from nerka.common.errors import InputError, SamplingError
from nerka.engines import get_engine
from nerka.engines.base import Program, Settings

# One program for every test, because CmdStan takes a minute to build each.
TOY = Program(
    "toy",
    """// density ∝ exp(-z·z / 2)
    data { matrix[2, 3] mu; }
    parameters { matrix[2, 3] x; vector<lower=0>[1] one; }
    model { to_vector(x) ~ normal(to_vector(mu), 0.1); one ~ lognormal(0, 1); }
    """,
)
MU = {"mu": np.arange(6.0).reshape(2, 3)}


@pytest.fixture(params=["embedded", "cmdstan"])
def engine(request):
    return cmdstan_or_skip() if request.param == "cmdstan" else get_engine("embedded")


def test_draws_have_their_declared_shapes_and_restart_where_they_ended(engine):
    draws = engine.sample(TOY, MU, Settings(1, chains=2, draws=500))
    assert draws.values["one"].shape == (2, 500, 1)
    np.testing.assert_allclose(draws.values["x"].mean(axis=(0, 1)), MU["mu"], atol=0.02)
    np.testing.assert_allclose(draws.tuning.inv_metric, [0.01] * 6 + [1], rtol=0.5)
    lp = (
        -0.5 * (((draws.values["x"] - MU["mu"]) / 0.1) ** 2).sum(axis=(2, 3))
        - 0.5 * np.log(draws.values["one"][..., 0]) ** 2
    )
    assert np.ptp(draws.stats["lp"] - lp) < 1e-6  # each chain's statistics line up with its draws
    warm = engine.sample(
        TOY, MU, Settings(2, chains=2, warmup=0, draws=300, inits=draws.last(), tuning=draws.tuning)
    )
    assert warm.divergences == 0
    assert np.std(warm.values["x"] - MU["mu"]) == pytest.approx(0.1, rel=0.1)


def test_an_impossible_start_is_a_sampling_error(engine):
    with pytest.raises(SamplingError, match="toy"):
        engine.sample(TOY, {"mu": np.full((2, 3), 1e300)}, Settings(1, chains=1))


@pytest.mark.parametrize("one", [[-1.0], [1.0, 1.0]], ids=["out of bounds", "wrong size"])
def test_a_start_that_stan_refuses_is_a_sampling_error(engine, one):
    with pytest.raises(SamplingError, match="toy"):
        engine.sample(TOY, MU, Settings(1, chains=1, inits=({"x": MU["mu"], "one": one},)))


def test_an_embedded_engine_that_does_not_load_points_to_the_other(monkeypatch):
    monkeypatch.setitem(sys.modules, "stanli", None)
    monkeypatch.delitem(sys.modules, "nerka.engines.embedded", raising=False)
    with pytest.raises(InputError, match='engine = "cmdstan"'):
        get_engine("embedded")


def test_every_stan_file_is_ascii():
    files = [path for path in bundled("stan").rglob("*") if path.is_file()]
    assert files and [path.name for path in files if not path.read_bytes().isascii()] == []
