"""The counts that status rests on: which years, and their means."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from nerka import tables
from nerka.biology.status import average
from nerka.common.errors import InputError
from nerka.common.outputs import Outputs
from nerka.config import Config
from nerka.config.status import StatusConfig
from nerka.inputs.broods.harvest import run_sizes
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
                "spawners": spawners.agg(lambda counts: average(counts.to_numpy(float), options.mean)),
                "n_years": spawners.count(),
                "n_zero_years": spawners.agg(lambda counts: (counts == 0).sum()),
                "exploitation_rate": rates.mean(),
                "n_exploitation_years": rates.count(),
            },
            dtype=float,
        )


def _read(dataset: Dataset, config: Config) -> tuple[pd.DataFrame, str, Outputs] | None:
    if config.data.escapement is not None:
        table = tables.read_escapement(config.data.escapement)
    elif "returns" in dataset.outputs.tables:  # read already, and with the rates that were filled
        return dataset.outputs.tables["returns"], dataset.labels.get("runs", "data.runs"), Outputs()
    else:
        return None
    table = tables.match_names(table, sorted({*dataset.populations.index, *dataset.unselected["population"]}))
    sizes, outputs = run_sizes(table)
    outputs.add(table.outputs)
    return sizes, table.label, outputs


def read_counts(dataset: Dataset, config: Config) -> tuple[Counts | None, Outputs]:
    """The selected populations' counts, from data.escapement or else data.runs. None if there is neither."""
    options, select = config.status, config.select
    if (found := _read(dataset, config)) is None:
        if options != StatusConfig():
            raise InputError(
                '[status] needs counts by return year. Add escapement = "FILE" under [data], with the '
                "columns population, year, spawners and, if known, exploitation_rate; or remove [status]."
            )
        return None, Outputs()
    frame, label, outputs = found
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
    return Counts(series.astype({"year": np.int64}), first, last, label), outputs
