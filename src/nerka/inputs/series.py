"""Each population's counts over consecutive years, and the length of its generation."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from nerka.biology.rapid_status import Flags
from nerka.common.arrays import Floats, Ints
from nerka.config import Config
from nerka.inputs.counts import assessed_counts
from nerka.inputs.dataset import Dataset
from nerka.inputs.maturity import GENERATION, life_histories

__all__ = ["GENERATION", "Series", "yearly_series"]


@dataclass(frozen=True)
class Series:
    """The populations that have a count. Arrays are (population, year).

    Attributes:
        settings: Their rows of the populations table, with `generation` filled in. `generation_source` is
            "given", "ages" or "assumed".
        due: The years that have spawners: all, or every other one for a line of pink salmon.
        columns: What the table of counts holds, by column name.
    """

    settings: pd.DataFrame
    years: Ints
    last_assessed: int
    due: Flags
    columns: Mapping[str, Floats]

    def setting(self, name: str) -> pd.Series:
        """A column of the populations table, which is all blank if it was not given."""
        return self.settings.reindex(columns=[name])[name]

    def mean(self, name: str) -> Floats:
        """Each population's mean of a column over the years that have it."""
        return np.asarray(pd.DataFrame(self.columns[name]).mean(axis=1), float)


def yearly_series(dataset: Dataset, config: Config) -> Series | None:
    """The selected populations' counts, or None if they have none."""
    if (counts := assessed_counts(dataset, config)) is None:
        return None
    frame = counts.series
    counted = frame.dropna(subset="spawners")
    if counted.empty:
        return None
    if table := dataset.tables.get("escapement") or dataset.tables.get("runs"):
        extra = table.frame.filter(["population", "year", "trend_spawners", "spawners_cv"])
        frame = frame.merge(extra.drop_duplicates(["population", "year"]), "left", on=["population", "year"])
    names = pd.Index(counted["population"].unique(), name="population")
    years = np.arange(counted["year"].min(), counted["year"].max() + 1)
    frame = frame.set_index(["population", "year"]).reindex(pd.MultiIndex.from_product([names, years]))
    frame = frame.reindex(columns=["spawners", "exploitation_rate", "trend_spawners", "spawners_cv"])
    columns = {
        name: pd.to_numeric(frame[name], errors="coerce").to_numpy(float).reshape(len(names), -1)
        for name in frame.columns
    }

    histories = life_histories(dataset, names).values()
    due = np.array([history.spawns_in(years) for history in histories])
    settings = dataset.populations.reindex(names).assign(
        generation=[history.generation for history in histories],
        generation_source=[history.generation_source for history in histories],
    )
    columns = {name: np.where(due, values, np.nan) for name, values in columns.items()}
    return Series(settings, years, counts.last, due, columns)
