"""A rerun must give what a fresh run gives, however much of the earlier run it reuses."""

import random
import shutil
from collections import Counter

import pandas as pd
import pytest
from simulated import assessed, tables, write_project

import nerka
from nerka.analyses.base import Analysis, Stage
from nerka.common import cache
from nerka.common.files import file_digest
from nerka.common.outputs import Outputs
from nerka.engines.embedded import Embedded
from nerka.pipeline import analysis, execution, plan, provenance
from nerka.results.stored import config_of

FIT = '[fit]\nmodels = ["m3", "m5_drift"]\nchains = 2\ndraws = 50\nwarmup = 100\nretries = 0\n'
STATUS = {"years": [1985, 1990], "latest": 3, "mean": "geometric", "lower": "sgen2", "upper": "smax"}
SETTINGS = [
    *({f"status.{key}": value} for key, value in STATUS.items()),
    {"status.productivity": "recent"},
    {"goal.chance": 0.5},
    {"report.model": "m3"},
    {"benchmarks.curve": "mean"},
    {"seed": 2},
    {"priors.sigma.sd": 0.5},
    {"priors.capacity_cv": 0.2},
    {"select.brood_years": [1982, 1994]},
    {"select.exclude": ["p2"]},
    {"data.brood.units": "hundreds"},
    {"fit.models": ["m5_drift", "m3", "m4a"]},
    {"fit.draws": 60},
    {"as_of": 1995},
    {"models.warm.curve": "beverton_holt"},
    {"harvest": {"rules": {"fixed": {"rate": 0.3}}, "ages": {"4": 1}, "years": 6}},
    {"compare.by": ["region"]},
    {"variants.strict.status.upper": "smax"},
    {"variants.mean.benchmarks.curve": "mean"},
]
TABLE_EDITS = [
    ("brood", lambda table: table.assign(recruits=2 * table["recruits"])),
    ("brood", lambda table: table.drop(index=3)),
    ("brood", lambda table: table.iloc[::-1]),
    ("populations", lambda table: table.assign(smax_pr=3 * table["smax_pr"])),
    ("populations", lambda table: table.assign(region="one")),
]


def results_of(run):
    """The hash of every table and posterior, but for the tables that hold times."""
    untimed = (
        name for name in run.manifest["files"] if not name.endswith(("diagnostics.csv", "manifest.json"))
    )
    return {name: file_digest(run.path / name) for name in untimed}


def forbidden(*_):
    raise AssertionError("this work should have been reused")


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    config = write_project(tmp_path_factory.mktemp("reuse"), tables((15, 12, 13)), FIT)
    return config, assessed(config, config.with_name("first"))


@pytest.fixture
def again(project, tmp_path):
    config, first = project
    shutil.copytree(first.path, tmp_path / "again")
    return lambda overrides: assessed(config, tmp_path / "again", overrides)


@pytest.mark.parametrize("overrides", [{"status": STATUS}, {"goal.chance": 0.5}])
def test_a_new_question_repeats_no_fit_or_summary(project, again, overrides, tmp_path, monkeypatch):
    config, first = project
    fresh = results_of(assessed(config, tmp_path / "fresh", overrides))
    monkeypatch.setattr(analysis, "fit_model", forbidden)
    run = again(overrides)
    assert results_of(run) == fresh != results_of(first)
    assert results_of(nerka.open_run(run.path / "earlier" / "1")) == results_of(first)


def test_new_benchmarks_repeat_no_sampling(project, again, monkeypatch):
    monkeypatch.setattr(Embedded, "sample", forbidden)
    assert not again({"benchmarks.curve": "mean"}).summary.equals(project[1].summary)


def test_a_variant_that_asks_another_question_shares_the_fits_results(again, monkeypatch):
    monkeypatch.setattr(analysis, "fit_model", forbidden)
    run = again({"variants.strict.status.upper": "smax"})
    upper = run.table("variants_status").groupby("variant")["upper"].sum()
    assert upper["strict"] > upper["base"]


def test_after_any_edits_a_rerun_equals_a_fresh_run(tmp_path):
    """Each edit is made once, a few at a time, and the settings of one turn are taken back in the next."""
    config = write_project(tmp_path, tables((15, 12, 13)), FIT)
    edits = [*SETTINGS, *TABLE_EDITS]
    random.Random(1).shuffle(edits)
    assessed(config, tmp_path / "again")
    for turn in range(9):
        overrides = {}
        for edit in edits[turn::9]:
            if isinstance(edit, dict):
                overrides |= edit
            else:
                path = tmp_path / f"{edit[0]}.csv"
                edit[1](pd.read_csv(path)).to_csv(path, index=False)
        fresh = assessed(config, tmp_path / f"fresh{turn}", overrides)
        assert results_of(assessed(config, tmp_path / "again", overrides)) == results_of(fresh), overrides


def test_a_table_saved_during_a_run_leaves_nothing_stale(tmp_path):
    config = write_project(tmp_path, tables((12,)), FIT + '[variants.mean]\nbenchmarks.curve = "mean"\n')
    brood = pd.read_csv(tmp_path / "brood.csv")
    before = nerka.fit(config, out=tmp_path / "before", jobs=1)

    def save(*_):
        brood.assign(recruits=2 * brood["recruits"]).to_csv(tmp_path / "brood.csv", index=False)

    during = nerka.fit(config, jobs=1, progress=save)
    assert results_of(during) == results_of(before)
    assert during.manifest["data_sha256"] == before.manifest["data_sha256"]
    fresh = nerka.fit(config, out=tmp_path / "fresh", jobs=1)
    assert results_of(nerka.fit(config, jobs=1)) == results_of(fresh) != results_of(before)


@pytest.mark.parametrize("name", ["summary.csv", "m3/posterior.nc"])
def test_an_edited_result_is_not_reused(project, again, name, tmp_path):
    (tmp_path / "again" / name).write_text("edited", encoding="utf-8")
    with pytest.warns(UserWarning, match=name):
        run = again({"status.latest": 3})
    assert run.summary.equals(project[1].summary) and run.posterior("m3").equals(project[1].posterior("m3"))


def test_changed_code_reuses_nothing(again, monkeypatch):
    for module in (cache, provenance):
        monkeypatch.setattr(module, "software_digest", lambda: "other code")
    assert not any(model["reused"] for model in again({}).manifest["models"].values())


def test_a_run_that_adds_a_stage_is_planned_once(tmp_path, monkeypatch):
    config = write_project(tmp_path, tables((15, 12)), FIT)
    nerka.fit(config, jobs=1)
    plans = []
    monkeypatch.setattr(execution, "make_plan", lambda *args: plans.append(args) or plan.make_plan(*args))
    run = execution.execute([config], {Stage.COMPARE}, {"jobs": 1})
    assert len(plans) == 1 and {"summary", "compare"} <= set(run.tables)


@pytest.fixture
def run_steps(tmp_path, monkeypatch):
    """Run a config with these analyses alone."""
    data = tables((5,))

    def run(*analyses, **sections):
        monkeypatch.setattr(plan, "ANALYSES", analyses)
        return nerka.brood({"data": data, **sections}, out=tmp_path)

    return run


def step(compute, reads, prepare=lambda inputs: True):
    return Analysis(Stage.BROOD, prepare, compute, posterior=False, reads=reads)


@pytest.mark.parametrize("reads", [(), ("goal",), ("status.mean",)])
def test_a_step_cannot_read_a_setting_that_it_did_not_declare(run_steps, reads):
    attempts = [
        step(lambda _, inputs, results: inputs.config.status.lower, reads),
        step(lambda _, inputs, results: config_of(results.run).status.lower, reads),
        step(forbidden, reads, prepare=lambda inputs: inputs.config.status.lower),
    ]
    for attempt in attempts:
        with pytest.raises(AttributeError, match="lower"):
            run_steps(attempt)


def test_a_step_is_repeated_only_when_a_setting_or_table_that_it_reads_changes(run_steps):
    calls = Counter()

    def first(_, inputs, results):
        calls["first"] += 1
        return Outputs({"first": pd.DataFrame({"lower": [inputs.config.status.lower]})})

    def second(_, inputs, results):
        calls["second"] += 1
        return Outputs({"second": results.run.table("first")})

    def third(_, inputs, results):
        calls["third"] += 1
        assert not {"first", "second", "notes"} & set(results.run.tables)
        return Outputs()

    steps = step(first, ("status.lower",)), step(second, ("status",)), step(third, ("goal",))
    run_steps(*steps)
    run_steps(*steps, status={"upper": "smax"})
    run = run_steps(*steps, status={"upper": "smax", "lower": "sgen2"})
    assert calls == {"first": 2, "second": 3, "third": 1}
    assert list(run.table("second")["lower"]) == ["sgen2"]
