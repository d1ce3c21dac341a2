"""report.populations, in the terminal, the report, the workbook and the brief. The counts are simulated."""

import html
import re
import zipfile

import docx
import openpyxl
import pandas as pd
import pytest
from report_runs import MARKUP, awkward, run, series

import nerka
from nerka.cli import answer
from nerka.common.mentions import only_about
from nerka.common.numbers import fish
from nerka.common.outputs import Note
from nerka.reporting import summary

MINE = ["Heron", "Otter"]
OTHERS = "Weasel|Marten"


def broods():
    parts = [series(name, 9_000, seed=seed) for seed, name in enumerate([*MINE, *OTHERS.split("|")])]
    table = pd.concat(parts, ignore_index=True)
    table.loc[table["brood_year"] == 1985, "recruits"] *= 90  # which one warning names them all for
    return table


@pytest.fixture(scope="module")
def mine(tmp_path_factory):
    goals = pd.DataFrame({"population": ["Heron"], "goal_low": 3000, "goal_high": 8000})
    sections = {"report": {"populations": ["otter", "Heron"]}, "projection": {"draws": 100}, "as_of": 2009}
    config = {"data": {"brood": broods(), "populations": goals}, "fit": {"models": ["m5"]}, **sections}
    return nerka.run(config, out=tmp_path_factory.mktemp("run"), jobs=1)


def brief(run, folder):
    [path] = nerka.export(run, "docx", out=folder)
    assert path.name == "brief.docx"
    return path, docx.Document(path)


def all_text(path):
    body = zipfile.ZipFile(path).read("word/document.xml").decode()
    return html.unescape(re.sub("<[^>]+>", " ", body.replace("<w:pageBreakBefore/>", "\f")))


def test_the_others_are_fitted_but_not_shown(mine, capsys, tmp_path):
    assert len(mine.assessment) == 4
    answer.show(mine)
    book = openpyxl.load_workbook(mine.path / "results.xlsx")
    page = re.sub("<[^>]+>", " ", (mine.path / "report.html").read_text(encoding="utf-8"))
    page = re.sub(r"m5: \w+, \w+", "", page)  # the parameters that mixed worst, whosever they are
    sheets = [str(list(book[name].values)) for name in ("Summary", "Assessment", "Parameters")]
    for text in (capsys.readouterr().out, page, all_text(brief(mine, tmp_path)[0]), *sheets):
        assert all(name in text for name in MINE)
        assert not re.search(OTHERS, text)


def test_a_wrong_name_is_refused_before_any_fit():
    with pytest.raises(nerka.InputError, match=r"report.populations names 'Oter'.*Did you mean 'Otter'"):
        nerka.check({"data": {"brood": broods()}, "report": {"populations": "Oter"}})


def test_a_note_counts_the_populations_that_it_does_not_name():
    text = "Low in Elk 1990 (3), Elk Creek 1991 (2) and Fox 1992 (1). Fox: It fell. Elk: It rose. Check them."
    note = Note(
        "warning",
        "data",
        text,
        code="low",
        fields={"broods": [{"population": x} for x in ("Elk", "Elk Creek", "Fox")]},
    )
    expected = "Low in Elk 1990 (3) and 2 others. Elk: It rose. Check them."
    assert only_about(note, {"Elk"}, {"Elk Creek", "Fox"}).text == expected
    assert only_about(note, {"Owl"}, {"Elk", "Elk Creek", "Fox"}) is None


def test_no_note_names_an_excluded_population(shared):
    path = shared / "data/skeena/runs.csv"
    excluded = list(pd.read_csv(path)["population"].unique()[2:])
    notes = nerka.check({"data": {"runs": path}, "select": {"exclude": excluded}})["notes"]
    assert "years_without_ages" in set(notes["code"])
    assert not notes["text"].str.contains("|".join(excluded)).any()


def test_the_header_counts_the_broods_that_the_model_used(shared):
    config = {"select": {"populations": ["Alastair"]}}
    fitted = run({"runs": shared / "data/skeena/runs.csv"}, ["state_space"], **config)
    page = (fitted.path / "report.html").read_text(encoding="utf-8")
    broods = int(re.search(r"(\d+) broods", summary.scope(fitted))[1])
    assert broods > len(fitted.table("brood"))
    assert re.search(f'class="source">{broods} broods', page)


def test_the_first_sheet_is_in_words_and_one_page_wide(mine):
    sheet = openpyxl.load_workbook(mine.path / "results.xlsx").worksheets[0]
    header, *rows = sheet.values
    assert sheet.sheet_properties.pageSetUpPr.fitToPage and sheet.page_setup.fitToHeight == 0
    column = header.index("Spawners for the largest catch (Smsy)")
    smsy = mine.assessment.set_index("population")["smsy"]
    assert {row[0]: row[column] for row in rows} == pytest.approx(smsy[MINE].to_dict())


@pytest.mark.parametrize(
    ("number", "text"), [(80.0, "80"), (99.7, "100"), (2.54, "2.5"), (0, "0"), (12345, "12,300")]
)
def test_a_number_of_fish(number, text):
    assert fish(number) == text


def test_the_briefs_first_page_has_the_answers_and_no_jargon(mine, tmp_path):
    path, document = brief(mine, tmp_path)
    first, rest = all_text(path).split("\f")
    assert not re.search(r"Sgen|Smsy|Umsy|m5|posterior|brood", first)
    for sentence in mine.assessment.set_index("population").loc[MINE, "sentence"]:
        assert sentence in first
    assert "The last count is from 2009." in first and "spawned in 1980 to 2004" in first
    assert "end of 2009" in first and "Local knowledge" in first
    assert len(document.inline_shapes) == 3  # two of counts, and a yield profile
    assert all(words in rest for words in ("The goal is 3,000 to 8,000", "Methods", "Assumptions", "Smsy"))


def test_a_users_text_stays_text_in_the_brief(tmp_path):
    _, document = brief(awkward(), tmp_path)
    names = [row.cells[0].paragraphs[0].text for row in document.tables[0].rows[1:]]
    assert MARKUP in names and sorted(names) == sorted(awkward().assessment["population"])


def test_a_run_with_no_status_has_no_brief(tmp_path):
    with pytest.raises(nerka.InputError, match="no status"):
        nerka.export(nerka.brood(broods(), out=tmp_path), "docx")
