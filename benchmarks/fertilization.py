"""Time Maxwell's four models on Chilko Lake, and check them against the independent reference.

Run with NERKA_SHARED set to the folder that holds data/ and reference/. The target is 15 s.
"""

import os
import runpy
import tempfile
import time
from pathlib import Path

import pandas as pd

import nerka

TESTS = Path(__file__).resolve().parents[1] / "tests"


def main() -> None:
    shared = Path(os.environ["NERKA_SHARED"])
    config = runpy.run_path(str(TESTS / "fertilized.py"))["CHILKO"]
    config |= {"data": {"brood": shared / "data" / "fraser" / "chilko.csv"}}
    disagreements = runpy.run_path(str(TESTS / "agreement.py"))["disagreements"]
    reference = pd.read_csv(shared / "reference" / "chilko-posteriors.csv")
    for label, command in (("fit", nerka.fit), ("run: fit, LOO, stacking, tables, report", nerka.run)):
        with tempfile.TemporaryDirectory() as folder:
            started, cpu = time.perf_counter(), time.process_time()
            run = command(config, out=Path(folder) / "out", jobs=1)
            print(f"{label}: {time.perf_counter() - started:.1f} s, {time.process_time() - cpu:.1f} CPU-s")
            missed, diagnostics = disagreements(run.summary, reference), run.table("diagnostics")
    print(f"{len(reference) - len(missed)} of {len(reference)} reference rows agree")
    columns = ["model", "max_r_hat", "min_ess_bulk", "min_ess_tail", "divergences", "sampling_cpu_seconds"]
    print(diagnostics[columns].round(3).to_string(index=False))


if __name__ == "__main__":
    main()
