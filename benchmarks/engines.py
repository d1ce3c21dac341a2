"""Whether the embedded engine and CmdStan give the same posterior, for every model.

    python benchmarks/engines.py [MODEL ...]

It needs CmdStan, which takes a minute or two to build each model the first time. The data are simulated. The
gap is the largest distance between the engines' distribution functions, over every element of the posterior.
The exit status is 1 if a model's gap is too large, or it could not be fitted.
"""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from nerka.common.errors import InputError, SamplingError
from nerka.config import Config
from nerka.engines import get_engine
from nerka.inputs.load import load_dataset
from nerka.models import MODELS
from nerka.models.base import Problem

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import fertilized
from both_engines import MOST_GAP, gaps
from simulated import tables


def configs() -> Iterator[dict[str, Any]]:
    """Broods, broods with a covariate, a fertilized lake, and a run table."""
    data = tables((25, 3, 12, 30))
    yield {"data": data}
    data = tables()
    brood = data["brood"]
    warmth = np.random.default_rng(1).normal(size=len(brood))
    yield {"data": data | {"brood": brood.assign(warmth=warmth)}, "fit": {"covariates": ["warmth"]}}
    yield fertilized.settings(index="index", bounds=fertilized.BOUNDS | {"beta": [0, 3e-5]})
    by_population = brood.groupby("population")["recruits"]
    run = 0.6 * by_population.shift(4) + 0.4 * by_population.shift(5)
    runs = brood.rename(columns={"brood_year": "year"}).drop(columns="recruits")
    runs = runs.assign(catch=np.maximum(run - runs["spawners"], 0.2 * runs["spawners"]), age_4=0.6, age_5=0.4)
    yield {"data": {"runs": runs.fillna({"catch": runs["spawners"]}), "populations": data["populations"]}}


def problem_of(name: str) -> Problem:
    """A model's problem, from the first config that has what it needs."""
    refusals = []
    for settings in configs():
        try:
            config = Config.model_validate(settings)
            return MODELS[name].prepare(load_dataset(config), config)
        except ValueError as error:
            refusals.append(str(error))
    raise InputError(f"no config here suits it: {refusals}")


def main() -> None:
    names, failed = sys.argv[1:] or list(MODELS), []
    try:
        print(f"{get_engine('embedded').version} and {get_engine('cmdstan').version}; limit {MOST_GAP}")
    except InputError as error:
        sys.exit(str(error))
    for name in names:
        try:
            found = gaps(problem_of(name))
            worst = max(found, key=found.__getitem__)
            agrees, result = all(gap < MOST_GAP for gap in found.values()), f"{found[worst]:.3f} in {worst}"
        except (InputError, SamplingError) as error:
            agrees, result = False, str(error)
        print(f"{name:20}{'agrees' if agrees else 'FAILS':8}{result}", flush=True)
        failed += [] if agrees else [name]
    if failed:
        sys.exit(f"No agreement for {', '.join(failed)}.")


if __name__ == "__main__":
    main()
