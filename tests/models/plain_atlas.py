"""The plainly written Atlas programs, and their data. The sampling benchmark uses them too."""

from pathlib import Path

import pandas as pd

from nerka.engines.base import Program
from nerka.models import MODELS


def plain_program(model):
    return Program.read(Path(__file__).parent / "plain" / f"atlas_{MODELS[model].productivity}.stan")


def plain_data(problem):
    table = problem.populations
    region, regions = pd.factorize(table.get("region", pd.Series("all", table.index)), sort=True)
    return {
        "N": len(problem.rows),
        "J": len(table),
        "R": len(regions),
        "population": problem.group + 1,
        "region": region + 1,
        "S": problem.spawners,
        "y": problem.y,
        "log_beta_mean": table["log_beta_mean"].to_numpy(float),
        "log_beta_sd": table["log_beta_sd"].to_numpy(float),
        **{f"{name}_prior": list(x.values()) for name, x in problem.priors.items() if isinstance(x, dict)},
    }
