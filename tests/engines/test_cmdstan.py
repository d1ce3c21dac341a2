"""A real CmdStan. benchmarks/engines.py checks the agreement of every model."""

import subprocess
from pathlib import Path

import cmdstanpy
import pandas as pd
import pytest
from agreement import assert_agrees
from both_engines import assert_engines_agree, cmdstan_or_skip
from simulated import problem_for, tables

import nerka
from nerka.common.bundled import bundled
from nerka.engines.base import Program

STAN = bundled("stan")
PROGRAMS = sorted(path for path in STAN.rglob("*.stan") if "include" not in path.relative_to(STAN).parts)


@pytest.fixture(autouse=True)
def _needs_cmdstan():
    cmdstan_or_skip()


@pytest.mark.parametrize("path", PROGRAMS, ids=lambda path: path.relative_to(STAN).as_posix())
def test_cmdstans_compiler_accepts_the_program(path, tmp_path):
    (tmp_path / path.name).write_text(Program.read(path).source, encoding="utf-8")
    stanc = Path(cmdstanpy.cmdstan_path(), "bin", "stanc")
    done = subprocess.run([stanc, path.name], cwd=tmp_path, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    assert (tmp_path / path.name).with_suffix(".hpp").exists()


def test_the_engines_agree():
    assert_engines_agree("m4b", problem_for("m4b", tables((25, 3, 12, 30))))


def test_cmdstan_agrees_with_the_north_coast_reference(shared, tmp_path):
    data = {name: shared / "data" / "north-coast" / f"{name}.csv" for name in ("brood", "populations")}
    run = nerka.compare({"data": data, "fit": {"models": ["m4b"], "engine": "cmdstan"}}, out=tmp_path, jobs=1)
    reference = pd.read_csv(shared / "reference" / "north-coast-posteriors.csv")
    assert run.converged
    assert_agrees(run.summary, reference.query("model == 'm4b' and capacity_prior == 'cv'"))
    scores = pd.read_csv(shared / "reference" / "north-coast-loo.csv")
    expected = scores.query("model == 'm4b' and capacity_prior == 'cv'")["elpd_loo"].item()
    assert run.table("compare")["elpd"].item() == pytest.approx(expected, abs=10)
