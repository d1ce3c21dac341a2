"""The counts that status rests on: which years, and their means."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from nerka import tables
from nerka.biology.status import average
from nerka.common.errors import InputError
from nerka.config import Config
from nerka.config.status import StatusConfig
from nerka.inputs.dataset import Dataset

_COLUMNS = ["population", "year", "spawners", "exploitation_rate"]


@dataclass(frozen=True)
class Counts:
    """`series` has population, year, spawners and exploitation_rate, for every year of the table."""

    series: pd.DataFrame
    first: int
    last: int
    label: str

    @property
    def period(self) -> str:
        """The assessed years, in words."""
        return str(self.last) if self.first == self.last else f"{self.first} to {self.last}"

    @property
    def assessed(self) -> pd.Series:
        """Which rows of `series` fall in the assessed years."""
        return self.series["year"].between(self.first, self.last)

    def means(self, options: StatusConfig) -> pd.DataFrame:
        """By population: the mean spawners and exploitation rate, and how many years each rests on."""
        groups = self.series[self.assessed].groupby("population")
        spawners, rates = groups["spawners"], groups["exploitation_rate"]
        return pd.DataFrame(
            {
                "spawners": spawners.agg(lambda counts: average(counts.to_numpy(float), options.mean).item()),
                "n_years": spawners.count(),
                "n_zero_years": spawners.agg(lambda counts: (counts == 0).sum()),
                "exploitation_rate": rates.mean(),
                "n_exploitation_years": rates.count(),
            },
            dtype=float,
        )


def assessed_counts(dataset: Dataset, config: Config) -> Counts | None:
    """The selected populations' counts, or None if no table has any."""
    options, select, frame = config.status, config.select, dataset.counts
    if frame is None:
        return None
    label = next(dataset.labels[key] for key in ("escapement", "runs", "brood") if key in dataset.labels)
    counted = frame.loc[frame["spawners"].notna(), "year"]
    if counted.empty:
        raise InputError(f"{label} has no spawners in any year. Fill in its spawners column.")
    # Before selection, so that a population's status does not depend on which others are run with it.
    first, last = options.years or (int(counted.max()) - options.latest + 1, int(counted.max()))
    names = frame["population"]
    known = names.isin(dataset.populations.index)
    if select.populations is None:  # one that no other table has is still reported, as not assessed
        known |= ~names.map(tables.name_key).isin([tables.name_key(name) for name in select.exclude])
    series = frame.loc[known, _COLUMNS].sort_values(["population", "year"], ignore_index=True)
    return Counts(series.astype({"year": np.int64}), first, last, label)
