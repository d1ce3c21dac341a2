"""The cost of [harvest]: a large run from a table of parameters, and one more rule on a finished fit.

    NERKA_SHARED=FOLDER python benchmarks/harvest.py

The large run has 69 populations, 2,000 futures, 50 years and 20 rules. Its ratio is to the CPU time of
drawing as many normal numbers as it has population-years, and taking their exponentials.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from measure import measure, real_data

import nerka

DEMO = Path(__file__).parents[1] / "configs" / "demo.toml"


def yardstick() -> float:
    """CPU seconds for 69 × 2,000 × 50 × 20 lognormal numbers."""
    rng = np.random.default_rng(1)
    started = time.process_time()
    for _ in range(50 * 20):
        np.exp(rng.standard_normal((2000, 69)))
    return time.process_time() - started


def main() -> None:
    """Print both costs."""
    config = real_data("skeena")["brood"].parents[2] / "reference" / "harvest" / "speed" / "config.toml"
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "nerka", "run", str(config), "--out", f"{folder}/large"]
        _, cpu, megabytes = measure(command)
        print(f"The large run: {cpu:.1f} CPU-s, {cpu / yardstick():.1f} yardsticks, {megabytes:.0f} MB")
        overrides = {"fit.models": ["m5_ar1"], "harvest.rules.first.rate": 0.2}
        run = nerka.run(DEMO, out=f"{folder}/demo", overrides=overrides, jobs=1)
        started = time.process_time()
        nerka.try_rules(run, {"second": {"rate": 0.3}})
        print(f"One more rule on ten populations, by try_rules: {time.process_time() - started:.2f} CPU-s")
        started = time.process_time()
        nerka.run(DEMO, out=run.path, overrides=overrides | {"harvest.rules.second.rate": 0.3}, jobs=1)
        print(f"The same by run, with its report: {time.process_time() - started:.2f} CPU-s")


if __name__ == "__main__":
    main()
