from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

from nerka.analyses import comparison
from nerka.common.workspace import Workspace
from nerka.config import Config
from nerka.inputs.dataset import Dataset
from nerka.models import MODELS
from nerka.models.fitting import fit_model


@dataclass
class Study:
    """Simulated populations of 1 to 24 pairs. The last brood of "far" has thirty times its other spawners."""

    dataset: Dataset
    fits: dict

    def config(self, seed=1, **compare):
        return Config.model_validate({"seed": seed, "compare": compare})

    def compare(self, cache, models=None, workspace=None, **compare):
        fits = {name: self.fits[name] for name in models or self.fits}
        workspace = Workspace(cache, **workspace or {})
        return comparison.compare_fits(fits, self.dataset, self.config(**compare), workspace)


@pytest.fixture(scope="session")
def dataset():
    rng = np.random.default_rng(7)
    parts = []
    for name, pairs in {"far": 12, "long": 24, "middle": 15, "one": 1, "short": 7}.items():
        spawners = 6000 * rng.lognormal(0, 0.6, pairs)
        if name == "far":
            spawners[-1] = 30 * spawners.mean()
        recruits = spawners * np.exp(rng.normal(1.4 - spawners / 12_000, 0.5))
        years = np.arange(2011 - pairs, 2011)
        columns = {"population": name, "brood_year": years, "spawners": spawners, "recruits": recruits}
        parts.append(pd.DataFrame(columns))
    brood = pd.concat(parts, ignore_index=True)
    populations = pd.DataFrame(
        {
            "region": ["coast", "coast", "inland", "inland", "inland"],
            "smax_pr": [9000.0, 15000, 11000, 12000, 20000],
            "smax_pr_cv": 0.5,
            "clarity": ["clear", "stained", "clear", "clear", None],
        },
        index=pd.Index(brood["population"].unique(), name="population"),
    )
    return Dataset(brood, populations, brood, {"brood": "brood.csv", "populations": "populations.csv"})


@pytest.fixture(scope="session")
def study(dataset):
    config = Config()
    problems = {name: MODELS[name].prepare(dataset, config) for name in ("m1", "m4a")}
    return Study(dataset, {name: fit_model(problem, config.fit, 1) for name, problem in problems.items()})
