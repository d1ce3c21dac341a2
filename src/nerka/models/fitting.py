"""Fit a model until it converges, reusing earlier draws where nothing has changed."""

import math
import re
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from nerka.common.arrays import Floats, compact, derive_seed, generator
from nerka.common.cache import Entry
from nerka.common.workspace import Workspace
from nerka.config.fit import Sampler
from nerka.engines import get_engine
from nerka.engines.base import Draws, Point, Settings, StanData, Tuning
from nerka.engines.retry import Attempt, more_careful, until_good
from nerka.models import model_of
from nerka.models.base import Model, Problem
from nerka.models.capabilities import Started, Tuned
from nerka.posterior import convergence
from nerka.posterior.summaries import mixing_table

_MOST_KEPT = 2000  # draws a chain; a fit that is extended past this is thinned, to bound memory


@dataclass(frozen=True)
class Fit:
    """A finished fit.

    Attributes:
        key: A hash of everything that decided the draws.
        posterior: What `Model.label` gave.
        stats: The sampler's statistics, by chain and draw.
        mixing: population, quantity, r_hat, ess_bulk and ess_tail.
        tuning: The adapted metric and step size, and `ends` each chain's last point: a refit's warm start.
        attempts: The settings, divergences and CPU time of each try. The last was kept.
    """

    problem: Problem
    key: str
    posterior: xr.Dataset
    stats: xr.Dataset
    mixing: pd.DataFrame
    tuning: Tuning
    ends: tuple[Point, ...]
    attempts: list[dict[str, float]]
    reused: bool = False


def _packed(draws: Draws, working: str) -> dict[str, Any]:
    """Draws as the cache keeps them. Of a working variable, only the last draw is needed."""
    values = {
        f"values/{k}": compact(x[:, -1:] if re.fullmatch(working, k) else x) for k, x in draws.values.items()
    }
    stats = {f"stats/{k}": x for k, x in draws.stats.items()}
    return values | stats | vars(draws.tuning) | {"cpu_seconds": draws.cpu_seconds}


def _unpacked(kept: dict[str, Any]) -> Draws:
    """Fresh and cached draws get one layout in memory, since it decides the last bit of a sum."""

    def part(start: str) -> dict[str, Floats]:
        return {
            k.removeprefix(start): x.astype(float, order="C") for k, x in kept.items() if k.startswith(start)
        }

    tuning = Tuning(kept["step_size"], kept["inv_metric"])
    return Draws(part("values/"), part("stats/"), tuning, kept["cpu_seconds"])


def _thin(draws: Draws, step: int) -> Draws:
    """Keep every `step`th draw, and the count of all divergences."""
    if step == 1:
        return draws
    stats = {name: x[:, ::step].copy() for name, x in draws.stats.items()}
    starts = np.arange(0, draws.stats["lp"].shape[1], step)
    stats["diverging"] = np.add.reduceat(draws.stats["diverging"], starts, axis=1)
    return replace(draws, values={name: x[:, ::step].copy() for name, x in draws.values.items()}, stats=stats)


def starting_points(
    model: Model, data: StanData, chains: int, rng: np.random.Generator
) -> tuple[Point, ...] | None:
    """One for each chain, or None for Stan's random ones."""
    return tuple(model.start(data, rng) for _ in range(chains)) if isinstance(model, Started) else None


def fit_model(
    problem: Problem,
    sampler: Sampler,
    seed: int,
    workspace: Workspace | None = None,
    derive: Callable[[xr.Dataset], xr.Dataset] = lambda posterior: posterior,
    mixed: Callable[[pd.DataFrame], bool] = convergence.mixed,
) -> Fit:
    """Sample, and try again more carefully until the bar is met or `sampler.retries` is spent.

    `mixed` judges every quantity that `derive` gives. Without a workspace nothing is cached.
    """
    model = model_of(problem)
    code = model.program(problem)
    engine = get_engine(sampler.engine)
    data = model.stan_data(problem, problem.everything)
    jobs, folder = (workspace.jobs, workspace.cache) if workspace else (1, None)
    attempts: list[dict[str, float]] = []

    def attempt(settings: Settings, number: int) -> Attempt[Fit]:
        purpose = (seed, model.name, number)
        settings = replace(
            settings,
            seed=derive_seed(*purpose),
            inits=starting_points(model, data, sampler.chains, generator(*purpose, "start")),
            tuning=model.tuning(data) if isinstance(model, Tuned) else None,
        )
        thin = math.ceil(settings.draws / max(sampler.draws, _MOST_KEPT))
        entry = Entry(
            folder, f"fits/{model.name}", [code.digest, engine.version, data, asdict(settings), thin]
        )
        reused = bool(kept := entry.recall())
        if not kept:
            kept = _packed(
                _thin(engine.sample(code, data, replace(settings, threads=jobs)), thin), model.working
            )
            entry.keep(kept)
        draws = _unpacked(kept)
        posterior = model.label(problem, data, draws.values, generator(*purpose, "label"))
        mixing = mixing_table(derive(posterior), workspace.each if workspace else map)
        attempts.append(
            {name: getattr(settings, name) for name in ("chains", "warmup", "draws", "target_accept")}
            | {"thin": thin, "divergences": draws.divergences, "cpu_seconds": draws.cpu_seconds}
        )
        stats = xr.Dataset(
            {k: (("chain", "draw"), x > 0 if k == "diverging" else x) for k, x in draws.stats.items()},
            coords={name: posterior[name] for name in ("chain", "draw")},
        )
        fit = Fit(problem, entry.key, posterior, stats, mixing, draws.tuning, draws.last(), attempts, reused)
        return Attempt(fit, draws.divergences > 0, mixed(mixing))

    def change(settings: Settings, last: Attempt[Fit]) -> Settings:
        settings = more_careful(settings, last)
        return replace(settings, warmup=max(settings.warmup, 0 if sampler.warmup else Model.warmup))

    first = Settings(
        seed, sampler.chains, sampler.warmup or model.warmup, sampler.draws, sampler.target_accept
    )
    return until_good(attempt, first, sampler.retries, change)[0].result
