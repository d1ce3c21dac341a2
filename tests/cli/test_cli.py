import os
import subprocess
import sys

import pandas as pd
import pytest
from simulated import tables, write_project

import nerka
from nerka.cli import main


@pytest.fixture
def command(monkeypatch, capsys):
    """Run nerka in this process, and give its status, output and errors."""

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["nerka", *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            main()
        return stopped.value.code or 0, *capsys.readouterr()

    return call


def test_fit_reports_what_it_did_and_what_it_dropped(command, tmp_path):
    data = tables()
    data["brood"].loc[[2, 5], "recruits"] = [0, float("nan")]
    status, out, err = command("fit", write_project(tmp_path, data), "--out", tmp_path / "o", "--jobs", 1)
    assert status == 0
    assert "4 populations, 83 broods" in out and "Fitted m3" in out and "Dropped 2 rows" in out
    assert "Fitting" in err and "Fitting" not in out
    assert pd.read_csv(tmp_path / "o" / "dropped.csv")["brood_year"].tolist() == [1982, 1985]


def test_strict_turns_a_missed_bar_into_status_3(command, tmp_path):
    arguments = ("fit", write_project(tmp_path), "--set", "fit.draws=20", "--set", "fit.retries=0")
    status, out, _ = command(*arguments)
    assert status == 0 and "m3 did not converge" in out
    assert command(*arguments, "--strict")[0] == 3


def test_check_samples_and_writes_nothing(command, tmp_path):
    config = write_project(tmp_path, {"brood": tables()["brood"]}, "")
    status, out, _ = command("check", config)
    assert status == 0 and "m2a" in out and "m2b was not fitted" in out
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.toml", "brood.csv"]


def test_a_partly_filled_column_warns_that_a_default_model_is_left_out():
    data = tables()
    data["populations"].loc[1, "region"] = None
    found = nerka.check({"data": data})
    assert found["models"]["model"].tolist() == ["m1", "m2a", "m3", "m4a", "m5"]
    text = found["notes"].query("level == 'warning' and code == 'models_not_fitted'")["text"].item()
    assert text.startswith("m2b and m4b were not fitted. Each needs region") and "p1" in text


def edited(change):
    data = tables()
    return data | {"brood": change(data["brood"])}


@pytest.mark.parametrize(
    ("data", "extra", "words"),
    [
        (edited(lambda b: b.drop(columns="recruits")), "", ["brood.csv", "recruits"]),
        (edited(lambda b: pd.concat([b, b.iloc[[3]]])), "", ["brood.csv", "1983", "p0"]),
        (
            edited(lambda b: b.assign(spawners=b["spawners"].mask(b.index == 3, -5))),
            "",
            ["brood.csv", "negative"],
        ),
        (edited(lambda b: b.assign(recruits=0)), "", ["brood.csv"]),
        (tables(), '[fit]\nmodels = ["m4c"]', ["m4c", "Did you mean"]),
        (tables(), "[fti]", ["fti", "Did you mean 'fit'"]),
        ({"brood": tables()["brood"]}, '[fit]\nmodels = ["m3"]', ["populations table", "smax_pr"]),
        ({"brood": tables()["brood"]}, 'populations = "absent.csv"', ["absent.csv"]),
        ({"populations": tables()["populations"]}, "", ["brood"]),
    ],
)
def test_bad_input_is_status_2_with_a_message(command, tmp_path, data, extra, words):
    status, _, err = command("run", write_project(tmp_path, data, extra))
    assert status == 2 and all(word in err for word in words), err
    assert not (tmp_path / "a-results").exists()


@pytest.mark.parametrize("name", ["run", "export", "report", "init"])
def test_a_missing_path_is_status_2(command, tmp_path, name):
    status, _, err = command(name, tmp_path / "absent")
    assert status == 2 and "absent" in err


def test_init_and_examples_replace_nothing(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert [command("examples", "here")[0] for _ in range(2)] == [0, 2]
    assert [command("init", "here/data/simulated-brood.csv")[0] for _ in range(2)] == [0, 2]
    assert command("check", "nerka.toml")[0] == command("check", "here/configs/demo.toml")[0] == 0


def test_a_legacy_console_can_print_any_name(tmp_path):
    data = {name: table.replace("p0", "Ḵ[bold]é") for name, table in tables().items()}
    arguments = [sys.executable, "-m", "nerka", "check", write_project(tmp_path, data)]
    done = subprocess.run(arguments, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert done.returncode == 0 and "?[bold]é" in done.stdout.decode("cp1252")


def test_a_trial_run_too_short_to_converge_is_not_refitted(tmp_path):
    run = nerka.compare(
        {"data": tables(), "fit": {"models": ["m3"], "draws": 10, "retries": 0}}, out=tmp_path
    )
    assert (run.table("compare_points")["pareto_k"] > 0.7).any()
    assert not run.converged and run.table("compare")["refits"].item() == 0


def test_counts_too_short_for_a_colour_are_not_called_the_worst(command, tmp_path):
    rows = [
        {"population": f"P{i}", "year": 2020 + k, "spawners": 500 + k} for i in range(20) for k in range(3)
    ]
    pd.DataFrame(rows).to_csv(tmp_path / "counts.csv", index=False)
    status, out, _ = command("run", tmp_path / "counts.csv", "--jobs", 1)
    assert status == 0 and "No population has a colour" in out and "The first 8 of the 20" in out
    assert "chance" not in out and "intervals" not in out
