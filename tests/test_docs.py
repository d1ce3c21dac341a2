"""Run the manual.

A toml block must be a valid config. Each page's python blocks, and the `nerka` lines of its sh blocks, run in
order in a folder that holds configs/, data/ and the finished demo. Other blocks are only shown.
"""

import contextlib
import re
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest
from typer.testing import CliRunner

import nerka
from nerka.cli import app
from nerka.config.load import load_configs

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r"^( *)```(\w*)[^\n]*\n(.*?)^\1```", re.MULTILINE | re.DOTALL)


def blocks(page):
    """Each block's language and code. The code is padded, so that an error gives its line in the page."""
    text = page.read_text(encoding="utf-8")
    for found in FENCE.finditer(text):
        code = re.sub(f"(?m)^{found[1]}", "", found[3])
        yield found[2], "\n" * text.count("\n", 0, found.start(3)) + code


def commands(script):
    """The arguments of each nerka command, also one that follows `&&` or is called by its path."""
    for line in script.replace("\\\n", " ").splitlines():
        for part in re.split(r"&&|;\s", line):
            found = re.match(r"\s*(?:\S*[/\\])?(?:nerka|python3? -m nerka)\s+(.*)", part)
            if found:
                yield shlex.split(found[1], comments=True)


def each_page(wanted):
    pages = [page for page in PAGES if any(wanted(*block) for block in blocks(page))]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """A folder with the finished demo, and a copy to restore it from, so that the run stays current."""
    folder = nerka.examples(tmp_path_factory.mktemp("docs") / "work")
    with contextlib.chdir(folder):
        nerka.run("configs/demo.toml", jobs=1)
    return folder, shutil.copytree(folder, folder.with_name("pristine"))


def test_commands_are_found_wherever_they_stand():
    script = "pip install nerka && .venv/bin/nerka run 'a b.toml' \\\n --jobs 1  # why\npytest\nnerka check c"
    assert list(commands(script)) == [["run", "a b.toml", "--jobs", "1"], ["check", "c"]]


@each_page(lambda language, code: language == "toml")
def test_configs_are_valid(page):
    for language, code in blocks(page):
        if language == "toml":
            assert tomllib.loads(code), "an empty block"
            load_configs(tomllib.loads(code))


@each_page(lambda language, code: language == "python" or (language == "sh" and list(commands(code))))
def test_code_and_commands_run(page, demo, monkeypatch):
    folder, pristine = demo
    shutil.rmtree(folder)
    monkeypatch.chdir(shutil.copytree(pristine, folder))
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    names = {"__name__": "__docs__"}
    for language, code in blocks(page):
        if language == "python":
            exec(compile(code, str(page), "exec"), names)
        for arguments in commands(code) if language == "sh" else ():
            result = CliRunner().invoke(app, arguments, catch_exceptions=False)
            assert result.exit_code == 0, f"nerka {shlex.join(arguments)}\n{result.output}"
    for report in folder.rglob("report.html"):
        assert "a fault in nerka" not in report.read_text(encoding="utf-8"), report


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]*`", "", FENCE.sub("", page.read_text(encoding="utf-8")))
    for path, anchor in re.findall(r"\]\((?!\w+:)([^)#\s]*)#?([^)\s]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), f"{page.name} links to {path}"
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []
