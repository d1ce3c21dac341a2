"""A second process that shares tasks with this one. It only saves time: whatever it fails at is done here."""

import gc
import importlib
import operator
import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

from nerka.common.pool.local import Worker

T = TypeVar("T")


def _load(module: str) -> None:
    gc.set_threshold(50_000)
    importlib.import_module(module)
    gc.freeze()  # which also makes the exit quick


class Helper:
    """It imports `module` while this process does other work. With no module, there is no second process."""

    def __init__(self, module: str | None = None) -> None:
        self._worker: Worker | None = None
        if module:
            with suppress(Exception):  # such as where no process may be started
                self._last: Future[Any] = (worker := Worker(operator.call)).submit(partial(_load, module))
                self._worker = worker

    def begin(self, tasks: Sequence[Callable[[], T]]) -> Callable[[], list[T]]:
        """Start on the tasks. Return a function that does those left, and gives every result."""
        waiting, taken, lock = deque(enumerate(tasks)), dict[int, Future[T]](), threading.Lock()

        def feed(worker: Worker) -> None:
            with suppress(Exception):  # no task is left, or the worker failed
                while True:
                    self._last.result()
                    with lock:
                        place, task = waiting.popleft()
                        taken[place] = self._last = worker.executor.submit(task)

        def finish() -> list[T]:
            results = {}
            while True:
                with lock:
                    if not waiting:
                        break
                    place, task = waiting.pop()
                results[place] = task()
            results |= {place: future.result() for place, future in taken.items() if not future.exception()}
            return [results[place] if place in results else task() for place, task in enumerate(tasks)]

        if self._worker:
            threading.Thread(target=feed, args=[self._worker], daemon=True).start()
        return finish

    def close(self) -> None:
        """End the second process."""
        if self._worker:
            self._worker.stop(busy=not self._last.done())
