"""The time and memory of whole commands from an empty cache, and how they grow with the data.

    NERKA_SHARED=FOLDER python benchmarks/whole_run.py

The targets, on two cores: 60 s and 1,000 MB for the six-model run, and 120 s for m2b on the coastwide data.
Memory is the peak of all processes together. The tenfold table is ten renamed copies of the north coast.
"""

import sys
import tempfile
from pathlib import Path

import pandas as pd
from measure import measure, real_data

import nerka


def job(
    folder: Path, label: str, command: str, tables: dict[str, Path], *settings: str
) -> tuple[float, float]:
    """Run a command, print its cost, and return its seconds and MB."""
    config = folder / f"{label}.toml"
    lines = [f"{name} = '{path}'" for name, path in tables.items()]
    config.write_text("\n".join(["[data]", *lines]), encoding="utf-8")
    out = folder / label
    arguments = [command, str(config), "--jobs=2", f"--out={out}", *(f"--set={s}" for s in settings)]
    wall, cpu, peak = measure([sys.executable, "-m", "nerka", *arguments])
    run = nerka.open_run(out)
    attempts = run.table("diagnostics")["attempts"].max()
    cost = f"{wall:7.1f} s{cpu:7.1f} CPU-s{peak:7.0f} MB"
    print(f"{label:34}{cost}  converged: {run.converged}, attempts: {attempts}")
    return wall, peak


def main() -> None:
    north = real_data("north-coast")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        job(folder, "north coast, run, six models", "run", north)
        job(folder, "coastwide, fit, m2b", "fit", real_data("coastwide"), "fit.models=[m2b]")
        tenfold = {name: folder / f"{name}.csv" for name in north}
        for name, path in north.items():
            table = pd.read_csv(path)
            copies = [table.assign(population=table["population"] + f" {i}") for i in range(10)]
            pd.concat(copies).to_csv(tenfold[name], index=False)
        for model in ("m4b", "m2b"):
            small = job(folder, f"north coast, fit, {model}", "fit", north, f"fit.models=[{model}]")
            large = job(folder, f"ten times that, {model}", "fit", tenfold, f"fit.models=[{model}]")
            print(f"  growth: time {large[0] / small[0]:.1f} times, memory {large[1] / small[1]:.1f} times")


if __name__ == "__main__":
    main()
