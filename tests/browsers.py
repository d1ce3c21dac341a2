"""Find and start a Chromium that is already installed."""

import shutil
from pathlib import Path

_NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")
_QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def launch(playwright):
    """The browser on PATH, or else Playwright's own, or None."""
    for path in (*map(shutil.which, _NAMES), playwright.chromium.executable_path):
        if path and Path(path).exists():
            return playwright.chromium.launch(executable_path=path, args=_QUIET)
    return None
