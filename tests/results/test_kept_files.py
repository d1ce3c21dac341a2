"""nerka replaces or deletes only a file that it wrote, and computes only from such files."""

import json
import os
import random
import shutil
import sys
import warnings
from contextlib import contextmanager, suppress
from pathlib import Path
from unittest.mock import Mock, patch

import openpyxl
import pytest
from simulated import tables, write_project
from typer.testing import CliRunner

import nerka
from nerka import cli
from nerka.common.files import files_in
from nerka.common.notices import Notice
from nerka.pipeline import analysis
from nerka.reporting import page
from nerka.results.folder import intact

QUICK = {"fit.models": ["m1"], "fit.chains": 2, "fit.draws": 50, "fit.warmup": 100, "fit.retries": 0}
VARIED = QUICK | {"variants.mean.benchmarks.curve": "mean"}


@pytest.fixture(autouse=True)
def quick_report(monkeypatch):
    """A report of its own small files, since drawing would take nine tenths of these tests' time."""

    def write_report(run, folder, workspace):
        (folder / "figures").mkdir(parents=True)
        for name in ("report.html", "figures/status.png"):
            (folder / name).write_text(run.table("assessment").to_csv(), encoding="utf-8")
        page.write_results(run, folder)

    monkeypatch.setattr(page, "write_report", write_report)


@pytest.fixture
def config(tmp_path):
    return write_project(tmp_path, tables((12,)), "")


def run(config, command=nerka.run, settings=QUICK, **options):
    return command(config, overrides=settings, jobs=1, **options)


def put(path, text="mine"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")


def holding(folder, text="mine"):
    """The files that have this text."""
    return {name for name in files_in(folder) if (folder / name).read_bytes() == text.encode()}


def test_a_run_that_adds_stages_keeps_the_users_files(config):
    out = run(config, nerka.fit).path
    for name in ("results.xlsx", "m1/notes.txt", "figures/map.png", "figures/status.png"):
        put(out / name)
    with pytest.warns(Notice, match="figures/status.png and results.xlsx to .*earlier.1"):
        assert intact(run(config))
    assert holding(out) == {
        "m1/notes.txt",
        "figures/map.png",
        "earlier/1/results.xlsx",
        "earlier/1/figures/status.png",
    }
    assert len(files_in(out / "earlier")) == 2


@pytest.mark.parametrize(
    ("name", "command"), [("results.xlsx", ["report"]), ("exports/results.xlsx", ["export", "--format=xlsx"])]
)
def test_an_annotated_workbook_is_kept_and_the_terminal_says_where(config, name, command):
    out = run(config).path
    for _ in range(2):
        assert "Warning" not in CliRunner().invoke(cli.app, [*command, str(out)]).output
    assert not (out / "earlier").exists()
    book = openpyxl.load_workbook(out / name)
    book.create_sheet("MyReview")
    book.save(out / name)
    done = CliRunner().invoke(cli.app, [*command, str(out)])
    assert done.exit_code == 0 and f"Warning: Moved {name} to {out / 'earlier' / '1'}" in done.output
    assert "MyReview" in openpyxl.load_workbook(out / "earlier" / "1" / name).sheetnames
    assert "MyReview" not in openpyxl.load_workbook(out / name).sheetnames


def test_a_folder_of_the_users_is_refused_with_the_names_in_the_way(config, tmp_path):
    (tmp_path / "brood.csv").rename(tmp_path / "heron.csv")
    (tmp_path / "populations.csv").unlink()
    for name in ("config.toml", "status.csv", "results.xlsx"):
        put(tmp_path / name)
    before = files_in(tmp_path)
    with pytest.raises(nerka.InputError, match=r"its config.toml, results.xlsx and status.csv would be"):
        run(tmp_path / "heron.csv", out=tmp_path)
    assert files_in(tmp_path) == before


def test_a_name_that_only_the_finished_run_shows_is_refused_each_time(config, tmp_path):
    put(tmp_path / "out" / "residuals.csv")
    for _ in range(2):
        with pytest.raises(nerka.InputError, match=r"its residuals.csv would be replaced"):
            run(config, out=tmp_path / "out")
    assert holding(tmp_path / "out") == {"residuals.csv"}


@pytest.mark.parametrize("edited", [False, True])
def test_the_config_that_a_run_saved_can_be_run_in_its_own_folder(tmp_path, edited):
    out = run(tables((12,))["brood"], out=tmp_path / "out").path
    text = (out / "config.toml").read_text(encoding="utf-8") + ("\n# mine" if edited else "")
    (out / "config.toml").write_bytes(text.encode())
    for settings in (QUICK, VARIED):
        assert intact(run(out / "config.toml", settings=settings, out=out))
        assert "config.toml" in holding(out, text) and (out / "given" / "brood.csv").exists()


DAMAGE = {
    "a number": ("assessment.csv", lambda content: content.replace(b"0.", b"777777.", 1)),
    "semicolons": ("assessment.csv", lambda content: content.replace(b",", b";")),
    "cut": ("m1/posterior.nc", lambda content: content[:5000]),
    "zeroed": ("m1/posterior.nc", lambda content: content[:-4096] + bytes(4096)),
    "rows": ("m1/inputs.json", lambda content: b"{}"),
    "variant": ("variants/1-mean/summary.csv", lambda content: b""),
    "manifest": ("manifest.json", lambda content: content.replace(b'"seed": 1', b'"seed": 2')),
}


@pytest.mark.parametrize(("name", "damage"), DAMAGE.values(), ids=DAMAGE)
def test_nothing_is_computed_from_a_changed_file(config, name, damage):
    out = run(config, settings=VARIED).path
    content = damage((out / name).read_bytes())
    (out / name).write_bytes(content)
    for command in (nerka.report, nerka.export, lambda path: nerka.export(path, "draws", out=out / "x")):
        with pytest.raises(nerka.InputError, match="Run the config again") as raised:
            command(out)
        assert raised.value.file == str(out / name)
    with pytest.warns(Notice, match=name):
        assert intact(run(config, settings=VARIED))
    assert (out / "earlier" / "1" / name).read_bytes() == content


def test_an_open_run_still_reads_after_a_command_that_adds_to_it(config):
    fitted = run(config, nerka.fit)
    assert set(fitted.assessment["status"]) == {"not assessed"}
    assert list(run(config).assessment["sentence"]) == list(fitted.assessment["sentence"])
    assert "not assessed" not in set(fitted.assessment["status"])


def test_an_open_run_refuses_a_table_that_was_saved_since(config):
    opened = run(config)
    assert len(opened.summary)
    put(opened.path / "summary.csv")
    with pytest.raises(nerka.InputError, match="has changed"):
        opened.table("summary")


@pytest.mark.parametrize("text", ["", "{", "7", '[["a"]]', '[["../a.toml", "b"]]', '{"../a.toml": 1}'])
def test_damage_to_nerkas_own_records_costs_nothing(config, text):
    out = run(config).path
    for name in ["moves.json", "written.json", *(f"cache/{x}" for x in files_in(out / ".nerka" / "cache"))]:
        put(out / ".nerka" / name, text)
    assert intact(run(config, settings=VARIED)) and config.exists()


def test_a_manifest_cannot_name_a_file_outside_its_folder(config):
    first = run(config)
    manifest = {key: value for key, value in first.manifest.items() if key != "sha256"}
    manifest["files"]["../brood.txt"] = "0"
    put(config.with_name("brood.txt"))
    put(first.path / "manifest.json", json.dumps(manifest))
    with pytest.warns(Notice, match="manifest.json"):
        run(config)
    assert config.with_name("brood.txt").exists()


@contextmanager
def held_open(held):
    """Windows refuses to move a file that is open. Other systems are made to."""
    rename = Path.rename

    def refuse(source, target):
        if source == held:
            raise PermissionError
        return rename(source, target)

    with held.open("rb") if sys.platform == "win32" else patch.object(Path, "rename", refuse):
        yield


def test_a_workbook_that_is_open_does_not_cost_the_run(config):
    out = run(config).path
    before = (out / "results.xlsx").read_bytes()
    with held_open(out / "results.xlsx"), pytest.warns(Notice, match=r"earlier results.*results-2.xlsx"):
        second = run(config, settings=QUICK | {"seed": 2})
    assert intact(second) and nerka.open_run(out / "earlier" / "1").manifest["seed"] == 1
    newer = (out / "results-2.xlsx").read_bytes()
    assert (out / "results.xlsx").read_bytes() == before != newer
    run(config, settings=QUICK | {"seed": 2})
    assert (out / "results.xlsx").read_bytes() == newer and not (out / "results-2.xlsx").exists()


def test_an_export_that_is_open_gets_a_neighbour(config):
    (first,) = nerka.export(run(config), "xlsx")
    with held_open(first), pytest.warns(Notice, match="open in another program"):
        assert nerka.export(first.parents[1], "xlsx") == [first.with_name("results-2.xlsx")]


def link(path, target):
    with suppress(OSError):
        path.symlink_to(target, target.is_dir())
    if not path.is_symlink():
        pytest.skip("this system makes no symbolic links")


@pytest.mark.parametrize("name", ["figures", "report.html", "m1"])
def test_nothing_is_written_or_deleted_through_a_link(config, tmp_path, name):
    out = run(config).path
    (tmp_path / "elsewhere").mkdir()
    link(out / name, (out / name).rename(tmp_path / "elsewhere" / name))
    before = {x: (tmp_path / "elsewhere" / x).read_bytes() for x in files_in(tmp_path / "elsewhere")}
    with pytest.warns(Notice, match=name):
        assert intact(run(config, settings=QUICK | {"seed": 2}))
    assert before == {x: (tmp_path / "elsewhere" / x).read_bytes() for x in files_in(tmp_path / "elsewhere")}
    assert (out / "earlier" / "1" / name).is_symlink()


def test_an_input_that_is_a_link_in_a_results_place_is_not_moved(config, tmp_path):
    out = run(config).path
    (out / "results.xlsx").unlink()
    link(out / "results.xlsx", tmp_path / "brood.csv")
    with pytest.raises(nerka.InputError, match="would replace the input"):
        run({"data": {"brood": out / "results.xlsx"}}, out=out)


@pytest.mark.parametrize("version", [1, 2])
def test_a_folder_of_an_earlier_release_follows_the_same_rule(config, tmp_path, version):
    out = tmp_path / "old"
    shutil.unpack_archive(Path(__file__).with_name(f"format-{version}.zip"), out)
    names = ["report.html", "m1/notes.txt", "exports/summary.csv", "variants/1-hilborn/notes.csv"]
    for name in names:
        put(out / name)
    with pytest.raises(nerka.InputError, match=r"notes.csv has changed"):
        nerka.report(out)
    with pytest.warns(Notice):
        assert intact(run(config, out=out))
    assert holding(out) == {name if "txt" in name else f"earlier/1/{name}" for name in names}
    assert nerka.open_run(out / "earlier" / "1").models == ["m1", "m4b"] and not (out / "m4b").exists()


def test_an_earlier_releases_manifest_with_a_broken_config_is_named(tmp_path):
    shutil.unpack_archive(Path(__file__).with_name("format-2.zip"), tmp_path)
    manifest = nerka.open_run(tmp_path).manifest
    manifest["config"]["seed"] = "mine"
    put(tmp_path / "manifest.json", json.dumps(manifest))
    with pytest.raises(nerka.InputError, match=r"manifest.json is damaged"):
        nerka.open_run(tmp_path).posterior()


PLACES = [
    *("results.xlsx", "Results.XLSX", "report.html", "config.toml", "UNFINISHED.txt", "compare.csv"),
    *(
        "figures",
        "figures/map.png",
        "figures/status.png",
        "m1/notes.txt",
        "m4a/posterior.nc",
        "M1/inputs.json",
    ),
    *("exports", "exports/results.json", "exports/summary.csv", "exports/mine/a.R", "summary.csv/inside.txt"),
    *("variants/mine.txt", "variants/1-mean/summary.csv", "earlier", "earlier/1", "earlier/3/summary.csv"),
]


@pytest.mark.parametrize("seed", range(3))
def test_every_byte_of_the_users_survives_any_commands(config, tmp_path, seed):
    rng = random.Random(seed)
    out = run(config, nerka.fit, out=tmp_path / "out").path
    settings = [QUICK, VARIED, VARIED | {"status.upper": "smax"}, QUICK | {"fit.models": ["m1", "m4a"]}]

    def copy():
        """As by e-mail: the hidden folder is lost, and so are the times."""
        out.rename(tmp_path / "sent")
        shutil.copytree(
            tmp_path / "sent", out, ignore=shutil.ignore_patterns(".nerka"), copy_function=shutil.copyfile
        )
        shutil.rmtree(tmp_path / "sent")

    commands = [
        *(
            lambda x=x: run(config, x, rng.choice(settings), out=out)
            for x in (nerka.run, nerka.run, nerka.fit)
        ),
        lambda: run(config.with_name("brood.csv"), nerka.brood, {}, out=out),
        lambda: nerka.report(out),
        lambda: nerka.report(out / "variants" / "1-mean"),
        lambda: nerka.export(out, rng.choice(["csv", "json", "xlsx"])),
        copy,
    ]

    def marked():
        """Where each of the user's files is, by its content."""
        contents = {name: (out / name).read_bytes() for name in files_in(out)}
        return {name: content for name, content in contents.items() if b"mine!" in content[-20:]}

    finished = 0
    for turn in range(25):
        editable = [name for name in files_in(out) if ".nerka" not in name and name != "manifest.json"]
        name = rng.choice([rng.choice(PLACES), rng.choice(PLACES), rng.choice(editable)])
        with suppress(OSError):  # the place may be a folder, or lie in a file
            (out / name).parent.mkdir(parents=True, exist_ok=True)
            with (out / name).open("ab") as file:
                file.write(f"mine!{turn}".encode())
        before = marked()
        with warnings.catch_warnings(record=True, action="always") as raised, suppress(nerka.InputError):
            rng.choice(commands)()
            finished += 1
        after = marked()
        assert set(before.values()) <= set(after.values())
        said = [x.message.note.fields["files"] for x in raised if isinstance(x.message, Notice)]
        moved = [name for name, content in before.items() if after.get(name) != content]
        told = [os.path.normcase(name) for names in said for name in names]
        assert all(any(Path(name).is_relative_to(place) for place in told) for name in moved), moved
    assert finished >= 12


def test_running_out_of_memory_gives_a_message(config, monkeypatch, capsys):
    monkeypatch.setattr(analysis, "fit_model", lambda *_: bytearray(2**62))
    monkeypatch.setattr(sys, "argv", ["nerka", "fit", str(config)])
    monkeypatch.setattr(cli, "gc", Mock())
    with pytest.raises(SystemExit, match="1"):
        cli.main()
    assert "Error: the computer ran out of memory" in capsys.readouterr().err
