"""The validated inputs that every model and step starts from."""

from dataclasses import dataclass, field

import pandas as pd

from nerka.common.outputs import Outputs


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
    """

    brood: pd.DataFrame
    populations: pd.DataFrame
    unselected: pd.DataFrame
    labels: dict[str, str] = field(default_factory=dict)
    outputs: Outputs = field(default_factory=Outputs)

    @property
    def fitted(self) -> list[str]:
        """The populations that have rows to fit, in order."""
        return list(self.brood["population"].unique())
