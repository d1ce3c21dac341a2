"""Where the Stan programs, example configs and example data are."""

from pathlib import Path
from typing import Literal

_PACKAGE = Path(__file__).resolve().parents[1]


def bundled(folder: Literal["stan", "configs", "data"]) -> Path:
    """A folder that sits inside an installed wheel, or at the top of a checkout."""
    installed = _PACKAGE / "_bundled" / folder
    return installed if installed.is_dir() else _PACKAGE.parents[1] / folder
