"""The time and size of the report, and how soon it opens in Chromium.

    NERKA_SHARED=FOLDER python benchmarks/report.py [north-coast] [coastwide]

The north-coast report must add at most 20 s and weigh at most 10 MB.
"""

import importlib
import os
import sys
import tempfile
import time
from pathlib import Path

import nerka

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

CASES = {
    "north-coast": {"status": {"years": [2014, 2023]}},
    "coastwide": {"fit": {"models": ["m2b"]}},
}


def timed_run(name: str, out: Path) -> tuple[nerka.Run, float, float]:
    """Run a case, and return the wall and CPU seconds from the start of its report to the end."""
    folder = Path(os.environ["NERKA_SHARED"], "data", name)
    tables = {key: folder / f"{key}.csv" for key in ("brood", "populations", "escapement")}
    config = {"data": {key: path for key, path in tables.items() if path.exists()}, **CASES[name]}
    clock = []

    def progress(label: str, done: int, total: int) -> None:
        if label == "Writing the report":
            clock.append((time.perf_counter(), time.process_time()))

    started = time.perf_counter(), time.process_time()
    importlib.import_module("nerka.reporting.page")  # a run pays for importing matplotlib

    imported = time.perf_counter() - started[0], time.process_time() - started[1]
    run = nerka.run(config, out=out, progress=progress)
    wall, cpu = (imported[i] + clock[-1][i] - clock[0][i] for i in (0, 1))
    return run, wall, cpu


def in_browser(report: Path) -> str:
    """Time the page from navigation to its first frame after loading, and a sort and a search."""
    try:
        from browsers import launch
        from playwright.sync_api import sync_playwright
    except ImportError:
        return "not opened: playwright is not installed"
    with sync_playwright() as playwright:
        if not (browser := launch(playwright)):
            return "not opened: Chromium was not found"
        page, seconds = browser.new_page(), []
        for action in (
            lambda: page.goto(report.as_uri()),
            lambda: page.locator("#population-table th", has_text="Smsy").click(),
            lambda: page.fill("#search", "ki"),
        ):
            start = time.perf_counter()
            action()
            page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")
            seconds.append(time.perf_counter() - start)
    return "opens in {:.1f} s, sorts in {:.2f} s, searches in {:.2f} s".format(*seconds)


def main() -> None:
    for name in sys.argv[1:] or CASES:
        with tempfile.TemporaryDirectory() as scratch:
            run, wall, cpu = timed_run(name, Path(scratch))
            report = run.path / "report.html"
            panels = report.read_text(encoding="utf-8").count("<article")
            print(
                f"{name}: {panels} panels in {wall:.1f} s ({cpu:.1f} CPU s), "
                f"{report.stat().st_size / 1e6:.1f} MB"
            )
            print(f"{name}: {in_browser(report)}")


if __name__ == "__main__":
    main()
