"""The smallest bulk ESS for each CPU-second, against the plain program on the same engine.

    NERKA_SHARED=FOLDER python benchmarks/sampling.py [MODEL ...]

Warm-up and any retry count. The plain program has one likelihood term for each observation, and runs at
Stan's defaults: 4 chains of 1,000 + 1,000. nerka runs at its own defaults, and again at Stan's. Each figure
is the median of five seeds, and the target is a ratio of 15 for m4b.
"""

import sys
from pathlib import Path

import numpy as np
from measure import real_data

from nerka.config import Config
from nerka.config.fit import Sampler
from nerka.engines import get_engine
from nerka.engines.base import Settings
from nerka.inputs.load import load_dataset
from nerka.models import MODELS
from nerka.models.base import Problem
from nerka.models.fitting import fit_model
from nerka.posterior.mixing import ess_bulk

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from equations import plain_data

SEEDS = range(1, 6)


def plain(problem: Problem, seed: int) -> tuple[float, float]:
    """The plain program's rate, and its divergences."""
    settings = Settings(seed, warmup=1000)
    draws = get_engine("embedded").sample(
        MODELS[problem.model].plain_program(problem), plain_data(problem), settings
    )
    return min(ess_bulk(x).min() for x in draws.values.values()) / draws.cpu_seconds, draws.divergences


def fast(problem: Problem, seed: int, warmup: int | None) -> tuple[float, float]:
    """nerka's rate, and its divergences."""
    fit = fit_model(problem, Sampler(warmup=warmup), seed)
    seconds = sum(attempt["cpu_seconds"] for attempt in fit.attempts)
    return fit.mixing["ess_bulk"].min() / seconds, fit.attempts[-1]["divergences"]


def main() -> None:
    config = Config.model_validate({"data": real_data("north-coast")})
    dataset = load_dataset(config)
    print(f"{'':30}{'ESS/CPU-s':>10}{'range':>16}{'ratio':>8}{'divergences':>13}")
    for name in sys.argv[1:] or ["m4b", "m2b", "m1"]:
        problem = MODELS[name].prepare(dataset, config)
        runs = np.array([[plain(problem, s), fast(problem, s, None), fast(problem, s, 1000)] for s in SEEDS])
        for i, label in enumerate(["plain", "nerka", "nerka, 1,000 warm-up"]):
            rates, divergences = runs[:, i].T
            rate, spread = np.median(rates), f"{rates.min():.0f} to {rates.max():.0f}"
            ratio = rate / np.median(runs[:, 0, 0])
            print(f"{name:5}{label:25}{rate:10.0f}{spread:>16}{ratio:8.1f}{divergences.sum():13.0f}")


if __name__ == "__main__":
    main()
