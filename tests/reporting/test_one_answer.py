"""The terminal, the workbook and the report's summary all show assessment.csv, and nothing else."""

import html
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from report_runs import FORMULA, MARKUP, awkward, lone, series
from typer.testing import CliRunner

import nerka
from nerka.cli import answer, app
from nerka.results import answer as words
from nerka.results import cautions

NUMBER = re.compile(r"(?<![\w.+=])(?:(over|under) )?(\d[\d,]*(?:\.\d+)?)(%?)")


def check_numbers(text, row):
    """Each number in the text is one of the row's, rounded. Returns how many there were."""
    values = pd.to_numeric(row, errors="coerce").dropna().to_numpy(float)
    found = NUMBER.findall(text.replace(row["population"], ""))
    for side, digits, percent in found:
        shown = float(digits.replace(",", ""))
        if side:
            assert ((values > 0.99) & (values <= 1)).any() if side == "over" else (values < 0.01).any()
        else:
            near = np.abs(100 * values - shown) < 1 if percent else np.abs(values - shown) <= 0.005 * values
            assert near.any(), f"{digits}{percent} is not in the assessment of {row['population']}"
    return len(found)


def test_the_check_of_numbers_can_fail():
    with pytest.raises(AssertionError, match="12,900"):
        check_numbers("12,900", pd.Series({"population": "A", "smsy": 12_723}))


@pytest.mark.parametrize("made", [awkward, lone])
def test_the_terminal(made, capsys):
    answer.show(made())
    text = capsys.readouterr().out.partition("Spawners are the geometric mean of the last generation.")[2]
    table = made().assessment
    assert all(sentence in text for sentence in words.said_once(table))
    for _, row in table.iterrows():
        own = (
            text if len(table) == 1 else next(x for x in text.splitlines() if x.startswith(row["population"]))
        )
        assert row["population"] in own and row["status"] in own and check_numbers(own, row) >= 3
        assert all(phrase in own for phrase in words.own_cautions(made().assessment)[row.name])
        assert row["sentence"] in text


@pytest.mark.parametrize("made", [awkward, lone])
def test_the_reports_summary(made):
    page = (made().path / "report.html").read_text(encoding="utf-8")
    summary, _, pages = html.unescape(page).partition('<section id="populations">')
    assert all(sentence in summary and sentence in pages for sentence in made().assessment["sentence"])
    rows = re.findall(
        r"<tr><td.*?</tr>", page.partition('id="population-table"')[2].partition("</table>")[0], re.S
    )
    texts = [" ".join(html.unescape(re.sub(r"<[^>]*>", " ", row)).split()) for row in rows]
    assert len(texts) == len(made().assessment)
    for _, row in made().assessment.iterrows():
        (own,) = [text for text in texts if text.startswith(row["population"])]
        assert row["status"] in own.lower() and check_numbers(own, row) >= 9
        assert all(phrase in own for phrase in words.own_cautions(made().assessment)[row.name])


def test_the_workbook():
    book, table = openpyxl.load_workbook(awkward().path / "results.xlsx"), awkward().assessment
    assert book.sheetnames[:4] == ["Summary", "Assessment", "Definitions", "By model"]
    assert "Broods" in book.sheetnames and book.sheetnames[-1] == "Assumptions"
    assert book["Assessment"].auto_filter.ref
    header, *rows = book["Assessment"].values
    assert {"Smsy", "Smsy, 2.5%", "Smsy, 97.5%", "Status", "Cautions"} <= set(header)
    for shown, (_, row) in zip(rows, table.iterrows(), strict=True):
        values = pd.to_numeric(row, errors="coerce").dropna().to_numpy(float)
        assert shown[0] == row["population"] and shown[header.index("Smsy")] == pytest.approx(row["smsy"])
        assert shown[header.index("In words")] == row["sentence"]
        assert all(np.isclose(values, x).any() for x in shown if isinstance(x, int | float))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {FORMULA, MARKUP} <= {cell.value for cell in cells} and "f" not in {
        cell.data_type for cell in cells
    }


def test_the_tables_agree_with_each_other():
    run = awkward()
    table = run.assessment.set_index("population")
    smsy = run.summary.query("model == 'm4b' and quantity == 'smsy'").set_index("population")
    status = run.table("status").query("model == 'm4b'").set_index("population")
    for end, column in {"": "q50", "_q2.5": "q2.5", "_q97.5": "q97.5"}.items():
        np.testing.assert_allclose(table[f"smsy{end}"], smsy.loc[table.index, column], rtol=1e-12)
        np.testing.assert_allclose(table[f"smsy{end}"], status.loc[table.index, f"upper{end}"], rtol=1e-12)
    verdicts = run.table("capacity_checks").groupby("population")["identified"].nunique()
    assert (verdicts == 1).all()


def test_a_caution_that_nearly_all_carry_is_said_once():
    table = pd.DataFrame({"cautions": ["few counts; old counts", *["few counts"] * 7, None]})
    assert cautions.shared_by_most(table) == {"few counts": 8}
    assert cautions.shared_by_most(table.head(4)) == {}


def test_a_run_shows_its_assessment_in_a_notebook():
    shown = awkward()._repr_html_()
    assert html.escape("<b>") in shown and "<b>" not in shown and "Smsy" in shown
    assert awkward().posterior().identical(awkward().posterior("m4b"))


def test_one_command_goes_from_a_table_to_the_answer(tmp_path):
    brood = series("Heron", 9000)
    brood.loc[27:, "recruits"] = np.nan
    brood.to_csv(tmp_path / "Heron.csv", index=False)
    result = CliRunner().invoke(
        app, ["run", str(tmp_path / "Heron.csv"), "--jobs", "1"], catch_exceptions=False
    )
    run = nerka.open_run(tmp_path / "Heron-results")
    (row,) = run.assessment.itertuples()
    assert row.last_year == 2009 and row.spawners == pytest.approx(brood["spawners"].tail(4).prod() ** 0.25)
    assert "Goal range" in result.stdout and "R-hat" not in result.stdout
    assert len(result.stderr.splitlines()) <= 7
    assert list(nerka.check(run.path / "config.toml")["models"]["model"]) == run.models
    page = (run.path / "report.html").read_text(encoding="utf-8")
    assert "from the largest population down" not in page


def test_a_data_frame_is_saved_with_its_config(tmp_path):
    run = nerka.fit(series("Heron", 9000), out=tmp_path, overrides={"fit.models": ["m1"]})
    assert run.assessment["status"].item() == "not assessed"
    assert nerka.check(run.path / "config.toml")["series"]["rows"].item() == 30


def test_counts_alone_give_a_whole_report_and_workbook(tmp_path):
    counts = pd.DataFrame(
        {"population": "A", "year": range(1990, 2020), "spawners": np.geomspace(9e4, 2e3, 30).round()}
    )
    run = nerka.run(counts, out=tmp_path)
    assert run.assessment["rapid_status"].item() == "red" and not run.models
    page = (run.path / "report.html").read_text(encoding="utf-8")
    assert re.findall("<h2>(.*?)</h2>", page)[-3:] == [
        "Populations",
        "Rapid status",
        "Methods and assumptions",
    ]
    assert all(sheet.max_row > 1 for sheet in openpyxl.load_workbook(run.path / "results.xlsx"))


@pytest.mark.parametrize(
    "call",
    [
        lambda: nerka.run(42),
        lambda: nerka.check(None),
        lambda: nerka.fit(pd.Series([1])),
        lambda: nerka.run([]),
        lambda: nerka.run({}, out=3),
        lambda: nerka.run({}, jobs="2"),
        lambda: nerka.run({}, overrides=["seed=2"]),
        lambda: nerka.run({}, progress=True),
        lambda: nerka.run("a.toml", "b.csv"),
        lambda: nerka.open_run(3),
        lambda: nerka.report(None),
        lambda: nerka.init(3),
        lambda: nerka.export(lone(), models="m1"),
        lambda: nerka.export(lone(), ["csv"]),
        lambda: lone().posterior(3),
        lambda: lone().table(None),
    ],
)
def test_an_argument_of_the_wrong_type_is_bad_input(call):
    with pytest.raises(nerka.InputError):
        call()


def test_help_lists_only_the_options_that_do_something(tmp_path):
    shown = {name: CliRunner().invoke(app, [name, "--help"]).output for name in ("run", "check")}
    assert (
        "Example: nerka run" in shown["run"] and "--jobs" in shown["run"] and "--jobs" not in shown["check"]
    )
    series("Heron", 9000).to_csv(tmp_path / "b.csv", index=False)
    result = CliRunner().invoke(app, ["check", str(tmp_path / "b.csv"), "--jobs", "1", "--strict"])
    assert result.exit_code == 0 and "Escapement, from b.csv" in result.output and "2009: " in result.output
