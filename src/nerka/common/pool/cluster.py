"""Workers on a Dask cluster that somebody else has started. They share no files with this process."""

import asyncio
import logging
import threading
import time
import uuid
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from importlib import metadata
from itertools import islice
from typing import Any

from nerka.common.errors import InputError
from nerka.common.version import VERSION
from nerka.common.workspace import Progress

_CONNECT_SECONDS = 4
_BUSY_SECONDS = 12
_ANSWER_SECONDS = 60  # a scheduler that is silent for this long is lost
_WORKER_SECONDS = 600  # a batch queue may take this long to start the first worker


def _answers(client: Any) -> bool:
    """Whether the scheduler is still there."""
    with suppress(Exception):
        client.nthreads(callback_timeout=_BUSY_SECONDS)
        return bool(client.status == "running")
    return False


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs tracebacks for what the messages here explain. Some of its loggers have their own level."""
    names = [name for name in logging.root.manager.loggerDict if name.startswith(("distributed", "tornado"))]
    levels = {logger: logger.level for logger in map(logging.getLogger, names)}
    for logger in levels:
        logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)


async def _greet(address: str) -> None:
    """Shake hands with a time limit. A client waits for ever on a port that accepts and then says nothing."""
    from distributed import Security
    from distributed.comm.core import connect

    arguments = Security().get_connection_args("client")  # type: ignore[no-untyped-call]
    greeting = connect(address, _CONNECT_SECONDS, **arguments)  # type: ignore[no-untyped-call]
    (await asyncio.wait_for(greeting, _BUSY_SECONDS)).abort()


@contextmanager
def _connect(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
        from distributed.comm.addressing import resolve_address
    except ImportError:
        raise InputError('--scheduler needs Dask. Install it with: pip install "dask[distributed]"') from None
    with _quiet():
        try:
            resolve_address(address)  # a client made with a malformed one hangs at exit
            with ThreadPoolExecutor(1) as thread:  # a notebook's own thread has an event loop already
                thread.submit(asyncio.run, _greet(address)).result()
            client: Any = Client(  # type: ignore[no-untyped-call]
                address, timeout=_BUSY_SECONDS, set_as_default=False
            )
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(
                f"No Dask scheduler answers at '{address}' ({str(error) or 'timed out'}). Give the address "
                "that `dask scheduler` printed, such as tcp://127.0.0.1:8786, or leave out --scheduler to "
                "use this machine."
            ) from None
        try:
            yield client
        except Exception as error:
            # What a call raises depends on when the scheduler went, so ask whether it is there.
            if isinstance(error, CancelledError) or client.status != "running" or not _answers(client):
                raise InputError(
                    f"The connection to the Dask scheduler at '{address}' was lost. "
                    "Finished work is kept: run again to resume."
                ) from error
            raise
        finally:
            with suppress(OSError):
                client.close(timeout=_CONNECT_SECONDS)


def _nerka() -> str:
    return f"nerka {VERSION}"


def _stanli() -> str:
    return f"stanli {metadata.version('stanli')}"


def _python(versions: dict[str, Any]) -> str:
    return "Python " + ".".join(versions["host"]["python"].split(".")[:2])


def _require(node: str, found: object, wanted: str) -> None:
    """Raise InputError unless a node's answer, which may be an exception, is this machine's."""
    if found != wanted:
        has = f"has {found}" if isinstance(found, str) else f"could not show what it has ({found!r})"
        raise InputError(
            f"The Dask {node} {has}, and this machine has {wanted}. "
            "Start the scheduler and every worker from an environment like this machine's."
        )


def _check(client: Any, workers: Collection[str], *probes: Callable[[], str]) -> None:
    """Compare the scheduler and these workers with this machine.

    Python comes first, by Dask's own report. The probes are importable, so they travel by name: bytecode
    would crash another version of Python.
    """
    versions = client.get_versions()
    python = _python(versions["client"])
    _require("scheduler", _python(versions["scheduler"]), python)
    for worker, report in versions["workers"].items():
        _require(f"worker at {worker}", _python(report), python)
    try:
        found = client.run_on_scheduler(_nerka)  # it unpacks each task
    except ImportError as error:
        found = error
    _require("scheduler", found, _nerka())
    for probe in (_nerka, _stanli, *probes) if workers else ():
        answers = client.run(probe, workers=list(workers), on_error="return")
        for worker, found in answers.items():
            _require(f"worker at {worker}", found, probe())


def check_scheduler(address: str, *probes: Callable[[], str]) -> None:
    """Raise InputError, within seconds, unless a scheduler answers and the cluster has this software.

    Each of `probes` is importable, and names a further program and version that the workers must share.
    """
    with _connect(address) as client:
        _check(client, _threads(client), *probes)


def _threads(client: Any) -> dict[str, int]:
    """Each worker's number of threads, by its address."""
    return dict(client.nthreads(callback_timeout=_ANSWER_SECONDS))


def _await_workers(client: Any, address: str, progress: Progress) -> dict[str, int]:
    """Each worker's number of threads, once there is a worker."""
    label, started, waited = f"Waiting for a worker to join {address}", time.monotonic(), False
    while not (threads := _threads(client)):
        if time.monotonic() - started > _WORKER_SECONDS:
            raise InputError(
                f"The Dask scheduler at '{address}' has had no worker for {_WORKER_SECONDS} seconds. "
                f"Start one with `dask worker {address}` and run again: finished work is kept."
            )
        progress(label, 0, 1)
        waited = True
        time.sleep(0.5)
    if waited:
        progress(label, 1, 1)
    return threads


def on_cluster(
    function: Callable[[Any], Any], tasks: Iterator[tuple[int, Any]], address: str, progress: Progress
) -> Iterator[tuple[int, Any]]:
    """Keep a few numbered tasks queued for each thread. Dask itself reruns those of a worker that dies."""
    with _connect(address) as client:
        from distributed import KilledWorker

        name = f"nerka-{uuid.uuid4().hex}"
        running: dict[Any, int] = {}
        news = threading.Event()
        checked: set[str] = set()
        while True:
            done = [future for future in running if future.done()]
            threads = _await_workers(client, address, progress)
            if joined := threads.keys() - checked:  # before any result of theirs is used
                _check(client, joined)
                checked |= joined
            for future in done:
                try:
                    failed, value = future.result()
                except KilledWorker as error:
                    raise ChildProcessError(
                        "Several Dask workers died on the same task, perhaps for lack of memory. "
                        "Finished work is kept: see their logs, and run again."
                    ) from error
                if failed:
                    raise value
                yield running.pop(future), value
            for position, task in islice(tasks, max(4 * sum(threads.values()) - len(running), 0)):
                future = client.submit(_call, _Sealed(function, task), key=(name, position))
                future.add_done_callback(lambda _: news.set())
                running[future] = position
            if not running:
                return
            news.wait(timeout=1)
            news.clear()


class _Sealed:
    """Dask looks inside tuples, lists and data classes for tasks of its own, but not inside this."""

    def __init__(self, function: Callable[[Any], Any], task: Any) -> None:
        self.function, self.task = function, task


def _call(sealed: _Sealed) -> tuple[bool, Any]:
    try:
        return False, sealed.function(sealed.task)
    except Exception as error:
        return True, error
