"""Run independent tasks in this process, on local processes, or on a Dask cluster."""

from collections.abc import Callable, Generator, Iterable
from itertools import chain, islice
from typing import TypeVar

from nerka.common.pool.cluster import check_scheduler, on_cluster
from nerka.common.pool.local import on_processes
from nerka.common.workspace import Workspace

__all__ = ["check_scheduler", "run_tasks"]

Task = TypeVar("Task")
Result = TypeVar("Result")


def run_tasks(
    function: Callable[[Task], Result], tasks: Iterable[Task], workspace: Workspace
) -> Generator[tuple[int, Result]]:
    """Yield each task's position and result, as they finish.

    The function must be importable, and its result must depend on the task alone: a task whose worker dies
    is run again. An exception in a task is raised here. The workers stop when the generator is closed.
    """
    numbered = enumerate(tasks)
    first = list(islice(numbered, workspace.jobs))
    if not first:
        return
    if workspace.scheduler:
        yield from on_cluster(function, chain(first, numbered), workspace.scheduler, workspace.progress)
    elif len(first) > 1:
        yield from on_processes(function, chain(first, numbered), len(first))
    else:
        for position, task in chain(first, numbered):
            yield position, function(task)
