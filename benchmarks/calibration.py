"""Simulation-based calibration of every model of broods. It exits with 1 if any model fails.

python benchmarks/calibration.py [MODEL ...] [--replicates 200] [--seed 1] [--jobs N] [--ranks FILE.csv]
"""

import argparse
import os
import sys
from pathlib import Path

import pandas as pd

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

import prior_draws
import sbc

from nerka.common.errors import SamplingError
from nerka.common.pool import run_tasks
from nerka.common.workspace import Workspace


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("models", nargs="*", help="by default, all")
    parser.add_argument("--replicates", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--ranks", type=Path, help="also write every rank to this CSV file")
    options = parser.parse_args()
    if unknown := set(options.models) - set(prior_draws.MODELS):
        parser.error(f"there is no model {min(unknown)}: choose among {', '.join(prior_draws.MODELS)}")
    if options.replicates < 2 or options.jobs < 1:
        parser.error("give at least 2 replicates and 1 job")

    print("| Model | Replicates | Unsound | Quantities | In 90% interval | Smallest p | Limit | Result |")
    print("|---|---|---|---|---|---|---|---|")
    ranks, passed = {}, True
    for model in options.models or prior_draws.MODELS:
        tasks = [sbc.Task(model, options.seed, k) for k in range(options.replicates)]
        try:
            done = dict(run_tasks(sbc.ranks, tasks, Workspace(Path(), options.jobs)))
        except SamplingError as error:
            print(f"| {model} | | | | | | | FAIL: {error} |", flush=True)
            passed = False
            continue
        results = [done[k] for k in range(len(tasks))]
        ranks[model] = pd.DataFrame([found for found, _ in results]).stack()
        row = sbc.verdict(results, len(prior_draws.MODELS))
        passed &= row["passed"]
        print(
            f"| {model} | {row['replicates']} | {row['unsound']} | {row['quantities']} | {row['in_90']:.1%} "
            f"| {row['smallest_p']:.2g} ({row['worst']}) | {row['threshold']:.1e} "
            f"| {'pass' if row['passed'] else 'FAIL'} |",
            flush=True,
        )
    if options.ranks and ranks:
        pd.concat(ranks, names=["model", "replicate", "quantity"]).rename("rank").to_csv(options.ranks)
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
