"""The cross-validation of Atlas et al. (2025): six models, 69 populations, five repeats.

    NERKA_SHARED=FOLDER python benchmarks/cross_validation.py [--capacity published] [--jobs 2] [--out DIR]

It times `nerka compare` from an empty cache, fits included, and adds up the memory of all its processes.
The targets are 300 s and 1,500 MB on two cores. It then scores a sample of the splits from long cold fits,
to show what the warm start saves and that it changes no score beyond Monte Carlo error.
"""

import argparse
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from measure import measure, real_data
from scipy import stats

from nerka.analyses.comparison import scoring, splits
from nerka.analyses.comparison.refit import refit
from nerka.config.load import load_config
from nerka.inputs.load import load_dataset
from nerka.models import MODELS
from nerka.models.fitting import fit_model
from nerka.posterior.draws import flat
from nerka.results.run import open_run

SAMPLE = 8


def warm_against_cold(path: Path, name: str) -> None:
    """Compare warm refits with fits of 4 chains of 2,500 draws to a table that lacks the withheld rows."""
    config = load_config(path)
    dataset, model = load_dataset(config), MODELS[name]
    fit = fit_model(model.prepare(dataset, config), config.fit, config.seed)
    design = splits.holdout(dataset.brood, 1, config.seed)
    long, errors, z, seconds = config.fit.model_copy(update={"draws": 2500}), [], [], np.zeros(2)
    for task in scoring.plan(fit, design[:: len(design) // SAMPLE][:SAMPLE], config):
        started = time.process_time()
        warm = refit(task)
        warm_seconds = time.process_time() - started
        rest = replace(dataset, brood=dataset.brood[task.split.train])
        cold = fit_model(model.prepare(rest, config), long, config.seed + 1)
        seconds += warm_seconds, cold.attempts[-1]["cpu_seconds"]
        target = dataset.brood.iloc[task.split.target]
        own = cold.posterior.sel(population=list(target["population"]))
        mean = flat(own["log_alpha"]) - flat(own["beta"]) * target["spawners"].to_numpy()
        density = stats.norm.pdf(task.problem.y[task.split.target], mean, flat(own["sigma"]))
        errors.append(np.sum(warm.elpd) - np.log(density.mean(axis=0)).sum())
        spread = (density / density.mean(axis=0)).sum(axis=1).std()  # the delta method, for the split's sum
        z.append(errors[-1] / (spread * np.sqrt(0.5 / task.efforts[warm.tries - 1].draws + 1 / len(density))))
    warm_seconds, cold_seconds = seconds / SAMPLE
    print(
        f"{name}: {warm_seconds:.2f} CPU s a warm refit, {cold_seconds:.1f} a long cold one. Over {SAMPLE} "
        f"splits the elpd differs by {np.mean(errors):+.3f} on average and {np.abs(errors).max():.3f} at "
        f"most, or {np.abs(z).max():.1f} Monte Carlo standard errors."
    )


def main() -> None:
    """Print the cost, the ranking and the check of the warm start."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--capacity", choices=["cv", "published"], default="cv")
    parser.add_argument("--jobs", default="2")
    parser.add_argument("--out", help="keep the run here; what it has already finished is then not timed")
    arguments = parser.parse_args()
    data = real_data("north-coast")["brood"].parent.as_posix()
    with tempfile.TemporaryDirectory() as folder:
        path, out = Path(folder) / "atlas.toml", arguments.out or str(Path(folder) / "run")
        path.write_text(
            f'data = {{ brood = "{data}/brood.csv", populations = "{data}/populations.csv" }}\n'
            f'priors.capacity = "{arguments.capacity}"\ncompare = {{ method = "holdout", repeats = 5 }}\n',
            encoding="utf-8",
        )
        command = [
            sys.executable,
            "-m",
            "nerka",
            "compare",
            str(path),
            "--out",
            out,
            "--jobs",
            arguments.jobs,
        ]
        wall, cpu, peak = measure(command)
        table = open_run(out).table("compare")
        print(f"{table['refits'].sum():,} refits: {wall:.0f} s wall, {cpu:.0f} s CPU, {peak:,.0f} MB at peak")
        print(table.drop(columns="method").round(3).to_string(index=False), flush=True)
        for name in ("m2b", "m4b"):
            warm_against_cold(path, name)


if __name__ == "__main__":
    main()
