import os
import time

import psutil
import pytest

from nerka.common.errors import InputError
from nerka.common.pool import run_tasks
from nerka.common.workspace import Workspace


def test_one_job_runs_here_and_takes_tasks_as_it_needs_them(tmp_path):
    tasks = iter(range(5))
    results = run_tasks(lambda x: (x, os.getpid()), tasks, Workspace(tmp_path))
    assert next(results) == (0, (0, os.getpid()))
    assert next(tasks) == 1
    assert list(run_tasks(abs, [], Workspace(tmp_path, jobs=2))) == []


def test_a_dead_worker_costs_only_its_task(tmp_path):
    def square(x):
        log = tmp_path / str(x)
        with log.open("a") as file:
            file.write("x")
        if x == 3 and log.read_text() == "x":
            os._exit(1)
        time.sleep(0.1)
        return x * x

    assert dict(run_tasks(square, range(8), Workspace(tmp_path, jobs=2))) == {x: x * x for x in range(8)}
    assert [len((tmp_path / str(x)).read_text()) for x in range(8)] == [1, 1, 1, 2, 1, 1, 1, 1]


def test_a_task_that_always_kills_its_worker_is_given_up(tmp_path):
    with pytest.raises(ChildProcessError, match="died 3 times"):
        list(run_tasks(lambda x: x and os._exit(1), [0, 1], Workspace(tmp_path, jobs=2)))


def test_an_error_comes_back_and_stops_busy_workers(tmp_path):
    busy = tmp_path / "pid"

    def work(fail):
        if not fail:
            busy.write_text(str(os.getpid()))
            time.sleep(3600)
        while not (busy.exists() and busy.read_text()):
            time.sleep(0.02)
        raise InputError("no good")

    with pytest.raises(InputError, match="no good"):
        list(run_tasks(work, [False, True], Workspace(tmp_path, jobs=2)))
    assert not psutil.pid_exists(int(busy.read_text()))
