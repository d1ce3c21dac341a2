import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from simulated import tables, write_project

import nerka
from nerka.pipeline import execution
from nerka.results.folder import Folder, intact

BOTH = {"fit.models": ["m3", "m4a"]}


@pytest.fixture
def config(tmp_path):
    return write_project(tmp_path, tables((15, 12)), '[fit]\nmodels = ["m3"]\ndraws = 200\nretries = 0\n')


def reused(run):
    return {name: record["reused"] for name, record in run.manifest["models"].items()}


def test_the_manifest_records_what_ran(config):
    run = nerka.fit(config, overrides={"priors.sigma.sd": 0.5})
    assert run.path == config.parent / "a-results"
    manifest = json.loads((run.path / "manifest.json").read_text(encoding="utf-8"))
    assert (manifest["format_version"], manifest["seed"]) == (1, 1)
    assert manifest["models"]["m3"]["priors"]["sigma"] == {"mean": 1, "sd": 0.5}
    assert manifest["config"]["priors"]["capacity"] == "cv"
    assert len(manifest["models"]["m3"]["stan_sha256"]) == len(manifest["data_sha256"]["data.brood"]) == 64
    assert "stanli" in manifest["versions"]
    assert not run.summary.duplicated(["model", "population", "quantity"]).any()


def test_an_unchanged_run_is_left_alone_by_a_lesser_command(config):
    first = nerka.compare(config, overrides=BOTH, jobs=1)
    for command in (nerka.compare, nerka.fit, nerka.brood):
        assert command(config, overrides=BOTH).manifest == first.manifest
    assert not (first.path / "earlier").exists()


def test_compare_builds_on_fit(config):
    nerka.fit(config, overrides=BOTH)
    run = nerka.compare(config, overrides=BOTH, jobs=1)
    assert reused(run) == {"m3": True, "m4a": True}
    assert set(run.summary["model"]) == {"m3", "m4a", "stacked"}
    assert not (run.path / "earlier").exists()


def test_stale_results_move_aside_whole(config):
    first = nerka.compare(config, overrides=BOTH, jobs=1)
    summary = first.summary
    nerka.export(first, "json")
    (first.path / "my notes.txt").write_text("mine", encoding="utf-8")
    run = nerka.fit(config)
    assert reused(run) == {"m3": True}
    assert not any((run.path / name).exists() for name in ("m4a", "stacked", "compare.csv", "exports"))
    assert (run.path / "my notes.txt").exists()
    earlier = nerka.open_run(run.path / "earlier" / "1")
    assert intact(earlier) and intact(run) and earlier.summary.equals(summary)
    assert (earlier.path / "exports" / "results.json").exists()


def test_edited_data_are_refitted(config):
    before = nerka.fit(config).summary
    brood = pd.read_csv(config.parent / "brood.csv")
    brood.assign(recruits=2 * brood["recruits"]).to_csv(config.parent / "brood.csv", index=False)
    after = nerka.fit(config).summary
    assert (after["q50"] > before["q50"])[after["quantity"] == "alpha"].all()


def test_a_result_that_the_user_edited_is_kept_and_restored(config):
    run = nerka.fit(config)
    (run.path / "summary.csv").write_text("edited", encoding="utf-8")
    assert intact(nerka.fit(config))
    assert (run.path / "earlier" / "1" / "summary.csv").read_text(encoding="utf-8") == "edited"


def test_an_interrupted_run_leaves_the_earlier_one_whole_and_marked(config, monkeypatch):
    first = nerka.fit(config)
    with monkeypatch.context() as patch:

        def interrupt(*args):
            raise KeyboardInterrupt

        patch.setattr(execution.Draft, "add_posterior", interrupt)
        with pytest.raises(KeyboardInterrupt):
            nerka.fit(config, overrides={"seed": 2})
    assert intact(first) and (first.path / "UNFINISHED.txt").exists()
    run = nerka.fit(config, overrides={"seed": 2})
    assert reused(run) == {"m3": True} and not (run.path / "UNFINISHED.txt").exists()


@pytest.mark.parametrize("moves", [0, 1, 5, 12, 16])
def test_a_move_that_fails_midway_is_finished_by_the_next_run(config, monkeypatch, moves):
    first = nerka.fit(config)
    rename, done = Path.rename, []

    def locked(source, target):
        if len(done) == moves:
            raise PermissionError
        done.append(source)
        return rename(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "rename", locked)
        with pytest.raises(nerka.InputError, match="open in Excel"):
            nerka.fit(config, overrides={"seed": 2})
    assert (first.path / "manifest.json").exists() == (moves == 0)
    run = nerka.fit(config, overrides={"seed": 2})
    earlier = nerka.open_run(run.path / "earlier" / "1")
    assert (run.manifest["seed"], earlier.manifest["seed"]) == (2, 1)
    assert intact(run) and intact(earlier)


def test_results_never_replace_an_input_or_a_strangers_file(config, tmp_path):
    before = (tmp_path / "brood.csv").read_bytes()
    with pytest.raises(nerka.InputError, match="would replace the input"):
        nerka.fit(config, out=tmp_path)
    assert (tmp_path / "brood.csv").read_bytes() == before
    (tmp_path / "other").mkdir()
    (tmp_path / "other" / "summary.csv").write_text("theirs", encoding="utf-8")
    with pytest.raises(nerka.InputError, match="not a run folder"):
        nerka.fit(config, out=tmp_path / "other")


def test_two_runs_cannot_share_a_folder(config, tmp_path):
    with Folder(tmp_path / "out").locked(), pytest.raises(nerka.InputError, match="Another nerka run"):
        nerka.fit(config, out=tmp_path / "out")


def test_a_later_format_is_neither_opened_nor_replaced(config):
    run = nerka.fit(config)
    (run.path / "manifest.json").write_text(
        json.dumps(run.manifest | {"format_version": 99}), encoding="utf-8"
    )
    for attempt in (lambda: nerka.open_run(run.path), lambda: nerka.fit(config)):
        with pytest.raises(nerka.InputError, match="Upgrade nerka"):
            attempt()


def test_a_moved_folder_needs_neither_its_inputs_nor_its_cache(config, tmp_path):
    moved = shutil.move(nerka.fit(config).path, tmp_path / "é moved")
    shutil.rmtree(Path(moved) / ".nerka")
    (tmp_path / "brood.csv").unlink()
    assert [path.name for path in nerka.export(moved, "netcdf")] == ["m3.nc"]
    assert "p1" in nerka.report(moved).read_text(encoding="utf-8")
    assert intact(nerka.open_run(moved))
