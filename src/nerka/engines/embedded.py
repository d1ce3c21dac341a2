"""The default engine: stanli, which needs no C++ toolchain."""

import functools
import re
import time
from importlib.metadata import version
from typing import Any

import numpy as np
import stanli

from nerka.common.errors import SamplingError
from nerka.engines.base import STATS, Draws, Point, Program, Settings, StanData, Tuning


@functools.cache
def _compile(source: str) -> Any:
    return stanli.stan_to_mir(source)


def syntax_error(program: Program) -> tuple[int, str] | None:
    """The line at which Stan's compiler refuses a program, and its reason. None if it accepts it."""
    try:
        _compile(program.source)
    except RuntimeError as error:
        line = re.search(r"line (\d+)", str(error))
        reason = re.split(r"-{20,}", str(error))[-1]
        return int(line[1]) if line else 1, " ".join(reason.split())
    return None


def build(program: Program, data: StanData) -> Any:
    """Bind a program to its data, as a `stanli.Model`."""
    return stanli.Model(mir=_compile(program.source), data=dict(data))


def unconstrain(model: Any, point: Point) -> Any:
    """A point on the sampler's own scale."""
    names = {column.partition("[")[0] for column in model.constrained_names}
    return model.unconstrain({k: np.asarray(x) for k, x in point.items() if k in names})


class Embedded:
    """Runs chains on threads of this process."""

    version = f"stanli {version('stanli')}"

    def sample(self, program: Program, data: StanData, settings: Settings) -> Draws:
        """Draw from the program's posterior."""
        started = time.process_time()
        tuning = settings.tuning
        try:
            model = build(program, data)
            fit = model.sample(
                seed=settings.seed,
                chains=settings.chains,
                warmup=settings.warmup,
                samples=settings.draws,
                delta=settings.target_accept,
                max_depth=settings.max_depth,
                parallel_chains=min(settings.threads, settings.chains),
                refresh=0,
                inits=settings.inits and [unconstrain(model, point) for point in settings.inits],
                adapt_engaged=settings.warmup > 0,
                step_size=tuning and tuning.step_size,
                inv_metric=tuning and tuning.inv_metric,
            )
        except (RuntimeError, ValueError) as error:  # the second for a start or metric that it refuses
            raise SamplingError(f"Stan could not sample {program.name}: {error}") from error
        shape = (settings.chains, settings.draws)
        values = {name: np.asarray(fit[name]) for name in fit.variables}
        return Draws(
            values={name: x.reshape(shape + x.shape[1:]) for name, x in values.items()},
            stats={name: np.array(fit[column]).reshape(shape) for name, column in STATS.items()},
            tuning=Tuning(float(np.mean(fit.step_size)), np.mean(fit.inv_metric, axis=0)),
            cpu_seconds=time.process_time() - started,
        )
