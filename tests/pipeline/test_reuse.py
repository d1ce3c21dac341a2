"""A rerun must give what a fresh run gives, however much of the earlier run it reuses."""

import shutil

import pytest
from simulated import assessed, tables, write_project

import nerka
from nerka.config.status import StatusConfig
from nerka.engines.embedded import Embedded
from nerka.pipeline import analysis

STATUS = {"years": [1985, 1990], "latest": 3, "mean": "geometric", "lower": "sgen2", "upper": "smax"}


def tables_of(run):
    """All but diagnostics.csv, which has times."""
    names = {name for name in run.manifest["files"] if name.endswith(".csv")} - {"diagnostics.csv"}
    return {name: (run.path / name).read_bytes() for name in names}


def forbidden(*_):
    raise AssertionError("this work should have been reused")


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    fit = '[fit]\nmodels = ["m3", "m5_drift"]\ndraws = 50\nwarmup = 100\nretries = 0\n'
    config = write_project(tmp_path_factory.mktemp("reuse"), tables((15, 12)), fit)
    return config, assessed(config, config.with_name("first"))


@pytest.fixture
def again(project, tmp_path):
    config, first = project
    shutil.copytree(first.path, tmp_path / "again")
    return lambda overrides: assessed(config, tmp_path / "again", overrides)


def test_every_status_setting_is_tried():
    assert {*STATUS, "productivity"} == set(StatusConfig.model_fields)


@pytest.mark.parametrize("overrides", [{"status": STATUS}, {"status.latest": 3}])
def test_new_status_settings_repeat_no_fit_or_summary(project, again, overrides, tmp_path, monkeypatch):
    config, first = project
    fresh = tables_of(assessed(config, tmp_path / "fresh", overrides))
    monkeypatch.setattr(analysis, "fit_model", forbidden)
    run = again(overrides)
    assert tables_of(run) == fresh != tables_of(first)
    assert tables_of(nerka.open_run(run.path / "earlier" / "1")) == tables_of(first)


@pytest.mark.parametrize("overrides", [{"status.productivity": "recent"}, {"goal.chance": 0.5}])
def test_other_settings_repeat_all_but_the_sampling(project, again, overrides, tmp_path, monkeypatch):
    config, first = project
    fresh = tables_of(assessed(config, tmp_path / "fresh", overrides))
    monkeypatch.setattr(Embedded, "sample", forbidden)
    assert tables_of(again(overrides)) == fresh
    assert fresh["goals.csv"] != tables_of(first)["goals.csv"]


@pytest.mark.parametrize("name", ["summary.csv", "m3/posterior.nc"])
def test_an_edited_result_is_not_reused(project, again, name, tmp_path):
    (tmp_path / "again" / name).write_text("edited", encoding="utf-8")
    run = again({"status.latest": 3})
    assert run.summary.equals(project[1].summary) and run.posterior("m3").equals(project[1].posterior("m3"))


def test_large_draws_are_stored_once_and_still_reused(tmp_path, monkeypatch):
    config = write_project(tmp_path, tables([12] * 30), '[fit]\nmodels = ["m3"]\nretries = 0\n')
    first = nerka.fit(config)
    summary, posterior = tables_of(first)["summary.csv"], first.path / "m3" / "posterior.nc"
    cached = sum(path.stat().st_size for path in first.path.glob(".nerka/cache/fits/*/*"))
    assert cached < 4 * 4000 * 30  # less than one parameter's draws
    with monkeypatch.context() as patch:
        patch.setattr(Embedded, "sample", forbidden)
        nerka.fit(config, overrides={"benchmarks.curve": "mean"})
        assert tables_of(nerka.fit(config))["summary.csv"] == summary
    shutil.rmtree(first.path / "earlier")
    posterior.unlink()
    run = nerka.fit(config)
    assert not run.manifest["models"]["m3"]["reused"] and tables_of(run)["summary.csv"] == summary
