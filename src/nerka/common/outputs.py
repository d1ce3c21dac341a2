"""What reading or an analysis hands back: tables, notes, and the rows that it left out."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd

from nerka.common.files import plain

Topic = Literal["data", "convergence", "priors", "benchmarks", "comparison", "status"]


@dataclass(frozen=True)
class Note:
    """Something that nerka has to say, in the terminal, notes.csv and the report.

    The `text` is a plain sentence that stands on its own. A page or a script acts on the `code`, which names
    the kind of note and does not change with its wording, and on the `fields`, which hold the names and
    numbers that the text mentions.
    """

    level: Literal["info", "warning"]
    topic: Topic
    text: str
    model: str = ""
    population: str = ""
    code: str = field(kw_only=True)
    fields: Mapping[str, Any] = field(default_factory=dict, kw_only=True, compare=False)

    def row(self) -> dict[str, str]:
        """Its row of notes.csv, in which the fields are JSON."""
        return vars(self) | {"fields": json.dumps(plain(self.fields), ensure_ascii=False)}

    @classmethod
    def of_row(cls, row: Mapping[str, Any]) -> "Note":
        """The reverse of `row`. The notes of formats 1 and 2 have no code or fields."""
        return cls(**{"code": "", **row, "fields": json.loads(row.get("fields") or "{}")})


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

    def warn(
        self, text: str, topic: Topic = "data", population: str = "", *, code: str, **fields: Any
    ) -> None:
        """Add a warning."""
        self.notes.append(Note("warning", topic, text, population=population, code=code, fields=fields))


def one_above_another(tables: Mapping[Any, pd.DataFrame], column: str) -> pd.DataFrame:
    """The tables as one, with each one's key in a first column."""
    return pd.concat(tables, names=[column]).reset_index(level=0).reset_index(drop=True)
