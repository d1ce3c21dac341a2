"""The report in a real browser. Set NERKA_REQUIRE_BROWSER to fail, not skip, where there is none."""

import os

import pytest
from browsers import launch
from PIL import Image
from report_runs import FORMULA, MARKUP, awkward

ROWS = "#population-table tbody tr:visible"
OVERLAPS = """() => [...document.querySelectorAll("svg.chart")].flatMap((chart) => {
  const frame = chart.getBoundingClientRect();
  const boxes = [...chart.querySelectorAll("text")].map((text) => text.getBoundingClientRect());
  const meet = (a, b) => Math.min(a.right - b.left, b.right - a.left, a.bottom - b.top, b.bottom - a.top) > 1;
  const cut = (a) => a.left < frame.left - 2 || a.right > frame.right + 2;
  const bad = boxes.some((a, i) => cut(a) || boxes.slice(0, i).some((b) => meet(a, b)));
  return bad ? [`${chart.closest("[id]").id}: ${chart.ariaLabel}`] : [];
})"""


def unavailable(reason):
    (pytest.fail if os.environ.get("NERKA_REQUIRE_BROWSER") else pytest.skip)(reason)


@pytest.fixture(scope="module")
def browser():
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        unavailable("needs playwright: pip install playwright")
    with sync_playwright() as playwright:
        found = launch(playwright) or unavailable("needs Chromium on PATH, or: playwright install chromium")
        yield found
        found.close()


@pytest.fixture
def page(browser):
    """The open report. Any console message, script error or further request fails the test."""
    address, trouble = (awkward().path / "report.html").as_uri(), []
    page = browser.new_page(viewport={"width": 1280, "height": 800})
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(error.message))
    page.on("request", lambda sent: sent.url.startswith((address, "data:")) or trouble.append(sent.url))
    page.goto(address)
    yield page
    page.close()
    assert trouble == []


def names(page):
    return page.locator(f"{ROWS} td:first-child").all_inner_texts()


def test_the_table_sorts_by_number_and_by_name(page):
    smsy = awkward().summary.query("model == 'm4b' and quantity == 'smsy'").sort_values("q50")["population"]
    header = page.locator("#population-table th", has_text="Smsy")
    header.click()
    assert names(page) == list(smsy)
    header.locator("button").press("Enter")
    assert names(page) == list(smsy)[::-1] and header.get_attribute("aria-sort") == "descending"
    page.locator("#population-table th", has_text="Population").click()
    assert names(page)[-5:] == ["Conflicted", "Declining", "Flat", "Single", "Unseen"]


def test_searching_filters_the_table_and_the_panels(page):
    for typed, found in [
        ("k'E &", [MARKUP]),
        ("=1+", [FORMULA]),
        ("rests on the prior", ["Flat", "Single"]),
        ("flat, single", ["Flat", "Single"]),
        ("Declining and unseen", ["Declining", "Unseen"]),
        ("single conflicted", ["Conflicted", "Single"]),
        ("flat zz", []),
        ("zz", []),
    ]:
        page.fill("#search", typed)
        assert sorted(names(page)) == found == page.locator("article:not([hidden]) h3").all_text_contents()
    page.fill("#search", "")
    assert len(names(page)) == 8


def test_a_name_leads_to_its_panel(page):
    page.locator("#population-table a", has_text=MARKUP).click()
    heading = page.locator("article:target h3")
    assert heading.text_content() == MARKUP and 0 < heading.bounding_box()["y"] < 800


@pytest.mark.parametrize(("media", "width"), [("screen", 1280), ("print", 695)])
def test_nothing_overlaps_or_runs_off_the_page(page, media, width):
    page.emulate_media(media=media)
    page.set_viewport_size({"width": width, "height": 800})
    assert page.evaluate(OVERLAPS) == []
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.evaluate("[...document.images].every((image) => image.naturalWidth > 0)")


def test_the_first_screen_shows_the_status_table(page):
    assert page.locator(ROWS).nth(2).bounding_box()["y"] < 700
    assert page.locator("#population-table th").all_inner_texts()[:2] == ["Population", "Status"]


def test_the_whole_menu_is_on_a_narrow_screen(page):
    page.set_viewport_size({"width": 760, "height": 800})
    links = [link.bounding_box() for link in page.locator("nav a").all()]
    assert len({link["y"] for link in links}) > 1
    assert max(link["x"] + link["width"] for link in links) <= 760


@pytest.mark.parametrize("figure", ["article figure", ".picture:has(svg)"])
def test_a_figure_can_be_saved(page, figure):
    assert page.locator("figure").count() == page.locator("figure .save").count()
    with page.expect_download() as download:
        page.locator(figure).first.locator(".save").click()
    assert download.value.suggested_filename.endswith(".png")
    with Image.open(download.value.path()) as image:
        assert image.width > 1000 and len(image.getcolors(1 << 24)) > 100
