"""Time and memory of the capacity step for tables of simulated lakes.

    python benchmarks/capacity.py

Each case reads a CSV file, checks it, and estimates Smax by both lake methods, with the survey and error
tables. One population in ten also has a share of a second lake. The target is 5 s for a thousand lakes.
"""

import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd

from nerka.analyses.base import Stage
from nerka.config import Config
from nerka.pipeline.plan import make_plan


def simulated_lakes(size: int) -> pd.DataFrame:
    """`size` lakes, of which every tenth is a second lake of the population before it."""
    rng, number = np.random.default_rng(1), np.arange(size)
    return pd.DataFrame(
        {
            "population": [f"Population {i - (i % 10 == 9)}" for i in number],
            "lake": [f"Lake {i}" for i in number],
            "share": np.where(number % 10 == 9, 0.4, 1),
            "pr_mean": rng.uniform(30, 300, size),
            "lake_area_ha": np.exp(rng.uniform(4, 10, size)),
            "pr_years": rng.integers(1, 7, size),
            "water_clarity": rng.choice(["clear", "glacial", "stained"], size),
            "smolt_weight_g": rng.uniform(2.7, 9.7, size),
            "smolt_weight_years": rng.integers(1, 4, size),
        }
    )


def simulated_calibration() -> dict[str, pd.DataFrame]:
    """Ten lakes for the first regression and five for the second, as many as the paper had."""
    rng = np.random.default_rng(2)
    pr, smolts = np.geomspace(20, 10_000, 10), np.geomspace(1e5, 5e7, 5)
    biomass, spawners = 0.04 * pr * rng.lognormal(0, 0.3, 10), smolts / 60 * rng.lognormal(0, 0.2, 5)
    return {
        "biomass": pd.DataFrame({"lake": list("ABCDEFGHIJ"), "pr_total": pr, "smolt_biomass_t": biomass}),
        "spawners": pd.DataFrame({"lake": list("ABCDE"), "smolts": smolts, "spawners": spawners}),
    }


def estimate(config: Config, folder: Path) -> None:
    """What `nerka capacity` computes."""
    plan = make_plan(config, {Stage.CAPACITY})
    for step in plan.steps:
        step.analysis.compute(step.prepared, step.inputs, None)


def main() -> None:
    """Print a line for each case."""
    print(f"{'lakes':>6} {'calibration':>12} {'wall s':>8} {'CPU s':>8} {'CPU ms a lake':>14} {'peak MB':>8}")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for size, calibration in ((100, {}), (1000, {}), (1000, simulated_calibration())):
            simulated_lakes(size).to_csv(folder / "lakes.csv", index=False)
            config = Config.model_validate(
                {"data": {"lakes": folder / "lakes.csv"}, "capacity": {"calibration": calibration}}
            )
            wall, cpu = time.perf_counter(), time.process_time()
            estimate(config, folder)
            wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
            tracemalloc.start()  # in a second pass, since tracing slows it
            estimate(config, folder)
            peak = tracemalloc.get_traced_memory()[1] / 1e6
            tracemalloc.stop()
            kind = "fitted" if calibration else "recovered"
            print(f"{size:>6} {kind:>12} {wall:>8.2f} {cpu:>8.2f} {1e3 * cpu / size:>14.2f} {peak:>8.0f}")


if __name__ == "__main__":
    main()
