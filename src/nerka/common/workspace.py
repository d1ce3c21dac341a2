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


@dataclass(frozen=True)
class ProgressEvent:
    """How far one step of a command has got. `variant` is empty for the config itself."""

    step: str
    done: int
    total: int
    variant: str = ""

    @property
    def label(self) -> str:
        """The step, after the name of its variant."""
        return f"{self.variant}: {self.step}" if self.variant else self.step


Listener = Callable[[ProgressEvent], None]


@dataclass(frozen=True)
class Workspace:
    """`cache` outlives a run, and holds finished work under names that hash its inputs."""

    cache: Path
    jobs: int = 1
    scheduler: str | None = None
    listeners: tuple[Listener, ...] = ()
    variant: str = ""

    def progress(self, step: str, done: int, total: int) -> None:
        """Tell the listeners how far a step has got."""
        for listener in self.listeners:
            listener(ProgressEvent(step, done, total, self.variant))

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
