"""The same numbers in one process, on a pool, on Dask with a worker killed, and after a kill."""

import json
import pickle
import socket
import subprocess
import sys
import time
from contextlib import suppress

import pandas as pd
import psutil
import pytest

from nerka.common import pool
from nerka.common.errors import InputError
from nerka.common.workspace import Workspace

DESIGN = {"method": "holdout", "repeats": 2}
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def eventually(condition):
    deadline = time.monotonic() + 300
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return value


@pytest.fixture(scope="module")
def expected(study, tmp_path_factory):
    return study.compare(tmp_path_factory.mktemp("local"), workspace={"jobs": 2}, **DESIGN).tables


def assert_same(outputs, expected):
    assert outputs.tables.keys() == expected.keys()
    for name, table in expected.items():
        pd.testing.assert_frame_equal(outputs.tables[name], table, check_exact=True)


@pytest.fixture
def cluster(tmp_path_factory):
    """A scheduler's address, and its process followed by those of two workers, each in its own folder."""
    distributed = pytest.importorskip("distributed")
    processes = []

    def start(module, *arguments):
        command = [sys.executable, "-m", f"distributed.cli.{module}", *LOOPBACK, *arguments]
        folder = tmp_path_factory.mktemp("node")
        processes.append(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))
        return folder

    def announced():
        with suppress(OSError, ValueError):
            return json.loads((folder / "scheduler.json").read_text())["address"]

    try:
        folder = start("dask_scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        address = eventually(announced)
        for _ in range(2):
            start("dask_worker", address, "--no-nanny", "--nthreads", "1")
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=300)
        yield address, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_dask_survives_a_killed_worker_and_reports_what_it_cannot(study, expected, cluster, tmp_path):
    address, (scheduler, victim, _) = cluster

    def kill_midway(label, done, total):
        if done == 3:
            victim.kill()

    pool.check_scheduler(address)
    assert_same(
        study.compare(tmp_path, workspace={"scheduler": address, "progress": kill_midway}, **DESIGN), expected
    )
    assert victim.poll() is not None

    workspace = Workspace(tmp_path, scheduler=address)
    with pytest.raises(FileNotFoundError):  # a task's own OSError is not a lost connection
        list(pool.run_tasks(open, [tmp_path / "missing"], workspace))
    results = pool.run_tasks(time.sleep, [0, *[0.5] * 50], workspace)
    next(results)
    scheduler.kill()
    with pytest.raises(InputError, match="was lost"):
        list(results)


@pytest.mark.parametrize("form", ["tcp://127.0.0.1:{}", "tpc://127.0.0.1:{}", "127.0.0.1:port"])
def test_an_unreachable_scheduler_is_named(capfd, form):
    pytest.importorskip("distributed")
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = form.format(server.getsockname()[1])
    with pytest.raises(InputError, match=f"No Dask scheduler answers at '{address}'"):
        pool.check_scheduler(address)
    assert capfd.readouterr().err == ""


KILLED = """
import pickle, sys, time
from pathlib import Path
from nerka.analyses.comparison import compare_fits
from nerka.workspace import Workspace

def stall(label, done, total):
    if done == 4:
        print("midway", flush=True)
        time.sleep(600)

folder = Path(sys.argv[1])
compare_fits(*pickle.loads((folder / "inputs").read_bytes()), Workspace(folder, jobs=2, progress=stall))
"""


def test_a_killed_run_leaves_no_worker_and_resumes(study, expected, tmp_path):
    (tmp_path / "inputs").write_bytes(pickle.dumps((study.fits, study.dataset, study.config(**DESIGN))))
    (tmp_path / "unguarded.py").write_text(KILLED)
    command = [sys.executable, tmp_path / "unguarded.py", tmp_path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as run:
        try:
            assert run.stdout.readline() == "midway\n"
            children = psutil.Process(run.pid).children(recursive=True)
        finally:
            run.kill()
    assert len(children) >= 2

    def ended(process):
        with suppress(psutil.NoSuchProcess):
            return process.status() == psutil.STATUS_ZOMBIE
        return True

    eventually(lambda: all(map(ended, children)))
    seen = []
    resumed = study.compare(tmp_path, workspace={"progress": lambda *report: seen.append(report)}, **DESIGN)
    assert_same(resumed, expected)
    assert seen[-1] == ("Refitting (4 kept from before)", 6, 6)
