"""In a terminal, a question about a table is asked, and its answer is saved in a config."""

import tomllib

import pytest
from typer.testing import CliRunner

from nerka.cli import app, questions
from nerka.common.errors import InputError

SPAWNERS = [1200, 3400, 800, 5100, 2600, 4300, 1500, 6900]
RUNS = "Year,weir,catch,Rec,p4,p5\n" + "".join(
    f"{2001 + i},{fish},{900 + 70 * i},{fish + 900 + 70 * i},0.4,0.6\n" for i, fish in enumerate(SPAWNERS)
)


@pytest.fixture
def check(tmp_path, monkeypatch):
    monkeypatch.setattr(questions, "is_interactive", lambda: True)
    (tmp_path / "runs.csv").write_text(RUNS)
    return lambda name, typed: CliRunner().invoke(app, ["check", str(tmp_path / name)], input=typed)


def test_a_table_alone_gets_a_config_that_overwrites_no_other(tmp_path, check):
    (tmp_path / "runs.toml").write_text("mine")
    result = check("runs.csv", "1\n")
    assert (result.exit_code, (tmp_path / "runs.toml").read_text()) == (0, "mine")
    assert "gives 8 return years, 3 broods, 2001 to 2003" in result.output
    saved = tomllib.loads((tmp_path / "runs-2.toml").read_text())
    assert saved == {"data": {"runs": {"path": "runs.csv", "columns": {"spawners": "weir"}}}}


@pytest.mark.parametrize(
    "table",
    [
        '[data]\nbrood = "runs.csv"',
        '[data.brood]\npath = "runs.csv"\ncolumns = { brood_year = "Year" }',
        '[data.brood]\npath = "runs.csv"\n[data.brood.columns]\nspawners = "weir"',
        '[data]\nbrood = { path = "runs.csv" }',
        'data.brood.path = "runs.csv"',
        '[data.runs]\npath = "runs.csv"',
    ],
)
def test_a_config_keeps_its_comments_and_other_keys(tmp_path, check, table):
    (tmp_path / "mine.toml").write_text(
        f"# From the weir\nseed = 7\n{table}\n\n[fit]\ndraws = 500  # enough\n"
    )
    assert check("mine.toml", "1\n").exit_code == 0
    text = (tmp_path / "mine.toml").read_text()
    saved = tomllib.loads(text)
    assert (list(saved["data"]), saved["seed"], saved["fit"]) == (["runs"], 7, {"draws": 500})
    assert "# From the weir" in text and "# enough" in text


def test_no_answer_changes_nothing(tmp_path, check):
    assert isinstance(check("runs.csv", "\n").exception, InputError)
    assert [path.name for path in tmp_path.iterdir()] == ["runs.csv"]
