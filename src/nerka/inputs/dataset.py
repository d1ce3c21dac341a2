"""The validated inputs that every model and analysis starts from."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from nerka.common.errors import InputError
from nerka.common.outputs import Outputs
from nerka.inputs.lakes.estimates import Lakes
from nerka.tables.schema import Table

Need = Literal["broods", "runs", "counts", "lakes"]
_HOW_TO_GIVE: dict[Need, str] = {
    "broods": 'brood data. Add brood = "FILE" or runs = "FILE"',
    "runs": 'run table. Add runs = "FILE"',
    "counts": 'counts by return year. Add escapement = "FILE"',
    "lakes": 'lakes table. Add lakes = "FILE"',
}


@dataclass(frozen=True)
class Dataset:
    """Counts are in single fish, and a population has one spelling throughout.

    Attributes:
        brood: The rows to fit: population, brood_year, spawners, recruits and any covariates. Counts are
            positive. Sorted by population and year, with a default index. Empty with no brood data.
        populations: Indexed by name and sorted. Every selected population, also those with no brood rows,
            with whichever columns were given, such as region, smax_pr, smax_pr_sd and smax_pr_cv.
        unselected: Like `brood`, but before `[select]` was applied: the source of a regional index.
        labels: The name to give each table in a message, by config key: {"brood": "brood.csv"}.
            A table that was not given has no entry.
        outputs: Notes, dropped rows and side tables from reading and preparing the data.
        tables: Each table as it was read, by config key, before [select].
        counts: population, year, spawners and exploitation_rate by return year, before [select]: from the
            escapement table, or else the run table, or else the brood table.
        unconverted: Why the lakes give no capacity prior in the brood table's unit, if they do not.
        unbuilt: Why the run table gives no broods, if it does not.
    """

    brood: pd.DataFrame
    populations: pd.DataFrame
    unselected: pd.DataFrame
    labels: dict[str, str] = field(default_factory=dict)
    outputs: Outputs = field(default_factory=Outputs)
    tables: dict[str, Table] = field(default_factory=dict)
    counts: pd.DataFrame | None = None
    lakes: Lakes | None = None
    unconverted: InputError | None = None
    unbuilt: InputError | None = None

    @property
    def fitted(self) -> list[str]:
        """The populations that have rows to fit, in order."""
        return list(self.brood["population"].unique())

    def has(self, needs: Iterable[Need]) -> bool:
        """Whether all of these inputs were given."""
        broods = len(self.brood) or (self.labels.keys() & {"brood", "runs"} and not self.unbuilt)
        given = {"broods": broods, "runs": "runs" in self.tables, "counts": self.counts is not None}
        return all((given | {"lakes": self.lakes})[need] for need in needs)

    def require(self, needs: Iterable[Need]) -> None:
        """Raise InputError for the first of these inputs that was not given."""
        for need in needs:
            if need == "broods" and self.unbuilt:
                raise self.unbuilt
            if not self.has([need]):
                raise InputError(f"The config names no {_HOW_TO_GIVE[need]} under [data].", key="data")
