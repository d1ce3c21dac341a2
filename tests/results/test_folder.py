import errno
import json
import os
import shutil
import subprocess
import sys
from contextlib import nullcontext
from pathlib import Path

import pandas as pd
import pytest
from simulated import tables, write_project

import nerka
from nerka.common.notices import Notice
from nerka.results.draft import StepDraft
from nerka.results.folder import Folder, intact
from nerka.results.swap import swap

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
    assert (manifest["format_version"], manifest["seed"]) == (3, 1)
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


def test_an_interrupted_run_leaves_the_earlier_one_whole_and_marked(config, monkeypatch):
    first = nerka.fit(config)
    with monkeypatch.context() as patch:

        def interrupt(*args):
            raise KeyboardInterrupt

        patch.setattr(StepDraft, "add_posterior", interrupt)
        with pytest.raises(KeyboardInterrupt):
            nerka.fit(config, overrides={"seed": 2})
    assert intact(first) and (first.path / "UNFINISHED.txt").exists()
    run = nerka.fit(config, overrides={"seed": 2})
    assert reused(run) == {"m3": True} and not (run.path / "UNFINISHED.txt").exists()


def contents(folder):
    """Every file and folder that the user sees."""
    found = {path.relative_to(folder): path for path in folder.rglob("*")}
    hidden = (".nerka", "UNFINISHED.txt")
    return {name: p.is_file() and p.read_bytes() for name, p in found.items() if name.parts[0] not in hidden}


def hold_open(patch, held, error=PermissionError):
    """As on Windows, refuse to move a file that is open, or a folder that holds it."""
    rename = Path.rename

    def refuse(source, target):
        if held.is_relative_to(source):
            raise error
        return rename(source, target)

    patch.setattr(Path, "rename", refuse)


@pytest.mark.parametrize("command, seed", [(nerka.fit, 2), (nerka.compare, 1)], ids=["kept", "built on"])
def test_any_file_held_open_leaves_the_old_results_whole_and_in_place(config, monkeypatch, command, seed):
    first = nerka.fit(config, overrides={"seed": 1})
    before = contents(first.path)
    for name, named in {"summary.csv": "summary.csv", "m3/posterior.nc": "posterior.nc"}.items():
        with monkeypatch.context() as patch:
            hold_open(patch, first.path / name)
            with pytest.raises(nerka.InputError, match=f"{named}.*open in Excel.*as they were"):
                command(config, overrides={"seed": seed}, jobs=1)
        assert contents(first.path) == before
    run = command(config, overrides={"seed": seed}, jobs=1)
    assert intact(run) and reused(run) == {"m3": True}
    earlier = [nerka.open_run(path) for path in run.path.glob("earlier/*")]
    assert [(old.manifest["seed"], intact(old)) for old in earlier] == [(1, True)] * (seed - 1)


@pytest.mark.parametrize("error", [OSError, KeyboardInterrupt])
def test_new_results_that_cannot_all_move_in_move_out_again(config, monkeypatch, error):
    first = nerka.fit(config)
    before = contents(first.path)
    hold_open(monkeypatch, Folder(first.path).draft / "manifest.json", error)
    with pytest.raises(error):
        nerka.fit(config, overrides={"seed": 2})
    assert contents(first.path) == before


def test_files_are_added_to_a_run_all_or_none(config, monkeypatch):
    folder = Folder(nerka.fit(config).path)

    def amend(text, *names):
        with folder.locked():
            for name in names:
                (folder.draft / name).parent.mkdir(parents=True, exist_ok=True)
                (folder.draft / name).write_text(text, encoding="utf-8")
            swap(folder.path, nerka.open_run(folder.path).manifest)

    amend("old", "figures/a.pdf", "figures/b.pdf", "table.csv")
    before = contents(folder.path)
    with monkeypatch.context() as patch:
        hold_open(patch, folder.path / "table.csv")
        with pytest.raises(nerka.InputError, match="open in Excel"):
            amend("new", "figures/a.pdf", "table.csv")
    assert contents(folder.path) == before
    amend("new", "figures/a.pdf", "table.csv")
    run = nerka.open_run(folder.path)
    assert intact(run) and "figures/b.pdf" in run.manifest["files"]
    assert [contents(run.path)[Path("figures", name)] for name in ("a.pdf", "b.pdf")] == [b"new", b"old"]


FULL_DISK = """
import resource, sys
from nerka.cli import main

resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))
main()
"""


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no limit on the size of a file")
def test_a_full_disk_is_named_and_harms_nothing(config):
    run = nerka.fit(config, overrides={"fit.draws": 1000})
    before = contents(run.path)
    # The fit is reused, so the first file that is too large is posterior.nc.
    refit = ["fit", config, "--set", "fit.draws=1000", "--set", "benchmarks.curve=mean"]
    export = ["export", run.path, "--format", "netcdf", "--out", config.parent / "exported"]
    for arguments, place in ((refit, run.path), (export, config.parent / "exported" / "m3.nc")):
        done = subprocess.run([sys.executable, "-Bc", FULL_DISK, *arguments], capture_output=True, text=True)
        assert done.returncode == 2 and "Traceback" not in done.stderr, done.stderr
        assert f"Error: {place}: {os.strerror(errno.EFBIG)}" in done.stderr
    assert contents(run.path) == before
    assert not Folder(run.path).draft.exists() and not any((config.parent / "exported").iterdir())


@pytest.mark.parametrize("moves", [0, 1, 5, 12, 16])
def test_a_move_that_can_go_neither_on_nor_back_is_finished_by_the_next_run(config, monkeypatch, moves):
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
    with pytest.warns(Notice, match="now in .*earlier.1") if moves else nullcontext():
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
