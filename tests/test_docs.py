"""Run the manual, and hold it to the code.

A toml block must be a valid config. The python blocks, and the `nerka` lines of the sh blocks, run in one
folder that holds configs/ and data/, the README's first. The `nerka` lines of console blocks are only parsed.
"""

import re
import runpy
import shlex
import tomllib
from pathlib import Path

import pytest
import typer
from typer.testing import CliRunner

import nerka
from nerka.cli import app
from nerka.config.load import load_configs
from nerka.models import MODELS

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
README = ROOT / "README.md"
MANUAL = [README, *sorted(DOCS.rglob("*.md"))]
PAGES = [*MANUAL, ROOT / "CHANGELOG.md", ROOT / "CONTRIBUTING.md"]
FENCE = re.compile(r"^( *)```(\w*)[^\n]*\n(.*?)^\1```", re.MULTILINE | re.DOTALL)
REFERENCE = runpy.run_path(str(ROOT / "scripts" / "make_reference.py"))


def read(page):
    return page.read_text(encoding="utf-8")


def blocks(page, *languages):
    """Each block's language and code. The code is padded, so that an error gives its line in the page."""
    text = read(page)
    for found in FENCE.finditer(text):
        code = re.sub(f"(?m)^{found[1]}", "", found[3])
        if found[2] in languages:
            yield found[2], "\n" * text.count("\n", 0, found.start(3)) + code


def commands(script):
    """The arguments of each nerka command, also one that follows `&&` or is called by its path."""
    for line in script.replace("\\\n", " ").splitlines():
        for part in re.split(r"&&|;\s", line):
            found = re.match(r"[\s$]*(?:\S*[/\\])?(?:nerka|python3? -m nerka)\s+(.*)", part)
            if found:
                yield shlex.split(found[1], comments=True)


def each_page(*languages):
    pages = [page for page in PAGES if not languages or any(blocks(page, *languages))]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.relative_to(ROOT).as_posix())


def test_commands_are_found_wherever_they_stand():
    script = (
        "pip install nerka && .venv/bin/nerka run 'a b.toml' \\\n --jobs 1  # why\npytest\n$ nerka check c"
    )
    assert list(commands(script)) == [["run", "a b.toml", "--jobs", "1"], ["check", "c"]]


@each_page("toml")
def test_configs_are_valid(page):
    for _, code in blocks(page, "toml"):
        assert tomllib.loads(code), "an empty block"
        load_configs(tomllib.loads(code))


@each_page("console")
def test_commands_that_are_not_run_are_valid(page):
    for _, code in blocks(page, "console"):
        for name, *arguments in commands(code):
            typer.main.get_command(app).commands[name].make_context(name, arguments)
        for path in re.findall(r"\b(?:configs|benchmarks|scripts)/[\w.-]+", code):
            assert (ROOT / path).exists()


def sentences_in(printed):
    """By population, the spawners and the first benchmark of its sentence."""
    rows = re.findall(r"(?m)^(Sim \w+) +\w+\. About ([\d,]+) spawners .*? the ([\d,]+) needed", printed)
    return {name: [float(x.replace(",", "")) for x in numbers] for name, *numbers in rows}


def undocumented(run):
    """The run's tables, and the columns of its answer, that the reference leaves out."""
    text = read(DOCS / "reference" / "outputs.md") + read(DOCS / "reference" / "analysis-outputs.md")
    columns = [re.sub(r"_q[\d.]+$", "", column) for column in run.assessment]
    return [name for name in (*(f"{x}.csv" for x in run.tables), *columns) if f"`{name}`" not in text]


def test_the_examples_run_and_give_what_the_manual_says(tmp_path, monkeypatch):
    """One test, so that the demo is fitted once however the tests are spread over processes."""
    monkeypatch.chdir(nerka.examples(tmp_path))
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    printed = {}
    for page in MANUAL:
        names = {"__name__": "__docs__"}
        for language, code in blocks(page, "python", "sh"):
            if language == "python":
                exec(compile(code, str(page), "exec"), names)
            for arguments in commands(code) if language == "sh" else ():
                if (line := shlex.join(arguments)) not in printed:
                    result = CliRunner().invoke(app, arguments, catch_exceptions=False)
                    assert result.exit_code == 0, f"{page}: nerka {line}\n{result.output}"
                    printed[line] = result.output
    for report in tmp_path.rglob("report.html"):
        assert "a fault in nerka" not in read(report), report
    shown, real = next(blocks(README, "text"))[1].strip(), printed["run data/simulated-brood.csv"]
    assert len(sentences_in(real)) == 10 and len(sentences_in(shown)) == 3
    for name, (spawners, benchmark) in sentences_in(shown).items():
        assert sentences_in(real)[name] == [spawners, pytest.approx(benchmark, rel=0.15)]
    for manifest in tmp_path.glob("**/manifest.json"):
        assert [x for x in undocumented(nerka.open_run(manifest.parent)) if "variants_" not in x] == []


@each_page()
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]*`", "", FENCE.sub("", read(page)))
    for path, anchor in re.findall(r"\]\((?!\w+:)([^)#\s]*)#?([^)\s]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), f"{page.name} links to {path}"
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", read(target))
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_index_lists_every_page():
    index = read(DOCS / "index.md")
    pages = [page.relative_to(DOCS).as_posix() for page in MANUAL[1:]]
    assert [page for page in pages if f"]({page})" not in index] == ["index.md"]


def test_every_model_is_named_where_one_is_chosen():
    assert [name for name in MODELS if f"`{name}`" not in read(DOCS / "start" / "choose-a-model.md")] == []


def test_the_references_are_current():
    stale = [page.name for page in MANUAL if REFERENCE["filled"](read(page)) != read(page)]
    assert stale == [], "run python scripts/make_reference.py"


def test_every_config_key_is_described():
    rows = re.findall(r"(?m)^\| `(\w+)` \|[^|]*\| (.*) \|$", read(DOCS / "reference" / "config.md"))
    assert rows
    assert [key for key, meaning in rows if not meaning.partition("Choices:")[0]] == []


def test_the_manual_is_short():
    texts = {page: read(page) for page in MANUAL}
    texts |= {x: REFERENCE["GENERATED"].sub("", texts[x]) for x in (DOCS / "reference").glob("*.md")}
    words = {page: len(text.split()) for page, text in texts.items()}
    assert {page: number for page, number in words.items() if number > 1500} == {}
    assert sum(words.values()) <= 27_000


def test_the_citation_and_changelog_have_this_version():
    assert f"\nversion: {nerka.__version__}\n" in read(ROOT / "CITATION.cff")
    assert f"\n## {nerka.__version__}\n" in read(ROOT / "CHANGELOG.md")
