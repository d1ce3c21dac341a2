"""m5, m5_ar1 and m5_drift on the north-coast data: time to converge, and how well they predict.

    NERKA_SHARED=... python benchmarks/m5.py [fit] [hidden] [loo] [kfold] [future1] [future5] [--out DIR]

With no part named it runs fit. The others refit many times, and --out keeps their fits between runs.
"""

import argparse
import os
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import special

import nerka
from nerka.analyses.summary import complete
from nerka.config.load import load_config
from nerka.engines.base import Settings
from nerka.engines.embedded import Embedded
from nerka.inputs.load import load_dataset
from nerka.models import MODELS, model_named
from nerka.models.fitting import fit_model
from nerka.models.rows import blocks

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

HIDDEN = {
    "own_ar1": {"residuals": "ar1"},
    "shared": {"residuals": "ar1", "shared_trend": True},
    "shared_drift": {"residuals": "drift", "shared_trend": True},
}


def fit() -> None:
    """Time each model to the convergence bar, benchmarks and diagnostics included."""
    config = load_config(CONFIG)
    dataset = load_dataset(config)
    for name in (*NAMES, "m5_shared"):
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


def hidden() -> None:
    """Hide the last ten broods of each population that has twenty, and predict them.

    The Fraser's are hidden one stock at a time, and the north coast's a seventh of the populations at a time.
    """
    fraser = pd.read_csv(DATA.parent / "fraser" / "brood.csv")
    fraser = fraser.assign(spawners=fraser["total_spawners"]).iloc[:, :4].dropna()
    for label, data, folds in (("Fraser", {"brood": fraser}, 19), ("north coast", CONFIG["data"], 7)):
        config = load_config({"data": data, "models": HIDDEN})
        dataset = load_dataset(config)
        series = dataset.brood.groupby("population")
        last_ten = ((series.cumcount(ascending=False) < 10) & (series.transform("size") >= 20)).to_numpy()
        fold = pd.factorize(dataset.brood["population"].where(last_ten))[0] % folds
        scores = {}
        for name in HIDDEN:
            model = model_named(name, config)
            problem = model.prepare(dataset, config)
            parts = []
            for k in range(folds):
                train = ~(last_ten & (fold == k))
                given = model.stan_data(problem, train)
                values = Embedded().sample(model.program(problem), given, Settings(k, 1, 200, 500)).values
                posterior = model.label(problem, given, values, np.random.default_rng(k))
                for block in blocks(problem, posterior, train, np.flatnonzero(~train)):
                    elpd = special.logsumexp(block.log_density(), axis=0) - np.log(len(block.mean))
                    error = block.mean.mean(axis=0) - block.y
                    parts.append(pd.DataFrame({"elpd": elpd, "error": error}, problem.group[block.rows]))
            scores[name] = means = pd.concat(parts).groupby(level=0).mean()
            gain = means["elpd"] - scores["own_ar1"]["elpd"]
            print(
                f"{label}, {len(means)} populations, {name}: gain {gain.mean():.2f} (SE {gain.sem():.2f}) a "
                f"brood; bias {means['error'].mean():.2f}, RMSE {np.sqrt((means['error'] ** 2).mean()):.2f}",
                flush=True,
            )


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
    parser.add_argument("parts", nargs="*", default=["fit"])
    parser.add_argument("--out", type=Path)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for part in arguments.parts:
            if part in SCORES:
                score(part, arguments.out or Path(scratch) / "run")
            else:
                {"fit": fit, "hidden": hidden}[part]()
