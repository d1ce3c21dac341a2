"""The protocol between models and samplers."""

import functools
import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from nerka.common.arrays import Floats
from nerka.common.bundled import bundled

StanData = Mapping[str, Any]
Point = Mapping[str, Any]
"""Values by Stan variable name. Names that are not parameters are ignored."""

_INCLUDE = re.compile(r"^[ \t]*#include[ \t]+(\S+)[ \t]*$", re.MULTILINE)


@dataclass(frozen=True)
class Program:
    """A Stan program with its includes written in, so that its text alone identifies it."""

    name: str
    source: str

    @classmethod
    def read(cls, path: Path) -> "Program":
        """Read a program. Every #include is relative to the program's folder."""
        return cls.of(path.stem, path.read_text(encoding="utf-8"), path.parent)

    @classmethod
    def of(cls, name: str, text: str, folder: Path) -> "Program":
        """A program from its text. Every #include is relative to `folder`."""
        return cls(name, _INCLUDE.sub(lambda match: (folder / match[1]).read_text(encoding="utf-8"), text))

    @functools.cached_property
    def digest(self) -> str:
        """The SHA-256 of the source."""
        return hashlib.sha256(self.source.encode()).hexdigest()


def program(name: str) -> Program:
    """One of the programs in stan/."""
    return Program.read(bundled("stan") / f"{name}.stan")


@dataclass(frozen=True)
class Tuning:
    """A step size and diagonal inverse metric."""

    step_size: float
    inv_metric: Floats


@dataclass(frozen=True)
class Settings:
    """One call of NUTS. With `warmup` 0 nothing adapts; under 150, only the step size does.

    `inits` has one point for each chain. `threads` never changes the draws.
    """

    seed: int
    chains: int = 4
    warmup: int = 500
    draws: int = 1000
    target_accept: float = 0.8
    max_depth: int = 10
    threads: int = 1
    inits: tuple[Point, ...] | None = None
    tuning: Tuning | None = None


@dataclass(frozen=True)
class Draws:
    """Every array is (chain, draw, ...). `stats` has lp, diverging, tree_depth, n_steps and energy."""

    values: dict[str, Floats]
    stats: dict[str, Floats]
    tuning: Tuning
    cpu_seconds: float

    @property
    def divergences(self) -> int:
        """The number of divergent transitions after warm-up."""
        return int(self.stats["diverging"].sum())

    def last(self) -> tuple[Point, ...]:
        """Where each chain ended."""
        chains = range(len(self.stats["lp"]))
        return tuple({name: x[chain, -1].copy() for name, x in self.values.items()} for chain in chains)


STATS = {
    "lp": "lp__",
    "diverging": "divergent__",
    "tree_depth": "treedepth__",
    "n_steps": "n_leapfrog__",
    "energy": "energy__",
}


class Engine(Protocol):
    """A way to run Stan's NUTS."""

    @property
    def version(self) -> str:
        """The sampler's name and version."""

    def sample(self, program: Program, data: StanData, settings: Settings) -> Draws:
        """Draw from the program's posterior."""
