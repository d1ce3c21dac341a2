"""The pointwise log-likelihood and replicates, computed from the draws when they are asked for."""

import numpy as np
import xarray as xr

from nerka.common.arrays import generator
from nerka.models import MODELS
from nerka.models.base import Problem

_BLOCK = 500


def with_replicates(problem: Problem, posterior: xr.Dataset, seed: int) -> dict[str, xr.Dataset]:
    """ArviZ groups for y = ln(R/S). A time-series model's rows are conditional on all the others."""
    size = len(problem.rows)
    shape = (posterior.sizes["chain"], posterior.sizes["draw"], size)
    log_likelihood, replicates = (np.empty((shape[0] * shape[1], size)) for _ in range(2))
    rng = generator(seed, problem.model, "replicates")
    for start in range(0, size, _BLOCK):
        rows = np.arange(start, min(start + _BLOCK, size))
        mean, sd = MODELS[problem.model].predictive(problem, posterior, rows, problem.everything)
        log_likelihood[:, rows] = -0.5 * ((problem.y[rows] - mean) / sd) ** 2 - np.log(
            sd * np.sqrt(2 * np.pi)
        )
        replicates[:, rows] = rng.normal(mean, sd)
    observed = {
        "observation": np.arange(size),
        "population": ("observation", problem.rows["population"].to_numpy(object)),
        "brood_year": ("observation", problem.rows["brood_year"].to_numpy(int)),
    }
    drawn = observed | {name: posterior[name].values for name in ("chain", "draw")}
    dims = ("chain", "draw", "observation")
    counts = {name: ("observation", problem.rows[name].to_numpy(float)) for name in ("spawners", "recruits")}
    return {
        "log_likelihood": xr.Dataset({"y": (dims, log_likelihood.reshape(shape))}, drawn),
        "posterior_predictive": xr.Dataset({"y": (dims, replicates.reshape(shape))}, drawn),
        "observed_data": xr.Dataset({"y": ("observation", problem.y)}, observed),
        "constant_data": xr.Dataset(counts, observed),
    }
