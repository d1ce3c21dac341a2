"""Worker processes on this machine."""

import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import suppress
from multiprocessing import Pipe
from typing import Any

_TRIES = 3
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def _follow_parent(lifeline: Any) -> None:
    """Leave Ctrl-C to the parent, and exit when its end of the pipe closes, as it does if it is killed."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


class _Worker:
    """One process with an executor to itself, because a death breaks every task of an executor."""

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self.function = function
        self._start()

    def _start(self) -> None:
        from loky import ProcessPoolExecutor

        self.ends = Pipe(duplex=False)
        self.executor = ProcessPoolExecutor(
            1, initializer=_follow_parent, initargs=self.ends[:1], env=_ONE_THREAD
        )

    def submit(self, task: Any) -> Future[Any]:
        """Start a task, in a new process if the last has died."""
        try:
            future: Future[Any] = self.executor.submit(self.function, task)
        except BrokenExecutor:
            self.stop(busy=False)
            self._start()
            future = self.executor.submit(self.function, task)
        return future

    def stop(self, busy: bool) -> None:
        """End the process, at once if it is busy."""
        self.executor.shutdown(kill_workers=busy)
        for end in self.ends:
            end.close()


def on_processes(
    function: Callable[[Any], Any], tasks: Iterator[tuple[int, Any]], jobs: int
) -> Iterator[tuple[int, Any]]:
    """Keep `jobs` processes busy with numbered tasks."""
    workers = [_Worker(function) for _ in range(jobs)]
    running: dict[Future[Any], tuple[_Worker, int, Any, int]] = {}

    def feed(worker: _Worker) -> None:
        if numbered := next(tasks, None):
            running[worker.submit(numbered[1])] = (worker, *numbered, 1)

    try:
        for worker in workers:
            feed(worker)
        while running:
            # Windows delivers Ctrl-C only between waits.
            for future in wait(running, timeout=0.5, return_when=FIRST_COMPLETED).done:
                worker, position, task, tries = running.pop(future)
                if not isinstance(future.exception(), BrokenExecutor):
                    result = future.result()
                    feed(worker)
                    yield position, result
                elif tries < _TRIES:
                    running[worker.submit(task)] = (worker, position, task, tries + 1)
                else:
                    raise ChildProcessError(
                        f"A worker process died {_TRIES} times on the same task, perhaps for lack of memory. "
                        "Finished work is kept: run again with --jobs 1."
                    ) from future.exception()
    finally:
        for worker in workers:
            worker.stop(busy=bool(running))
