"""What a table should hold, and what reading it gives."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from nerka.common.outputs import Outputs


@dataclass(frozen=True)
class Column:
    """A "count" is a number of fish: never negative, and scaled by the table's units.

    A header among the `fallbacks` is used only when none matches the name or its aliases. Common names, such
    as population, also match the usual headers of `headers.USUAL`. In a `lenient` column, a word is
    read as missing, with a warning.
    """

    name: str
    kind: Literal["text", "number", "count", "year"]
    required: bool = False
    aliases: tuple[str, ...] = ()
    fallbacks: tuple[str, ...] = ()
    lenient: bool = False


@dataclass(frozen=True)
class Spread:
    """Values that may be laid out with one column for each age or year.

    Attributes:
        over: What the headers hold. In a column of ages, a dash is zero.
        kind: What the cells hold.
        find: From the headers, each set of such columns, as {position: age or year}.
        replaces: The required columns that such a set stands in for.
        setting: The name in the config's `columns` under which a set can be listed.
    """

    over: Literal["age", "year"]
    kind: Literal["number", "count"]
    find: Callable[[Sequence[str]], list[dict[int, int]]]
    replaces: tuple[str, ...] = ()
    setting: str = ""


@dataclass(frozen=True)
class Schema:
    """`key` is the table's config key, such as "data.lakes". `unique` columns identify a row."""

    key: str
    columns: tuple[Column, ...]
    unique: tuple[str, ...] = ()
    spread: Spread | None = None


@dataclass(frozen=True)
class Table:
    """A validated table.

    Attributes:
        frame: Known columns under nerka's names, missing values as NaN. Other columns keep their headers,
            and are numbers where every value is one.
        label: The file's name, for messages.
        places: For each row of `frame`, by index, where it came from: "brood.csv, line 12".
        headers: The user's header behind each of nerka's column names.
        spread: The age or year of each of the schema's spread columns, which keep their headers.
        named: False when the one population has no name of its own, and so takes the file's.
        reasons: Why a row's count was left empty, by index, where the file did give one.
        summed_run: Whether the run is a sum over rows by age, and not a figure of the file.
        by_class: For a run table, the file's own age columns, in which 1.3 and 2.2 are still apart.
    """

    frame: pd.DataFrame
    label: str
    places: pd.Series
    headers: dict[str, str] = field(default_factory=dict)
    outputs: Outputs = field(default_factory=Outputs)
    spread: dict[str, int] = field(default_factory=dict)
    named: bool = True
    reasons: dict[Hashable, str] = field(default_factory=dict)
    summed_run: bool = False
    by_class: pd.DataFrame | None = None

    def where(self, row: Hashable) -> str:
        """The file and line of the row with this index."""
        return str(self.places.loc[row])
