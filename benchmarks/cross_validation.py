"""The two quick ways to refit, against long cold fits, on a sample of the north coast's holdout splits.

    NERKA_SHARED=FOLDER python benchmarks/cross_validation.py

A cold fit has 4 chains of 2,500 draws, and a table that lacks the withheld rows.
"""

import time
from dataclasses import replace

import numpy as np
from measure import real_data
from scipy import stats

from nerka.analyses.comparison import scoring, splits
from nerka.analyses.comparison.integration import integrate
from nerka.analyses.comparison.refit import refit
from nerka.config import Config
from nerka.inputs.load import load_dataset
from nerka.models import MODELS
from nerka.models.fitting import fit_model
from nerka.posterior.draws import flat

SAMPLE = 6


def check(config: Config, name: str) -> None:
    """Print each way's cost as a share of a cold fit's, and its errors in a brood's elpd."""
    dataset, model, rng = load_dataset(config), MODELS[name], np.random.default_rng(1)
    fit = fit_model(model.prepare(dataset, config), config.fit, config.seed)
    design = splits.holdout(dataset.brood, 1, config.seed)
    long = config.fit.model_copy(update={"draws": 2500})
    ways = {
        "integration": lambda task: integrate(fit, task.split, rng)[0],
        "warm": lambda task: refit(task).elpd,
    }
    errors, seconds = {way: [] for way in ways}, dict.fromkeys([*ways, "cold"], 0.0)
    for task in scoring.plan(fit, design[:: len(design) // SAMPLE][:SAMPLE], config):
        rest = replace(dataset, brood=dataset.brood[task.split.train])
        cold = fit_model(model.prepare(rest, config), long, config.seed + 1)
        seconds["cold"] += cold.attempts[-1]["cpu_seconds"]
        target = dataset.brood.iloc[task.split.target]
        own = cold.posterior.sel(population=list(target["population"]))
        mean = flat(own["log_alpha"]) - flat(own["beta"]) * target["spawners"].to_numpy()
        density = stats.norm.pdf(task.problem.y[task.split.target], mean, flat(own["sigma"]))
        for way, score in ways.items():
            started = time.process_time()
            errors[way] += list(score(task) - np.log(density.mean(axis=0)))
            seconds[way] += time.process_time() - started
    for way, found in errors.items():
        print(
            f"{name}, {way}: {seconds[way] / seconds['cold']:.4f} of a cold fit's time. Over {len(found)} "
            f"broods the elpd differs by {np.mean(found):+.3f} on average and {np.abs(found).max():.3f} at "
            "most."
        )


if __name__ == "__main__":
    for model in ("m2b", "m4b", "m5"):
        check(
            Config.model_validate({"data": real_data("north-coast"), "compare": {"method": "holdout"}}), model
        )
