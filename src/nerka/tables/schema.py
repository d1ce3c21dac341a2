"""What a table should hold, and what reading it gives."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from nerka.outputs import Outputs


@dataclass(frozen=True)
class Column:
    """A "count" is a number of fish: never negative, and scaled by the table's units."""

    name: str
    kind: Literal["text", "number", "count", "year"]
    required: bool = False
    aliases: tuple[str, ...] = ()


@dataclass(frozen=True)
class Schema:
    """`key` is the table's config key, such as "data.lakes". `unique` columns identify a row."""

    key: str
    columns: tuple[Column, ...]
    unique: tuple[str, ...] = ()


@dataclass(frozen=True)
class Table:
    """A validated table.

    Attributes:
        frame: Known columns under nerka's names, missing values as NaN. Other columns keep their headers,
            and are numbers where every value is one.
        label: The file's name, for messages.
        places: For each row of `frame`, by index, where it came from: "brood.csv, line 12".
        headers: The user's header behind each of nerka's column names.
    """

    frame: pd.DataFrame
    label: str
    places: pd.Series
    headers: dict[str, str] = field(default_factory=dict)
    outputs: Outputs = field(default_factory=Outputs)

    def where(self, row: Hashable) -> str:
        """The file and line of the row with this index."""
        return str(self.places.loc[row])
