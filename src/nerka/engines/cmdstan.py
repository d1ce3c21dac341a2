"""The second engine: CmdStan, through cmdstanpy."""

import logging
import os
import platform
import shutil
import tempfile
import time
from pathlib import Path
from typing import Any

import cmdstanpy
import numpy as np
import platformdirs
from filelock import FileLock

from nerka.common.errors import InputError, SamplingError
from nerka.common.files import digest, writing_to
from nerka.common.outputs import Note
from nerka.engines.base import STATS, Draws, Program, Settings, StanData, Tuning

_OLDEST = (2, 37)  # cmdstanpy refuses an older one, but only after it has compiled a program
_NEWEST_TESTED = (2, 39)
_EMBEDDED = 'Or use the default engine, which needs nothing more: fit.engine = "embedded".'
_HOW = (
    'To get it, run `conda create -n stan -c conda-forge "cmdstan<2.40"`, then `conda activate stan`. '
    "Without conda, run `python -m cmdstanpy.install_cmdstan` (on Windows, add --compiler), or set the "
    f"CMDSTAN environment variable to an installation. {_EMBEDDED}"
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


def _inactive_conda(home: Path) -> Path | None:
    """The conda environment that this CmdStan came with, if its compiler and libraries are not in use."""
    prefix = next((p for p in home.resolve().parents if any(p.glob("conda-meta/cmdstan-[0-9]*.json"))), None)
    in_use = filter(None, [os.environ.get("CONDA_PREFIX"), shutil.which(os.environ.get("CXX", ""))])
    if prefix is None or any(Path(path).resolve().is_relative_to(prefix) for path in in_use):
        return None
    return prefix


class CmdStan:
    """Compiles each program once, and runs chains as processes."""

    def __init__(self) -> None:
        cmdstanpy.utils.get_logger().setLevel(logging.CRITICAL)
        try:
            self._home = cmdstanpy.cmdstan_path()
        except ValueError:
            named = os.environ.get("CMDSTAN")
            where = f" at {named}, which the CMDSTAN environment variable names" if named else ""
            raise InputError(f'fit.engine = "cmdstan", but CmdStan was not found{where}. {_HOW}') from None
        self._number = number = cmdstanpy.cmdstan_version() or ()
        self.version = "CmdStan " + ".".join(map(str, number))
        if number and number < _OLDEST:
            raise InputError(
                f"{self._home} holds {self.version}, "
                f"and nerka needs {_OLDEST[0]}.{_OLDEST[1]} or later. {_HOW}"
            )
        if prefix := _inactive_conda(Path(self._home)):
            raise InputError(
                f"The CmdStan in {self._home} works only in its conda environment, which is not active. "
                f'Run `conda activate "{prefix}"` and try again. {_EMBEDDED}'
            )

    def notes(self) -> list[Note]:
        """A warning if this version is newer than any that nerka was tested with, or is unknown."""
        if self._number and self._number <= _NEWEST_TESTED:
            return []
        tested = ".".join(map(str, _NEWEST_TESTED))
        text = (
            f"nerka has not been tested with {self.version.strip()}: the newest that it was tested with is "
            f'{tested}. To check the results, compare a run with fit.engine = "embedded".'
        )
        fields = {"version": self.version, "tested": tested}
        return [Note("warning", "data", text, code="untested_cmdstan", fields=fields)]

    def build(self, program: Program) -> Any:
        """Compile a program, unless this CmdStan has compiled the same text, includes and all."""
        key = digest([program.digest, self._home, self.version, platform.system(), platform.machine()])
        folder = builds_folder() / key[:16]
        folder.mkdir(parents=True, exist_ok=True)
        source, built = folder / f"{program.name}.stan", folder / "built"
        executable = source.with_suffix(".exe" if os.name == "nt" else "")
        with writing_to(folder), FileLock(folder / "lock"):
            if not (built.exists() and executable.exists()):
                # cmdstanpy reads this in the system's encoding. Stan allows more than ASCII only in prose.
                source.write_text(program.source, encoding="ascii", errors="replace")
                try:
                    cmdstanpy.compile_stan_file(source, force=True)
                except (ValueError, RuntimeError, OSError) as error:
                    raise InputError(
                        f"{self.version} could not compile {program.name}. It needs a C++ compiler and "
                        f"make, which conda-forge's cmdstan package brings. {_EMBEDDED} "
                        f"It said: {str(error)[-1000:]}"
                    ) from None
                built.touch()
        return cmdstanpy.CmdStanModel(exe_file=executable)

    def sample(self, program: Program, data: StanData, settings: Settings) -> Draws:
        """Draw from the program's posterior."""
        model, tuning, adapt = self.build(program), settings.tuning, settings.warmup > 0
        started = _cpu_seconds()
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder, writing_to(Path(folder)):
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
                variables, sampler = fit.stan_variables(), fit.method_variables()
            except (RuntimeError, ValueError) as error:
                raise SamplingError(
                    f"CmdStan could not sample {program.name}: {str(error)[:1000]}"
                ) from error
            shape = (settings.chains, settings.draws)
            values = {name: x.reshape(shape + x.shape[1:]) for name, x in variables.items()}
            if adapt or not tuning:
                metric = np.mean(fit.inv_metric, axis=0) if adapt else np.empty(0)
                tuning = Tuning(float(sampler["stepsize__"][0].mean()), metric)
        stats = {name: sampler[column].T.copy() for name, column in STATS.items()}
        return Draws(values, stats, tuning, _cpu_seconds() - started)
