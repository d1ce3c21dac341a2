from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from simulated import problem_for, tables

from nerka.common.workspace import Workspace
from nerka.config.fit import Sampler
from nerka.engines.base import Program
from nerka.engines.embedded import Embedded
from nerka.models import base, fitting
from nerka.models.fitting import fit_model
from nerka.posterior import convergence

QUICK = Sampler(draws=100, retries=0)


def test_a_short_fit_is_extended_until_it_meets_the_bar():
    fit = fit_model(problem_for("m3", tables()), Sampler(draws=150), 1)
    assert [attempt["draws"] for attempt in fit.attempts][:2] == [150, 300]
    assert fit.mixing["ess_bulk"].min() >= 800
    assert convergence.explain("m3", fit.mixing, fit.attempts)[0].level == "info"


def test_divergences_bring_smaller_steps_and_survive_thinning(monkeypatch):
    sample = Embedded.sample

    def diverging(self, program, data, settings):
        draws = sample(self, program, data, settings)
        draws.stats["diverging"][0, 1] = 1
        return draws

    monkeypatch.setattr(Embedded, "sample", diverging)
    monkeypatch.setattr(fitting, "_MOST_KEPT", 20)
    fit = fit_model(problem_for("m3", tables()), Sampler(draws=20, retries=2), 1)
    assert [attempt["target_accept"] for attempt in fit.attempts] == [0.8, 0.95, 0.9875]
    assert (fit.attempts[-1]["thin"], fit.posterior.sizes["draw"]) == (4, 20)
    (note,) = convergence.explain("m3", fit.mixing, fit.attempts)
    assert note.level == "warning" and "1 divergent transition," in note.text


@pytest.mark.parametrize(
    ("column", "value"), [("r_hat", 1.011), ("r_hat", np.nan), ("ess_bulk", 799), ("ess_tail", 399)]
)
def test_each_miss_names_its_population(column, value):
    mixing = pd.DataFrame(
        {"population": ["Good", "Poor"], "quantity": "beta", "r_hat": 1.01, "ess_bulk": 800, "ess_tail": 400}
    )
    attempts = [{"divergences": 0, "draws": 1000, "target_accept": 0.8}]
    assert convergence.explain("m1", mixing, attempts) == []
    mixing.loc[1, column] = value
    (note,) = convergence.explain("m1", mixing, attempts)
    assert "Poor" in note.text and "Good" not in note.text


def test_draws_do_not_depend_on_the_number_of_jobs(tmp_path):
    problem = problem_for("m4b", tables())
    one, three = (fit_model(problem, QUICK, 1, Workspace(tmp_path / str(n), jobs=n)) for n in (1, 3))
    assert one.posterior.identical(three.posterior)


def test_a_fit_is_reused_until_one_of_its_inputs_changes(tmp_path, monkeypatch):
    workspace, problem = Workspace(tmp_path), problem_for("m3", tables())
    first, again = (fit_model(problem, QUICK, 1, workspace) for _ in range(2))
    assert (first.reused, again.reused) == (False, True)
    assert first.posterior.identical(again.posterior)
    unrelated = problem_for("m3", tables(), priors={"region_sd": {"shape": 5}})
    assert fit_model(unrelated, QUICK, 1, workspace).reused

    edited = replace(
        problem, rows=problem.rows.assign(recruits=problem.rows["recruits"] + (problem.rows.index == 3))
    )
    changes = [
        (edited, QUICK, 1),
        (problem_for("m3", tables(), priors={"sigma": {"sd": 2}}), QUICK, 1),
        (problem_for("m3", tables(), priors={"capacity": "published"}), QUICK, 1),
        (problem, Sampler(draws=100, retries=0, target_accept=0.9), 1),
        (problem, QUICK, 2),
    ]
    assert not any(fit_model(*change, workspace).reused for change in changes)
    source = base.program("m3").source
    monkeypatch.setattr(base, "program", lambda name: Program(name, source + "// edited\n"))
    assert not fit_model(problem, QUICK, 1, workspace).reused


def test_a_damaged_cache_file_is_refitted(tmp_path):
    workspace, problem = Workspace(tmp_path), problem_for("m3", tables())
    first = fit_model(problem, QUICK, 1, workspace)
    (path,) = tmp_path.rglob("*.npz")
    path.write_bytes(path.read_bytes()[:1000])
    again = fit_model(problem, QUICK, 1, workspace)
    assert not again.reused and first.posterior.identical(again.posterior)


@pytest.mark.parametrize("name", ["m4a", "m5"])
def test_a_reused_fit_is_the_same_to_the_last_bit(name, tmp_path):
    data = tables([12] * 15)
    data["populations"]["region"] = "one"
    problem, workspace = problem_for(name, data), Workspace(tmp_path)
    first, again = (fit_model(problem, QUICK, 1, workspace) for _ in range(2))
    assert again.reused and again.posterior.identical(first.posterior)
