import html
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from report_runs import DOLLARS, FORMULA, MARKUP, QUICK, awkward, lone, run, series

import nerka
from nerka.common.bundled import bundled
from nerka.common.workspace import Workspace
from nerka.figures.chart import Chart, Mark, Scale
from nerka.reporting import page, svg
from nerka.reporting.blocks import Picture, Section
from nerka.reporting.page import write_report
from nerka.results.leading import leading_model, ranked_models

pytestmark = pytest.mark.filterwarnings("error:.*a fault in nerka")


def source(result):
    return (result.path / "report.html").read_text(encoding="utf-8")


def words(markup):
    return " ".join(
        html.unescape(re.sub(r"<(style|script).*?</\1>|<[^>]*>", " ", markup, flags=re.S)).split()
    )


def panels(result):
    found = re.findall(r"<article.*?<h3>(.*?)</h3>(.*?)</article>", source(result), re.S)
    return {html.unescape(name): body for name, body in found}


def test_the_page_answers_the_questions_in_order():
    headings = re.findall(r"<h2>(.*?)</h2>", source(awkward()))
    assert headings[:5] == ["Other findings", "Populations", "Rapid status", "Status", "Benchmarks"]
    assert headings[-3:] == ["Which model predicts best", "Diagnostics", "Methods and assumptions"]


def test_odd_names_stay_text():
    assert {MARKUP, FORMULA, DOLLARS} <= set(panels(awkward()))
    assert "<b>Ḵ" not in source(awkward()) and "<i>south" not in source(awkward())


def test_odd_names_stay_text_in_the_workbook(tmp_path):
    (path,) = nerka.export(awkward(), "xlsx", out=tmp_path)
    cells = [cell for sheet in openpyxl.load_workbook(path) for row in sheet.iter_rows() for cell in row]
    assert {MARKUP, FORMULA} <= {cell.value for cell in cells}
    assert not [cell for cell in cells if cell.data_type == "f"]


def test_each_panel_says_what_is_wrong_with_it_and_nothing_else():
    said = {name: words(body) for name, body in panels(awkward()).items()}
    assert {name for name in said if "Capacity rests on the prior" in said[name]} == {"Flat", "Single"}
    assert said["Conflicted"].count("the data favour more capacity") == 1 and "conflicts" not in said[FORMULA]
    assert "Productivity has fallen" in said["Declining"] and "No brood data" in said["Unseen"]


def test_a_panel_leads_with_the_chosen_models_median():
    median = awkward().summary.query("model == 'm4b' and population == @FORMULA and quantity == 'smsy'")[
        "q50"
    ]
    assert f"Smsy {round(median.item(), -2):,.0f} " in words(panels(awkward())[FORMULA])


def test_no_chart_has_a_broken_coordinate():
    for body in panels(awkward()).values():
        assert body.count('class="chart"') in (2, 7, 8) and not re.search(
            r"nan|inf|\d{7}", " ".join(re.findall(r'\b(?:d|c?[xy])="(.*?)"', body))
        )


def test_svg_puts_a_point_where_the_axes_say():
    mark = Mark("points", np.array([1000.0]), np.array([0.25]))
    text = svg.svg(Chart("", "", Scale("x", 10, 1e5, "log fish"), Scale("y", 0, 1), [mark]), 468, 246)
    assert 'class="points" d="M2540 1580h0"' in text and re.search(r'x="2540" y="\d+">1k<', text)


def test_the_methods_are_what_ran():
    text = words(source(awkward()))
    assert "m4b. A Ricker model" in text and "m2a." not in text and "Gamma(shape 2, rate 3)" in text
    assert "m4b as a plain Stan program" in text and "parameters {" in text
    assert "fit.draws = 200" in text and f"nerka {nerka.__version__}" in text and "Yao, Y." in text
    assert "1 row could not be used" in text and awkward().table("dropped")["reason"].item() in text


def test_a_fit_that_missed_the_bar_is_the_first_finding():
    assert not lone().converged
    assert re.search(r"^.{0,500} m1 did not converge in 1 attempt", words(source(lone())))


def test_figure_files_are_saved_only_on_request():
    assert not (awkward().path / "figures").exists()
    (folder,) = (lone().path / "figures" / "populations").iterdir()
    assert folder.name == "b-Ḵ-é-x-y-b" and len(list(folder.iterdir())) == 16
    for path in (folder / "curve", lone().path / "figures" / "mixing"):
        assert path.with_suffix(".png").read_bytes()[1:4] == b"PNG"
        assert path.with_suffix(".pdf").read_bytes()[:4] == b"%PDF"


def test_which_model_leads():
    assert (leading_model(lone()), leading_model(awkward())) == ("m1", "m4b")
    manifest = awkward().manifest
    unchosen = nerka.Run(awkward().path, manifest | {"config": manifest["config"] | {"report": {}}})
    assert leading_model(unchosen) == "m4b" and ranked_models(unchosen) == ["m4b", "m1"]


def test_a_report_can_follow_fit_alone(tmp_path):
    brood = pd.concat([series("A", 900), series("B", 5000).assign(spawners=2000)])
    config = {
        "data": {"brood": brood},
        "fit": {"models": ["m1", "m2a"], **QUICK},
        "benchmarks": {"curve": "mean"},
    }
    result = nerka.fit(config, out=tmp_path, jobs=1)
    nerka.report(result)
    assert "m2a, because it is listed last" in source(result) and "Mean curve" in panels(result)["B"]


def test_a_run_with_no_models_has_a_report(tmp_path):
    result = nerka.run(bundled("configs") / "bodtker-2007.toml", out=tmp_path, jobs=1)
    assert not panels(result) and "No spawner-recruit model was fitted" in source(result)


def test_a_population_that_cannot_replace_itself_is_drawn_and_named():
    brood = pd.concat([series("Sinking", 900, a=-0.6), series("B", 5000, seed=1), series("C", 700, seed=2)])
    result = run({"brood": brood}, ["m5_ar1"])
    assert "May not replace itself" in panels(result)["Sinking"]
    assert panels(result)["Sinking"].count('class="chart"') == 8


@pytest.mark.filterwarnings("default:.*a fault in nerka")
def test_a_broken_figure_is_announced_and_spares_the_rest(tmp_path, monkeypatch):
    class Broken:
        build = staticmethod(
            lambda run: Section("Extra", [Picture("odd", lambda: 1 / 0, "")], ["Found <it>."])
        )

    monkeypatch.setattr(page, "_builders", lambda: [Broken])
    with pytest.warns(RuntimeWarning, match="'odd' could not be made.*ZeroDivisionError"):
        write_report(awkward(), tmp_path, Workspace(tmp_path))
    text = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert text.count("could not be made") == 2 and "Found &lt;it&gt;." in text and "<article" in text
