"""Simulated populations for tests."""

import numpy as np
import pandas as pd

from nerka.analyses.base import Stage
from nerka.config import Config
from nerka.inputs.load import load_dataset
from nerka.models import MODELS
from nerka.pipeline.execution import execute


def tables(lengths=(25, 18, 12, 30), regions=2, log_alpha=1.4, seed=0):
    """The brood and populations tables of Ricker populations p0, p1, ... with these numbers of broods."""
    rng = np.random.default_rng(seed)
    broods, populations = [], []
    for i, length in enumerate(lengths):
        smax = np.exp(rng.uniform(8, 12))
        spawners = smax * rng.lognormal(-0.5, 0.7, length)
        y = rng.normal(rng.normal(log_alpha, 0.2) - spawners / smax, rng.uniform(0.4, 0.7))
        columns = {"spawners": np.ceil(spawners), "recruits": np.ceil(spawners * np.exp(y))}
        broods.append(
            pd.DataFrame({"population": f"p{i}", "brood_year": 1980 + np.arange(length), **columns})
        )
        populations.append((f"p{i}", f"r{i % regions}", round(smax * rng.lognormal(0, 0.3)), 0.4))
    return {
        "brood": pd.concat(broods, ignore_index=True),
        "populations": pd.DataFrame(populations, columns=["population", "region", "smax_pr", "smax_pr_cv"]),
    }


def problem_for(model, data, **sections):
    config = Config.model_validate({"data": data, **sections})
    return MODELS[model].prepare(load_dataset(config), config)


def write_project(folder, data=None, extra='[fit]\nmodels = ["m3"]\n'):
    """Save the tables and a config that names them, and return the config's path."""
    lines = ["[data]"]
    for name, table in (data or tables()).items():
        table.to_csv(folder / f"{name}.csv", index=False)
        lines.append(f'{name} = "{name}.csv"')
    (folder / "a.toml").write_text("\n".join([*lines, extra]), encoding="utf-8")
    return folder / "a.toml"


def assessed(config, out, overrides=None):
    """All that `nerka run` does, but the report."""
    stages = {Stage.CAPACITY, Stage.FIT, Stage.COMPARE, Stage.ASSESS}
    return execute([config], stages, {"out": out, "overrides": overrides, "jobs": 1})
