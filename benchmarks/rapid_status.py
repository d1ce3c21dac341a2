"""Rapid status and percentile benchmarks of 10,000 simulated populations of 50 years, without the report."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measure import measure

POPULATIONS, YEARS = 10_000, 50
READ = "import sys, pandas; pandas.read_csv(sys.argv[1]).to_csv(sys.argv[2])"
ASSESS = """
import sys
from nerka.analyses.base import Stage
from nerka.pipeline.execution import execute

run = execute([{"data": {"escapement": sys.argv[1]}}], {Stage.ASSESS}, {"out": sys.argv[2]})
assert {"rapid_status", "percentile_benchmarks"} <= set(run.tables)
"""


def simulated() -> pd.DataFrame:
    rng = np.random.default_rng(1)
    logs = rng.normal(8, 1.5, (POPULATIONS, 1)) + rng.normal(0, 0.3, (POPULATIONS, YEARS)).cumsum(axis=1)
    return pd.DataFrame(
        {
            "population": np.repeat([f"Creek {i}" for i in range(POPULATIONS)], YEARS),
            "year": np.tile(np.arange(1970, 1970 + YEARS), POPULATIONS),
            "spawners": np.where(rng.random(logs.size) < 0.05, np.nan, np.exp(logs.ravel()).round()),
        }
    )


def main() -> None:
    print(f"{POPULATIONS:,} populations of {YEARS} years; the target is 20 s and 1,000 MB")
    print(f"{'':26}{'wall s':>8}{'CPU s':>8}{'MB':>8}{'CPU ratio':>11}")
    with tempfile.TemporaryDirectory() as folder:
        simulated().to_csv(table := Path(folder, "escapement.csv"), index=False, float_format="%.0f")
        costs = {
            name: measure([sys.executable, "-c", code, str(table), str(Path(folder, name))])
            for name, code in (("copy the table in pandas", READ), ("assess", ASSESS))
        }
    least = min(cpu for _, cpu, _ in costs.values())
    for name, (wall, cpu, memory) in costs.items():
        print(f"{name:26}{wall:8.1f}{cpu:8.1f}{memory:8.0f}{cpu / least:11.1f}")


if __name__ == "__main__":
    main()
