"""A five-year retrospective of the Fraser's 19 stocks, against one default run. The target is 3 or less.

NERKA_SHARED=FOLDER python benchmarks/retrospective.py [JOBS]
"""

import sys
import tempfile

from measure import measure, real_data


def cost(jobs: str, *settings: str) -> tuple[float, float, float]:
    """Of a whole run, from an empty cache."""
    with tempfile.TemporaryDirectory() as out:
        table = str(real_data("fraser")["brood"])
        return measure(
            [sys.executable, "-m", "nerka", "run", table, f"--out={out}", f"--jobs={jobs}", *settings]
        )


if __name__ == "__main__":
    jobs = sys.argv[1] if len(sys.argv) > 1 else "2"
    plain_wall, plain_cpu, _ = cost(jobs)
    wall, cpu, _ = cost(jobs, "--set=retrospective.years=5")
    print(f"{wall / plain_wall:.2f} times the wall time, and {cpu / plain_cpu:.2f} times the CPU time")
