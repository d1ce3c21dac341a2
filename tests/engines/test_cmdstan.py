"""A real CmdStan. benchmarks/engines.py checks the agreement of every model."""

import subprocess
from pathlib import Path

import cmdstanpy
import pandas as pd
import pytest
from agreement import assert_agrees
from both_engines import assert_engines_agree, cmdstan_or_skip
from equations import combinations
from run_tables import problem_of, runs
from simulated import problem_for, tables

import nerka
from nerka.common.bundled import bundled
from nerka.engines.base import Program
from nerka.models import model_of

STAN = bundled("stan")
PROGRAMS = sorted([*STAN.glob("*.stan"), *STAN.glob("equations/*.stan")])


@pytest.fixture(autouse=True)
def _needs_cmdstan():
    cmdstan_or_skip()


def assert_compiles(source, folder):
    (folder / "checked.stan").write_text(source, encoding="ascii")
    stanc = Path(cmdstanpy.cmdstan_path(), "bin", "stanc")
    done = subprocess.run([stanc, "checked.stan"], cwd=folder, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("path", PROGRAMS, ids=lambda path: path.relative_to(STAN).as_posix())
def test_cmdstans_compiler_accepts_the_program(path, tmp_path):
    assert_compiles(Program.read(path).source, tmp_path)


@pytest.mark.parametrize("counts", ["exact", "uncertain"])
def test_it_accepts_every_combination_of_parts(counts, tmp_path):
    table = pd.concat([runs(j, f"P{j}", years=14) for j in range(3)]).assign(warmth=lambda x: x["year"] % 5)
    for _, parts in combinations(counts=counts):
        problem = problem_of(table, model=parts)
        model = model_of(problem)
        assert_compiles(model.program(problem).source, tmp_path)
        assert_compiles(model.plain_program(problem).source, tmp_path)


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
