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
        wide = self.series[self.assessed].pivot(index="year", columns="population")
        spawners, rates = (wide.get(name, pd.DataFrame()).astype(float) for name in _COLUMNS[2:])
        counted = self.series[self.series["spawners"].notna() & (self.series["year"] <= self.last)]
        return pd.DataFrame(
            {
                "spawners": pd.Series(average(spawners.to_numpy(), options.mean), spawners.columns),
                "n_years": spawners.count(),
                "n_zero_years": (spawners == 0).sum(),
                "exploitation_rate": rates.mean(),
                "n_exploitation_years": rates.count(),
                "last_count_year": counted.groupby("population")["year"].max(),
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
        keys = names.map({name: tables.name_key(name) for name in names.unique()})
        known |= ~keys.isin([tables.name_key(name) for name in select.exclude])
    series = frame.loc[known, _COLUMNS].sort_values(["population", "year"], ignore_index=True)
    return Counts(series.astype({"year": np.int64}), first, last, label)


def every_count(dataset: Dataset) -> pd.DataFrame:
    """population, year and spawners from every table, sorted. Zeros and unreturned broods are among them."""
    by_brood = [dataset.brood, *(table.frame for key, table in dataset.tables.items() if key == "brood")]
    parts = [frame.assign(year=frame["brood_year"]) for frame in by_brood]
    parts += [frame for frame in (dataset.outputs.tables.get("returns"), dataset.counts) if frame is not None]
    known = (
        pd.concat(part[_COLUMNS[:3]] for part in parts if len(part)).dropna().drop_duplicates(_COLUMNS[:2])
    )
    return known.astype({"year": np.int64, "spawners": float}).sort_values(_COLUMNS[:2], ignore_index=True)


def given_benchmarks(dataset: Dataset) -> pd.DataFrame:
    """By population, the user's own lower and upper benchmark. Each is NaN where it is not given."""
    given = dataset.populations.reindex(columns=["lower_benchmark", "upper_benchmark"]).astype(float)
    upper = given["upper_benchmark"]
    return pd.DataFrame({"lower": given["lower_benchmark"], "upper": upper.where(upper > 0)})
