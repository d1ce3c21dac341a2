"""Simulation-based calibration, for the quick test and for benchmarks/calibration.py.

If data come from the prior and the sampler is right, the truth's rank among the posterior draws is uniform.

The rule: each quantity's ranks meet three tests, for a shift, for a wrong spread and for any other shape.
A model passes when its smallest p-value, times the number of its tests and the number of models, is at least
ALPHA. So correct programs fail a whole run with a chance of at most ALPHA (Bonferroni).
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import prior_draws
from scipy import stats

from nerka.analyses.summary import complete
from nerka.common.arrays import derive_seed, generator
from nerka.config import Config
from nerka.engines import get_engine
from nerka.engines.base import Program, Settings
from nerka.inputs.dataset import Dataset
from nerka.models import model_named
from nerka.models.capabilities import Tuned
from nerka.models.fitting import starting_points
from nerka.posterior.mixing import ess_bulk

ALPHA = 0.01
KEPT = 49  # draws that the truth is ranked among, evenly spaced along the chain
TRIES = ((200, 6, 0.9), (400, 20, 0.98), (800, 60, 0.998))  # warm-up, thinning and target acceptance


@dataclass(frozen=True)
class Task:
    """One replicate. `source` replaces the text of the model's Stan program."""

    model: str
    seed: int
    replicate: int
    source: str | None = None
    tries: int = len(TRIES)


def _misfit(values, brood, names):
    """The squared Ricker residuals over sigma. They involve the data, so a fit that ignores them fails."""
    j = names.get_indexer(brood["population"])
    spawners, y = brood["spawners"].to_numpy(), np.log(brood["recruits"] / brood["spawners"]).to_numpy()
    residuals = y - values["log_alpha"][..., j] + values["beta"][..., j] * spawners
    return ((residuals / values["sigma"][..., j]) ** 2).sum(axis=-1)


def ranks(task):
    """Return each quantity's rank, spread evenly over (0, 1), and whether the fit was sound.

    A fit that diverges or has too few effective draws is tried again. The last try is used in any case.
    """
    rng = generator(task.seed, "calibration", task.model, task.replicate)
    truth, brood, populations = prior_draws.draw(task.model, rng)
    treatment = {"brood_years": prior_draws.TREATED} if task.model in prior_draws.MAXWELL else None
    fit = {"covariates": prior_draws.COVARIATES}
    config = Config.model_validate(
        {"priors": prior_draws.PRIORS, "treatment": treatment, "fit": fit, "models": prior_draws.OWN}
    )
    model = model_named(task.model, config)
    labels = {"brood": "simulated", "populations": "simulated"}
    problem = model.prepare(Dataset(brood, populations, brood, labels), config)
    data = model.stan_data(problem, problem.everything)
    code = Program(task.model, task.source) if task.source else model.program(problem)
    names = [
        f"{name}[{k + 1}]" if np.size(x) > 1 else name for name, x in truth.items() for k in range(np.size(x))
    ]
    true = np.hstack([*truth.values(), _misfit(truth, brood, populations.index)])

    for warmup, thin, accept in TRIES[: task.tries]:
        starts = starting_points(model, data, 1, rng)
        tuning = model.tuning(data) if isinstance(model, Tuned) else None
        seed = derive_seed(task.seed, task.model, task.replicate, thin)
        settings = Settings(seed, 1, warmup, KEPT * thin, accept, inits=starts, tuning=tuning)
        sampled = get_engine("embedded").sample(code, data, settings)
        posterior = model.label(problem, data, sampled.values, rng)
        if not all(name in posterior for name in truth):
            posterior = complete(problem, config, posterior)
        values = {name: posterior[name].values[0] for name in truth}
        draws = np.column_stack([*values.values(), _misfit(values, brood, populations.index)])
        if sound := not sampled.divergences and ess_bulk(draws[None]).min() >= KEPT:
            break
    below = (draws[thin - 1 :: thin] < true).sum(axis=0)
    return dict(zip([*names, "misfit"], (below + rng.random(len(true))) / (KEPT + 1), strict=True)), bool(
        sound
    )


def p_values(uniforms):
    """The three tests of each column of a (replicate, quantity) table. Each is exact for uniform values."""
    z, size = stats.norm.ppf(uniforms), len(uniforms)
    spread = stats.chi2.cdf((z**2).sum(axis=0), size)
    tests = {
        "shift": 2 * stats.norm.sf(np.abs(z.sum(axis=0)) / np.sqrt(size)),
        "spread": 2 * np.minimum(spread, stats.chi2.sf((z**2).sum(axis=0), size)),
        "shape": [stats.kstest(uniforms[name], "uniform").pvalue for name in uniforms],
    }
    return pd.DataFrame(tests, index=uniforms.columns)


def verdict(results, models):
    """Judge one of so many `models`, from what `ranks` gave for each replicate."""
    uniforms = pd.DataFrame([found for found, _ in results])
    tests = p_values(uniforms).stack()
    threshold = ALPHA / (len(tests) * models)
    return {
        "replicates": len(results),
        "unsound": sum(not sound for _, sound in results),
        "quantities": uniforms.shape[1],
        "in_90": float(((uniforms - 0.5).abs() < 0.45).mean(axis=None)),
        "worst": " ".join(tests.idxmin()),
        "smallest_p": float(tests.min()),
        "threshold": threshold,
        "passed": bool(tests.min() >= threshold),
    }
