"""How and where work runs. Nothing here changes a result."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
_MOST_THREADS = 4  # each holds a model's draws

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

    def each(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """Map in order, on threads, which suits work on large arrays. Only a few results wait in memory."""
        waiting, size = iter(items), min(self.jobs, _MOST_THREADS)
        if size == 1:
            yield from map(function, waiting)
            return
        with ThreadPoolExecutor(size) as threads:
            running = deque(threads.submit(function, item) for item in islice(waiting, size))
            while running:
                result = running.popleft().result()
                running.extend(threads.submit(function, item) for item in islice(waiting, 1))
                yield result
