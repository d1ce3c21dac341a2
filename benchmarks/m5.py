"""m5, m5_ar1 and m5_drift on the north-coast data: time to converge, and how well they predict.

    NERKA_SHARED=... python benchmarks/m5.py [fit] [walk] [loo] [kfold] [future1] [future5] [--out DIR]

With no part named it runs fit and walk. The others refit many times, and --out keeps their fits between runs.
"""

import argparse
import os
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import nerka
from nerka.analyses.summary import complete
from nerka.config.load import load_config
from nerka.engines.base import Program
from nerka.engines.embedded import build
from nerka.inputs.load import load_dataset
from nerka.models import MODELS
from nerka.models.fitting import fit_model

NAMES = ["m5", "m5_ar1", "m5_drift"]
DATA = Path(os.environ["NERKA_SHARED"]) / "data" / "north-coast"
CONFIG = {
    "data": {name: str(DATA / f"{name}.csv") for name in ("brood", "populations")},
    "fit": {"models": ["m4b", *NAMES]},
    "priors": {"capacity": "published"},
}
SCORES = {
    "loo": {},
    "kfold": {"compare.method": "kfold", "fit.models": ["m4b", "m5"]},
    "future1": {"compare.method": "future"},
    "future5": {"compare.method": "future", "compare.years_ahead": 5},
}

# Two exact forms of the likelihood of m5_drift's contrasts, and nothing else.
PARAMETERS = "parameters { vector[J] b; vector<lower=0>[J] sigma; real<lower=0> drift_sd; }"
ROTATION = f"""
data {{ int J, C; array[C] int population; matrix[C, 3] contrasts; }}
{PARAMETERS}
model {{
  vector[C] variance = square(sigma)[population] + square(drift_sd) * contrasts[:, 3];
  vector[C] residual = contrasts[:, 2] + b[population] .* contrasts[:, 1];
  target += -0.5 * (sum(log(variance)) + sum(square(residual) ./ variance)) - sum(log(sigma));
}}"""
KALMAN = f"""
data {{ int J, T; array[T] vector[J] S, y, gap, seen; }}
{PARAMETERS}
model {{
  vector[J] noise = square(sigma);
  vector[J] state = y[1] + b .* S[1];
  vector[J] doubt = noise;
  target += -sum(log(sigma));
  for (t in 2:T) {{
    doubt += square(drift_sd) * gap[t];
    vector[J] variance = doubt + noise;
    vector[J] surprise = y[t] + b .* S[t] - state;
    vector[J] gain = doubt ./ variance;
    target += -0.5 * dot_product(seen[t], log(variance) + square(surprise) ./ variance);
    state += gain .* surprise;
    doubt = gain .* noise;
  }}
}}"""


def fit() -> None:
    """Time each model to the convergence bar, benchmarks and diagnostics included."""
    config = load_config(CONFIG)
    dataset = load_dataset(config)
    for name in NAMES:
        wall, cpu = time.perf_counter(), time.process_time()
        problem = MODELS[name].prepare(dataset, config)
        result = fit_model(problem, config.fit, config.seed, derive=partial(complete, problem, config))
        mixing = result.mixing
        print(
            f"{name:9} {time.perf_counter() - wall:5.1f} s, {time.process_time() - cpu:5.1f} CPU s, "
            f"{len(result.attempts)} try, R-hat {mixing['r_hat'].max():.3f}, "
            f"bulk ESS {mixing['ess_bulk'].min():,.0f}, tail ESS {mixing['ess_tail'].min():,.0f}, "
            f"{result.attempts[-1]['divergences']} divergences"
        )


def walk() -> None:
    """Time a gradient of the rotation against a Kalman filter that is vectorised across populations."""
    config, model = load_config(CONFIG), MODELS["m5_drift"]
    problem = model.prepare(load_dataset(config), config)
    size, step = len(problem.populations), problem.rows.groupby("population").cumcount().to_numpy()
    gap = problem.rows.groupby("population")["brood_year"].diff().fillna(0)
    padded = {"J": size, "T": int(step.max() + 1)}
    for name, values in {"S": problem.spawners, "y": problem.y, "gap": gap, "seen": 1}.items():
        padded[name] = np.zeros((padded["T"], size))
        padded[name][step, problem.group] = values
    point = np.concatenate([np.full(size, 1e-5), np.full(size + 1, -1.0)])
    cost, gradient = {}, {}
    for name, source, data in (
        ("rotation", ROTATION, model.stan_data(problem, problem.everything)),
        ("Kalman", KALMAN, padded),
    ):
        density, started = build(Program(name, source), data), time.process_time()
        for _ in range(5000):
            _, gradient[name] = density.log_prob_grad(point)
        cost[name] = (time.process_time() - started) / 5000
        print(f"{name:9} {cost[name] * 1e6:5.0f} µs a gradient")
    gap = np.abs(gradient["Kalman"] / gradient["rotation"] - 1).max()
    print(f"Kalman / rotation: {cost['Kalman'] / cost['rotation']:.1f}; their gradients differ by {gap:.0e}")


def score(part: str, out: Path) -> None:
    """Print each model's gain over the published m4b, with standard errors over points and populations."""
    run = nerka.compare(CONFIG, out=out, overrides=SCORES[part], jobs=1)
    points = run.table("compare_points")
    keys = ["population", "brood_year"]
    elpd = points.pivot_table(index=keys, columns="model", values="elpd")  # the mean over repeats
    gain = elpd.sub(elpd["m4b"], axis=0)
    clusters = (gain - gain.mean()).groupby("population").sum()
    table = {
        "elpd": elpd.sum(),
        "gain": gain.sum(),
        "se": gain.std() * np.sqrt(len(gain)),
        "se by population": clusters.std() * np.sqrt(len(clusters)),
        "gain a point": gain.mean(),
        "in 80% interval": points["pit"].between(0.1, 0.9).groupby(points["model"]).mean(),
    }
    print(f"\n{part}: {len(gain):,} points\n{pd.DataFrame(table).round(3).to_string()}", flush=True)
    for text in run.table("notes").query("topic == 'comparison' and level == 'warning'")["text"]:
        print(f"  {text}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["fit", "walk"])
    parser.add_argument("--out", type=Path)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for part in arguments.parts:
            if part in SCORES:
                score(part, arguments.out or Path(scratch) / "run")
            else:
                {"fit": fit, "walk": walk}[part]()
