"""Draw the manual's figures from the simulated demo, and put the printed answer in the README.

The picture of the report needs Chromium or Chrome on the PATH, and Playwright from the test extra.
"""

import contextlib
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import nerka
from nerka import figures

ROOT = Path(__file__).absolute().parents[1]
IMAGES = ROOT / "docs" / "images"
COMMAND = "nerka run data/simulated-brood.csv"
SHOWN_LINES = 4


def printed_answer() -> None:
    """Replace what follows the command in the README with the start of its answer."""
    done = subprocess.run(
        [sys.executable, "-m", *COMMAND.split()], capture_output=True, check=True, encoding="utf-8"
    )
    lines = done.stdout.rpartition("\n\n")[2].splitlines()[:SHOWN_LINES]
    answer = "".join(f"{line.rstrip()}\n" for line in lines)
    readme = ROOT / "README.md"
    text = re.sub(
        r"(?s)(```text\n).*?(```)", lambda x: x[1] + answer + x[2], readme.read_text("utf-8"), count=1
    )
    readme.write_text(text, encoding="utf-8", newline="\n")


def screenshot(report: Path) -> None:
    """The first screen of a report."""
    program = next(filter(None, map(shutil.which, ("chromium", "google-chrome"))), None)
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=program).new_page()
        page.set_viewport_size({"width": 1200, "height": 760})
        page.goto(report.absolute().as_uri())
        page.screenshot(path=IMAGES / "report.png")


def draw(run: nerka.Run) -> None:
    """Each figure says that its data are simulated, in case it is copied without its caption."""
    for name, figure in {
        "curve": figures.plot_curve(run, "Sim Aspen"),
        "few-broods": figures.plot_curve(run, "Sim Slate", "m5", overlay="m1"),
        "yield-profile": figures.plot_yield_profile(run, "Sim Aspen"),
        "status": figures.plot_status(run),
        "comparison": figures.plot_comparison(run),
        "tradeoff": figures.plot_tradeoff(run),
    }.items():
        figure.text(1, 0, "Simulated data", ha="right", va="top", size=8, color="0.4")
        figure.savefig(IMAGES / f"{name}.png", dpi=110, bbox_inches="tight")


if __name__ == "__main__":
    IMAGES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(nerka.examples(scratch)):
        printed_answer()
        screenshot(Path("data/simulated-brood-results/report.html"))
        draw(nerka.run("configs/demo.toml", overrides={"projection.generations": 3}))
