"""Salmon spawner-recruit models and management benchmarks.

The public interface is the names below and `nerka.figures`. They load on first use, so that workers and
`nerka --help` start quickly.
"""

import importlib
from typing import TYPE_CHECKING, Any

from nerka.common.errors import InputError
from nerka.common.version import VERSION

if TYPE_CHECKING:
    from nerka.api import (
        brood,
        capacity,
        check,
        compare,
        diff,
        examples,
        export,
        fit,
        forecast,
        init,
        report,
        run,
        simulate,
        stan,
        try_rules,
    )
    from nerka.results.run import Run, open_run

__version__ = VERSION

__all__ = [
    "InputError",
    "Run",
    "brood",
    "capacity",
    "check",
    "compare",
    "diff",
    "examples",
    "export",
    "fit",
    "forecast",
    "init",
    "open_run",
    "report",
    "run",
    "simulate",
    "stan",
    "try_rules",
]


def __getattr__(name: str) -> Any:
    if name == "figures":
        return importlib.import_module("nerka.figures")
    if name in __all__:
        module = "nerka.results.run" if name in {"Run", "open_run"} else "nerka.api"
        return getattr(importlib.import_module(module), name)
    raise AttributeError(f"module 'nerka' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "figures"]
