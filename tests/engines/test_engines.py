import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from agreement import assert_agrees
from scipy import stats
from simulated import problem_for, tables

import nerka
from nerka.common.errors import SamplingError
from nerka.config.fit import Sampler
from nerka.engines import get_engine
from nerka.engines.base import Program, Settings
from nerka.models.fitting import fit_model


@pytest.fixture
def cmdstan():
    try:
        return get_engine("cmdstan")
    except nerka.InputError:
        assert not os.environ.get("NERKA_REQUIRE_CMDSTAN"), "CmdStan is required, and was not found"
        pytest.skip("CmdStan was not found: install it, or set CMDSTAN")


@pytest.fixture(params=["embedded", "cmdstan"])
def engine(request):
    return request.getfixturevalue("cmdstan") if request.param == "cmdstan" else get_engine("embedded")


def write_program(folder, sd):
    (folder / "toy.stan").write_text(
        "data { matrix[2, 3] mu; }\ntransformed data {\n  #include sd.stan\n}\n"
        "parameters { matrix[2, 3] x; vector[1] one; }\n"
        "model { to_vector(x) ~ normal(to_vector(mu), s); one ~ std_normal(); }",
        encoding="utf-8",
    )
    (folder / "sd.stan").write_text(f"real s = {sd};", encoding="utf-8")
    return Program.read(folder / "toy.stan")


MU = {"mu": np.arange(6.0).reshape(2, 3)}


def test_draws_have_their_declared_shapes_and_restart_where_they_ended(engine, tmp_path):
    toy = write_program(tmp_path, 0.1)
    draws = engine.sample(toy, MU, Settings(1, chains=2, draws=500))
    assert draws.values["one"].shape == (2, 500, 1)
    np.testing.assert_allclose(draws.values["x"].mean(axis=(0, 1)), MU["mu"], atol=0.02)
    np.testing.assert_allclose(draws.tuning.inv_metric, [0.01] * 6 + [1], rtol=0.5)
    lp = (
        -0.5 * (((draws.values["x"] - MU["mu"]) / 0.1) ** 2).sum(axis=(2, 3))
        - 0.5 * draws.values["one"][..., 0] ** 2
    )
    assert np.ptp(draws.stats["lp"] - lp) < 1e-6  # each chain's statistics line up with its draws
    warm = engine.sample(
        toy, MU, Settings(2, chains=2, warmup=0, draws=300, inits=draws.last(), tuning=draws.tuning)
    )
    assert warm.divergences == 0
    assert np.std(warm.values["x"] - MU["mu"]) == pytest.approx(0.1, rel=0.1)


def test_an_impossible_start_is_a_sampling_error(engine, tmp_path):
    with pytest.raises(SamplingError, match="toy"):
        engine.sample(write_program(tmp_path, 0.1), {"mu": np.full((2, 3), 1e300)}, Settings(1, chains=1))


def test_cmdstan_builds_once_and_again_when_an_include_changes(cmdstan, tmp_path, monkeypatch):
    monkeypatch.setenv("NERKA_CACHE", str(tmp_path / "cache"))
    first = cmdstan.build(write_program(tmp_path, 1)).exe_file
    built = Path(first).stat().st_mtime_ns
    assert Path(cmdstan.build(write_program(tmp_path, 1)).exe_file).stat().st_mtime_ns == built
    draws = cmdstan.sample(write_program(tmp_path, 5), MU, Settings(1, chains=1))
    assert np.std(draws.values["x"] - MU["mu"]) == pytest.approx(5, rel=0.1)


@pytest.mark.parametrize(
    "model", ["m1", "m2a", "m2b", "m3", "m4a", "m4b", "korman", "m5", "m5_ar1", "m5_drift"]
)
def test_the_engines_agree(cmdstan, model):
    problem = problem_for(model, tables((25, 3, 12, 30)))
    ours, theirs = (
        fit_model(problem, Sampler(engine=name, draws=2000), 1) for name in ("embedded", "cmdstan")
    )
    for name, variable in ours.posterior.items():
        pair = (x.values.reshape(-1, variable[0, 0].size) for x in (variable, theirs.posterior[name]))
        assert stats.ks_2samp(*pair).statistic.max() < 0.06, name


def test_a_missing_cmdstan_says_how_to_get_it(tmp_path, monkeypatch):
    monkeypatch.setenv("CMDSTAN", str(tmp_path / "nowhere"))
    with pytest.raises(nerka.InputError, match=r"was not found.*install_cmdstan"):
        nerka.check({"data": tables(), "fit": {"engine": "cmdstan"}})
    monkeypatch.setitem(sys.modules, "cmdstanpy", None)
    with pytest.raises(nerka.InputError, match="pip install cmdstanpy"):
        get_engine("cmdstan")


def test_cmdstan_agrees_with_the_north_coast_reference(cmdstan, shared, tmp_path):
    data = {name: shared / "data" / "north-coast" / f"{name}.csv" for name in ("brood", "populations")}
    run = nerka.compare({"data": data, "fit": {"models": ["m4b"], "engine": "cmdstan"}}, out=tmp_path, jobs=1)
    reference = pd.read_csv(shared / "reference" / "north-coast-posteriors.csv")
    assert run.converged
    assert_agrees(run.summary, reference.query("model == 'm4b' and capacity_prior == 'cv'"))
    scores = pd.read_csv(shared / "reference" / "north-coast-loo.csv")
    expected = scores.query("model == 'm4b' and capacity_prior == 'cv'")["elpd_loo"].item()
    assert run.table("compare")["elpd"].item() == pytest.approx(expected, abs=10)
