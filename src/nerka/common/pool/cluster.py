"""Workers on a Dask cluster that somebody else has started. They share no files with this process."""

import logging
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any

from nerka.common.errors import InputError
from nerka.common.version import VERSION
from nerka.common.workspace import Progress

_CONNECT_SECONDS = 4
_WORKER_SECONDS = 600  # a batch queue may take this long to start the first worker


@contextmanager
def _connect(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
        from distributed.comm.addressing import resolve_address
    except ImportError:
        raise InputError('--scheduler needs Dask. Install it with: pip install "dask[distributed]"') from None
    logger = logging.getLogger("distributed")
    level = logger.level
    logger.setLevel(logging.CRITICAL)  # it logs tracebacks for what the messages here explain
    try:
        try:
            resolve_address(address)  # a client made with a malformed one hangs at exit
            client: Any = Client(  # type: ignore[no-untyped-call]
                address, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(
                f"No Dask scheduler answers at '{address}' ({error}). Give the address that `dask scheduler` "
                "printed, such as tcp://127.0.0.1:8786, or leave out --scheduler to use this machine."
            ) from None
        try:
            yield client
        finally:
            with suppress(OSError):
                client.close(timeout=_CONNECT_SECONDS)
    finally:
        logger.setLevel(level)


def _check_workers(client: Any) -> None:
    def installed() -> str:  # nested, so that it travels as code to a worker that lacks nerka
        try:
            return f"nerka {__import__('nerka').__version__}"
        except ImportError:
            return "no nerka"

    for worker, found in client.run(installed, on_error="ignore").items():
        if found != installed():
            raise InputError(
                f"The Dask worker at {worker} has {found}. "
                f"Start the scheduler and every worker from an environment with nerka {VERSION}."
            )


def check_scheduler(address: str) -> None:
    """Raise InputError, within seconds, unless a scheduler answers and its workers have this nerka."""
    with _connect(address) as client:
        _check_workers(client)


def _await_workers(client: Any, address: str, progress: Progress) -> int:
    """The cluster's number of threads, once it has any."""
    label, started, waited = f"Waiting for a worker to join {address}", time.monotonic(), False
    while not (threads := sum(client.nthreads().values())):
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
    return int(threads)


def on_cluster(
    function: Callable[[Any], Any], tasks: Iterator[tuple[int, Any]], address: str, progress: Progress
) -> Iterator[tuple[int, Any]]:
    """Keep a few numbered tasks queued for each thread. Dask itself reruns those of a worker that dies."""
    with _connect(address) as client:
        from distributed import KilledWorker

        name = f"nerka-{uuid.uuid4().hex}"
        running: dict[Any, int] = {}
        news = threading.Event()
        try:
            _await_workers(client, address, progress)
            _check_workers(client)
            while True:
                room = 4 * _await_workers(client, address, progress) - len(running)
                for position, task in islice(tasks, max(room, 0)):
                    future = client.submit(_call, _Sealed(function, task), key=(name, position))
                    future.add_done_callback(lambda _: news.set())
                    running[future] = position
                if not running:
                    return
                news.wait(timeout=1)
                news.clear()
                for future in [future for future in running if future.done()]:
                    failed, value = future.result()
                    if failed:
                        raise _TaskFailed(value)
                    yield running.pop(future), value
        except _TaskFailed as failure:
            raise failure.args[0] from None
        except KilledWorker as error:
            raise ChildProcessError(
                "Several Dask workers died on the same task, perhaps for lack of memory. "
                "Finished work is kept: see their logs, and run again."
            ) from error
        except (OSError, CancelledError) as error:
            raise InputError(
                f"The connection to the Dask scheduler at '{address}' was lost. "
                "Finished work is kept: run again to resume."
            ) from error


class _TaskFailed(Exception):
    """Carries a task's own exception past the handlers for the cluster's."""


class _Sealed:
    """Dask looks inside tuples, lists and data classes for tasks of its own, but not inside this."""

    def __init__(self, function: Callable[[Any], Any], task: Any) -> None:
        self.function, self.task = function, task


def _call(sealed: _Sealed) -> tuple[bool, Any]:
    try:
        return False, sealed.function(sealed.task)
    except Exception as error:
        return True, error
