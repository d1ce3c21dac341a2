"""What reading or an analysis hands back: tables, notes, and the rows that it left out."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd

Topic = Literal["data", "convergence", "priors", "benchmarks", "comparison", "status"]


@dataclass(frozen=True)
class Note:
    """A plain sentence for the terminal, notes.csv and the report. The text stands on its own."""

    level: Literal["info", "warning"]
    topic: Topic
    text: str
    model: str = ""
    population: str = ""


@dataclass(frozen=True)
class Dropped:
    """A row of dropped.csv. `table` is the config key, such as "brood"; `place` is file and line."""

    table: str
    place: str
    reason: str
    population: str = ""
    brood_year: int | None = None
    year: int | None = None
    spawners: float | None = None
    recruits: float | None = None


@dataclass
class Outputs:
    """Each table is written to the run folder as NAME.csv, without its index."""

    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)
    dropped: list[Dropped] = field(default_factory=list)

    def add(self, other: "Outputs") -> None:
        """Take in other outputs."""
        self.tables |= other.tables
        self.notes += other.notes
        self.dropped += other.dropped

    def warn(self, text: str, topic: Topic = "data", population: str = "") -> None:
        """Add a warning."""
        self.notes.append(Note("warning", topic, text, population=population))


def one_above_another(tables: Mapping[Any, pd.DataFrame], column: str) -> pd.DataFrame:
    """The tables as one, with each one's key in a first column."""
    return pd.concat(tables, names=[column]).reset_index(level=0).reset_index(drop=True)
