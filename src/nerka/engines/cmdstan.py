"""The second engine: CmdStan, through cmdstanpy."""

import logging
import os
import platform
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import platformdirs
from filelock import FileLock

from nerka.common.errors import InputError, SamplingError
from nerka.common.files import digest
from nerka.engines.base import STATS, Draws, Program, Settings, StanData, Tuning

_HOW = (
    "To get it, run `pip install cmdstanpy`, then `python -m cmdstanpy.install_cmdstan` (on Windows, add "
    "--compiler); or set the CMDSTAN environment variable to an installation. Or use the default engine, "
    'which needs neither: fit.engine = "embedded".'
)


def builds_folder() -> Path:
    """Where compiled programs are kept."""
    return (
        Path(os.environ.get("NERKA_CACHE") or platformdirs.user_cache_path("nerka", appauthor=False))
        / "cmdstan"
    )


def _cpu_seconds() -> float:
    """The CPU time of finished child processes. Windows does not report it, so there it is wall time."""
    times = os.times()
    return time.perf_counter() if os.name == "nt" else times.children_user + times.children_system


class CmdStan:
    """Compiles each program once, and runs chains as processes."""

    def __init__(self) -> None:
        try:
            import cmdstanpy
        except ImportError:
            raise InputError(f'fit.engine = "cmdstan" needs cmdstanpy and CmdStan. {_HOW}') from None
        cmdstanpy.utils.get_logger().setLevel(logging.CRITICAL)
        try:
            self._home = cmdstanpy.cmdstan_path()
        except ValueError:
            raise InputError(f'fit.engine = "cmdstan", but CmdStan was not found. {_HOW}') from None
        self.version = "CmdStan " + ".".join(map(str, cmdstanpy.cmdstan_version() or ()))

    def build(self, program: Program) -> Any:
        """Compile a program, unless this CmdStan has compiled the same text, includes and all."""
        import cmdstanpy

        key = digest([program.digest, self._home, self.version, platform.system(), platform.machine()])
        folder = builds_folder() / key[:16]
        folder.mkdir(parents=True, exist_ok=True)
        source, built = folder / f"{program.name}.stan", folder / "built"
        executable = source.with_suffix(".exe" if os.name == "nt" else "")
        with FileLock(folder / "lock"):
            if not (built.exists() and executable.exists()):
                source.write_text(program.source, encoding="utf-8")
                try:
                    cmdstanpy.compile_stan_file(source, force=True)
                except (ValueError, RuntimeError, OSError) as error:
                    raise InputError(
                        f"CmdStan could not compile {program.name}. Check that it has a C++ compiler and "
                        f'make, or use fit.engine = "embedded". It said: {str(error)[-1000:]}'
                    ) from None
                built.touch()
        return cmdstanpy.CmdStanModel(exe_file=executable)

    def sample(self, program: Program, data: StanData, settings: Settings) -> Draws:
        """Draw from the program's posterior."""
        model, tuning, adapt = self.build(program), settings.tuning, settings.warmup > 0
        started = _cpu_seconds()
        with tempfile.TemporaryDirectory() as folder:
            try:
                fit = model.sample(
                    data=dict(data),
                    seed=settings.seed,
                    chains=settings.chains,
                    iter_warmup=settings.warmup,
                    iter_sampling=settings.draws,
                    adapt_engaged=adapt,
                    adapt_delta=settings.target_accept if adapt else None,
                    max_treedepth=settings.max_depth,
                    parallel_chains=min(settings.threads, settings.chains),
                    inits=settings.inits and [dict(point) for point in settings.inits],
                    step_size=tuning and tuning.step_size,
                    inv_metric=tuning and tuning.inv_metric,
                    sig_figs=17,
                    show_progress=False,
                    output_dir=folder,
                )
            except (RuntimeError, ValueError) as error:
                raise SamplingError(
                    f"CmdStan could not sample {program.name}: {str(error)[:1000]}"
                ) from error
            shape = (settings.chains, settings.draws)
            values = {name: x.reshape(shape + x.shape[1:]) for name, x in fit.stan_variables().items()}
            sampler = fit.method_variables()
            if adapt or not tuning:
                metric = np.mean(fit.inv_metric, axis=0) if adapt else np.empty(0)
                tuning = Tuning(float(sampler["stepsize__"][0].mean()), metric)
        stats = {name: sampler[column].T.copy() for name, column in STATS.items()}
        return Draws(values, stats, tuning, _cpu_seconds() - started)
