"""What the benchmarks share: the real data, and the cost of a whole command."""

import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil


def real_data(folder: str) -> dict[str, Path]:
    """The brood and populations tables of one of the real data sets."""
    if "NERKA_SHARED" not in os.environ:
        sys.exit("Set NERKA_SHARED to the folder that holds data/.")
    data = Path(os.environ["NERKA_SHARED"]).resolve() / "data" / folder
    return {name: data / f"{name}.csv" for name in ("brood", "populations")}


def measure(command: list[str], allowed: tuple[int, ...] = (0,)) -> tuple[float, float, float]:
    """A command's wall seconds, and the CPU seconds and peak MB of it and its children together."""
    started, peak, cpu = time.perf_counter(), 0, {}
    with psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as run:
        while run.poll() is None:
            with suppress(psutil.NoSuchProcess):
                family = [run, *run.children(recursive=True)]
                peak = max(peak, sum(process.memory_info().rss for process in family))
                cpu |= {process.pid: sum(process.cpu_times()[:2]) for process in family}
            time.sleep(0.1)
    if run.returncode not in allowed:
        sys.exit(f"{' '.join(command)} ended with status {run.returncode}.")
    return time.perf_counter() - started, sum(cpu.values()), peak / 1e6
