"""What an analysis is, and what it is given."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Generic, TypeVar

from nerka.common.outputs import Outputs
from nerka.common.workspace import Workspace
from nerka.config import Config
from nerka.inputs.dataset import Dataset, Need
from nerka.models.base import Problem
from nerka.models.fitting import Fit
from nerka.results.draft import StepDraft
from nerka.results.run import Run

T = TypeVar("T")


class Stage(StrEnum):
    """The parts of the work that a command can ask for."""

    BROOD = "brood"
    CAPACITY = "capacity"
    FIT = "fit"
    COMPARE = "compare"
    ASSESS = "assess"
    FORECAST = "forecast"
    SIMULATE = "simulate"
    REPORT = "report"


@dataclass(frozen=True)
class Inputs:
    """All that is known before sampling. `outputs` takes what there is to say of it, for `nerka check`."""

    dataset: Dataset
    config: Config
    problems: Mapping[str, Problem] = field(default_factory=dict)
    outputs: Outputs = field(default_factory=Outputs)


@dataclass(frozen=True)
class Results:
    """The work so far. `run` reads the posteriors and earlier analyses' tables.

    Only the analyses that come before the posteriors are written get the `fits`.
    """

    run: Run
    workspace: Workspace
    fits: Mapping[str, Fit]
    draft: StepDraft


@dataclass(frozen=True)
class Analysis(Generic[T]):
    """It runs when its stage is asked for, its `needs` are given, and any `posterior` it needs is fitted.

    `prepare` validates before anything is sampled, and returns None if there is nothing to do. Its result
    goes to `compute`, which makes the tables.

    A rerun reuses those tables while all that the analysis reads is unchanged. By default that is everything.
    `reads` narrows it to the data, the fits, and the named sections or dotted keys among the `QUESTIONS` of
    `config/reads.py`. The analysis is then shown no other part of those sections. Of the earlier analyses'
    tables, it sees only those that were made from no more than it reads itself.
    """

    stage: Stage
    prepare: Callable[[Inputs], T | None]
    compute: Callable[[T, Inputs, Results], Outputs]
    needs: tuple[Need, ...] = ()
    posterior: bool = True
    reads: tuple[str, ...] | None = None

    @property
    def name(self) -> str:
        """Where its `compute` is defined."""
        return f"{self.compute.__module__}.{self.compute.__qualname__}"

    def covers(self, reads: tuple[str, ...] | None) -> bool:
        """Whether it reads all that another analysis does."""
        if self.reads is None or reads is None:
            return self.reads is None
        return all(key in self.reads or key.partition(".")[0] in self.reads for key in reads)


def fitted_models(inputs: Inputs) -> list[str]:
    """The `prepare` of an analysis that needs nothing but the fits."""
    return list(inputs.problems)
