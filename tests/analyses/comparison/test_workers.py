"""The same numbers in one process, on a pool, on Dask with a worker killed, and after a kill."""

import json
import pickle
import socket
import subprocess
import sys
import time
from contextlib import suppress
from functools import partial

import pandas as pd
import psutil
import pytest

from nerka.common import pool
from nerka.common.errors import InputError
from nerka.common.workspace import ProgressEvent, Workspace
from nerka.engines import engine_version

DESIGN = {"method": "holdout", "repeats": 2, "refit": "sample"}
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
WORKER = ["dask_worker", "--no-nanny", "--nthreads", "1"]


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
def start_node(tmp_path_factory):
    """Start a Dask scheduler or worker in a folder of its own, and return the folder and the process."""
    pytest.importorskip("distributed")
    processes = []

    def start(module, *arguments):
        command = [sys.executable, "-m", f"distributed.cli.{module}", *LOOPBACK, *arguments]
        folder = tmp_path_factory.mktemp("node")
        processes.append(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))
        return folder, processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.wait()


def start_scheduler(start_node, *arguments):
    """A scheduler's address and process."""
    folder, process = start_node(
        "dask_scheduler", "--port", "0", "--scheduler-file", "scheduler.json", *arguments
    )

    def announced():
        with suppress(OSError, ValueError):
            return json.loads((folder / "scheduler.json").read_text())["address"]

    return eventually(announced), process


def test_dask_survives_a_killed_worker_and_reports_what_it_cannot(study, expected, start_node, tmp_path):
    address, scheduler = start_scheduler(start_node)
    victim, _ = (start_node(*WORKER, address)[1] for _ in range(2))
    with pytest.importorskip("distributed").Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=300)

    def kill_midway(event):
        if event.done == 3:
            victim.kill()

    pool.check_scheduler(address)
    assert_same(
        study.compare(tmp_path, workspace={"scheduler": address, "listeners": (kill_midway,)}, **DESIGN),
        expected,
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


OTHER_PYTHON = """
import os, distributed.versions as versions, nerka.common.pool.cluster as cluster
info = versions.get_system_info()
versions.get_system_info = lambda: info | {"python": "3.9.1.final.0"}
cluster._nerka = lambda: os._exit(1)  # nothing may run here
"""
UNLIKE = {
    OTHER_PYTHON: "has Python 3.9, and this machine has Python 3.1",
    "import nerka.common.pool.cluster as cluster; cluster.VERSION = '0.0'": "has nerka 0.0, and this",
    "import sys; sys.modules['nerka'] = None": "could not show .*nerka",
    "import types, nerka.common.pool.cluster as cluster\n"
    "cluster.metadata = types.SimpleNamespace(version=lambda name: '0.1')": "has stanli 0.1, and this",
}


def test_a_worker_with_other_software_is_refused_whenever_it_joins(start_node, tmp_path):
    address, _ = start_scheduler(start_node)
    with pytest.importorskip("distributed").Client(address, set_as_default=False) as client:
        pool.check_scheduler(address)  # no worker yet
        for setup, message in UNLIKE.items():
            (tmp_path / "unlike.py").write_text(setup, encoding="utf-8")
            _, worker = start_node(*WORKER, address, "--preload", tmp_path / "unlike.py")
            with pytest.raises(InputError, match=f"worker at tcp://127.0.0.1:.* {message}"):
                list(pool.run_tasks(abs, [1], Workspace(tmp_path, scheduler=address)))
            with pytest.raises(InputError, match=message):
                pool.check_scheduler(address)
            assert worker.poll() is None
            worker.kill()
            eventually(lambda: not client.nthreads())


def test_a_worker_must_have_the_engine_that_was_asked_for(start_node, tmp_path, monkeypatch):
    def use_cmdstan(version):
        (tmp_path / version / "bin").mkdir(parents=True)
        (tmp_path / version / "bin" / ("stanc.exe" if sys.platform == "win32" else "stanc")).touch()
        (tmp_path / version / "makefile").write_text(f"CMDSTAN_VERSION := {version}\n", encoding="utf-8")
        monkeypatch.setenv("CMDSTAN", str(tmp_path / version))

    address, _ = start_scheduler(start_node)
    use_cmdstan("2.38.0")
    start_node(*WORKER, address)
    use_cmdstan("2.39.0")
    assert list(pool.run_tasks(abs, [-1], Workspace(tmp_path, scheduler=address))) == [(0, 1)]
    pool.check_scheduler(address, partial(engine_version, "embedded"))
    with pytest.raises(InputError, match=r"has CmdStan 2\.38, and this machine has CmdStan 2\.39"):
        pool.check_scheduler(address, partial(engine_version, "cmdstan"))


BUSY = """
import asyncio, distributed

identity, slept = distributed.Scheduler.identity, []

def dask_setup(scheduler):
    async def slowly(**arguments):
        if not slept:
            slept.append(True)
            await asyncio.sleep(5)
        return identity(scheduler, **arguments)

    scheduler.handlers["identity"] = slowly
"""


def test_a_scheduler_that_is_slow_to_answer_gets_more_time(start_node, tmp_path):
    (tmp_path / "busy.py").write_text(BUSY, encoding="utf-8")
    address, _ = start_scheduler(start_node, "--preload", tmp_path / "busy.py")
    started = time.monotonic()
    pool.check_scheduler(address)
    assert time.monotonic() - started > 5


LOST = """
import sys, time, psutil
from nerka.common.errors import InputError
from nerka.common.pool import cluster

def lose(client, workers):
    psutil.Process(int(sys.argv[2])).kill()
    while client.status != "closed":
        time.sleep(0.1)
    return check(client, workers)

check, cluster._check = cluster._check, lose
try:
    cluster.check_scheduler(sys.argv[1])
except InputError as error:
    print(error)
"""


def test_a_scheduler_that_is_long_gone_leaves_no_traceback(start_node):
    address, scheduler = start_scheduler(start_node)
    command = [sys.executable, "-c", LOST, address, str(scheduler.pid)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert "was lost" in done.stdout and done.stderr == ""


@pytest.mark.parametrize("form", ["tcp://127.0.0.1:{}", "tpc://127.0.0.1:{}", "127.0.0.1:port"])
def test_an_unreachable_scheduler_is_named(capfd, form):
    pytest.importorskip("distributed")
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = form.format(server.getsockname()[1])
    with pytest.raises(InputError, match=f"No Dask scheduler answers at '{address}'"):
        pool.check_scheduler(address)
    assert capfd.readouterr().err == ""


def test_a_port_that_says_nothing_is_given_up(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(pool.cluster, "_BUSY_SECONDS", 0.5)
    with socket.create_server(("127.0.0.1", 0)) as server, pytest.raises(InputError, match="timed out"):
        pool.check_scheduler(f"tcp://127.0.0.1:{server.getsockname()[1]}")


KILLED = """
import pickle, sys, time
from pathlib import Path
from nerka.analyses.comparison import compare_fits
from nerka.common.workspace import Workspace

def stall(event):
    if event.done == 4:
        print("midway", flush=True)
        time.sleep(600)

folder = Path(sys.argv[1])
compare_fits(*pickle.loads((folder / "inputs").read_bytes()), Workspace(folder, jobs=2, listeners=(stall,)))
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
    resumed = study.compare(tmp_path, workspace={"listeners": (seen.append,)}, **DESIGN)
    assert_same(resumed, expected)
    assert seen[-1] == ProgressEvent("Refitting (4 kept from before)", 6, 6)
