"""Finished scores, kept so that a rerun or a killed run repeats none of them."""

import json
from pathlib import Path
from typing import Any

from nerka.common.files import atomic, digest
from nerka.common.version import VERSION
from nerka.common.workspace import Workspace
from nerka.models.fitting import Fit


def folder(workspace: Workspace, fit: Fit) -> Path:
    """Where a fit's scores are kept. Its draws may rest on sums alone, but its scores rest on every row."""
    problem = fit.problem
    name = digest([VERSION, fit.key, problem.rows.to_dict("list"), problem.priors])
    return workspace.cache / "scores" / f"{problem.model}-{name[:16]}"


def recall(path: Path) -> Any:
    """What was kept, or None if it is missing or damaged."""
    try:
        return json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return None


def keep(path: Path, value: Any) -> None:
    """Write the whole value or nothing. Numbers come back exactly, infinite ones too."""
    with atomic(path) as scratch:
        scratch.write_text(json.dumps(value), encoding="utf-8")
