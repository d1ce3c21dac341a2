"""Fit a model until it converges, reusing earlier draws where nothing has changed."""

import zipfile
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from nerka.common.arrays import derive_seed, generator
from nerka.common.files import atomic, digest
from nerka.common.workspace import Workspace
from nerka.config.fit import Sampler
from nerka.engines import get_engine
from nerka.engines.base import Draws, Point, Settings, Tuning, program
from nerka.models import MODELS
from nerka.models.base import Model, Problem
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


def _save(draws: Draws, path: Path) -> None:
    arrays = {f"values/{k}": x for k, x in draws.values.items()}
    arrays |= {f"stats/{k}": x for k, x in draws.stats.items()} | vars(draws.tuning)
    with atomic(path) as scratch, scratch.open("wb") as file:
        np.savez(file, allow_pickle=False, cpu_seconds=draws.cpu_seconds, **arrays)


def _load(path: Path) -> Draws | None:
    """Cached draws, or None when they are missing or damaged."""
    try:
        with path.open("rb") as file, np.load(file) as saved:
            values, stats = (
                {k.removeprefix(part): saved[k] for k in saved if k.startswith(part)}
                for part in ("values/", "stats/")
            )
            tuning = Tuning(float(saved["step_size"]), saved["inv_metric"])
            return Draws(values, stats, tuning, float(saved["cpu_seconds"]))
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return None


def _thin(draws: Draws, step: int) -> Draws:
    """Keep every `step`th draw, and the count of all divergences."""
    if step == 1:
        return draws
    stats = {name: x[:, ::step].copy() for name, x in draws.stats.items()}
    starts = np.arange(0, draws.stats["lp"].shape[1], step)
    stats["diverging"] = np.add.reduceat(draws.stats["diverging"], starts, axis=1)
    return replace(draws, values={name: x[:, ::step].copy() for name, x in draws.values.items()}, stats=stats)


def _more_careful(settings: Settings, diverged: bool, mixed: bool) -> Settings:
    """Smaller steps after divergences, and longer chains after slow mixing."""
    if diverged:
        accept = round(1 - (1 - settings.target_accept) / 4, 6)
        settings = replace(settings, target_accept=min(accept, 0.999999), max_depth=12)
    return replace(settings, warmup=2 * settings.warmup, draws=settings.draws * (1 if mixed else 2))


def fit_model(
    problem: Problem,
    sampler: Sampler,
    seed: int,
    workspace: Workspace | None = None,
    derive: Callable[[xr.Dataset], xr.Dataset] = lambda posterior: posterior,
) -> Fit:
    """Sample, and try again more carefully until the bar is met or `sampler.retries` is spent.

    The bar applies to every quantity that `derive` gives. Without a workspace nothing is cached.
    """
    model, code, engine = MODELS[problem.model], program(problem.model), get_engine(sampler.engine)
    data = model.stan_data(problem, problem.everything)
    jobs = workspace.jobs if workspace else 1
    warmup = sampler.warmup or model.warmup
    settings = Settings(seed, sampler.chains, warmup, sampler.draws, sampler.target_accept)
    attempts: list[dict[str, float]] = []
    while True:
        purpose = (seed, model.name, len(attempts))
        rng = generator(*purpose, "start")
        inits = tuple(point for _ in range(sampler.chains) if (point := model.start(data, rng)))
        settings = replace(
            settings, seed=derive_seed(*purpose), inits=inits or None, tuning=model.tuning(data)
        )
        thin = -(-settings.draws // max(sampler.draws, _MOST_KEPT))
        key = digest([code.digest, engine.version, data, asdict(settings), thin])
        path = workspace.cache / "fits" / f"{model.name}-{key[:24]}.npz" if workspace else None
        draws = cached = _load(path) if path else None
        if draws is None:
            draws = _thin(engine.sample(code, data, replace(settings, threads=jobs)), thin)
            if path:
                _save(draws, path)
        posterior = model.label(problem, data, draws.values, generator(*purpose, "label"))
        mixing = mixing_table(derive(posterior), jobs)
        attempts.append(
            {name: getattr(settings, name) for name in ("chains", "warmup", "draws", "target_accept")}
            | {"thin": thin, "divergences": draws.divergences, "cpu_seconds": draws.cpu_seconds}
        )
        mixed = convergence.mixed(mixing)
        if (mixed and not draws.divergences) or len(attempts) > sampler.retries:
            break
        settings = _more_careful(settings, draws.divergences > 0, mixed)
        if sampler.warmup is None:
            settings = replace(settings, warmup=max(settings.warmup, Model.warmup))
    stats = xr.Dataset(
        {name: (("chain", "draw"), x > 0 if name == "diverging" else x) for name, x in draws.stats.items()},
        coords={name: posterior[name] for name in ("chain", "draw")},
    )
    return Fit(problem, key, posterior, stats, mixing, draws.tuning, draws.last(), attempts, bool(cached))
