"""How and where work runs. Nothing here changes a result."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

Progress = Callable[[str, int, int], None]
"""Called with a label, the units of work done, and their total."""


def silent(label: str, done: int, total: int) -> None:
    """Show no progress."""


@dataclass(frozen=True)
class Workspace:
    """`cache` outlives a run, and holds finished work under names that hash its inputs."""

    cache: Path
    jobs: int = 1
    scheduler: str | None = None
    progress: Progress = silent
