"""Each population's counts over consecutive years, and the length of its generation."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from nerka.biology.rapid_status import Flags
from nerka.common.arrays import Floats, Ints
from nerka.config import Config
from nerka.inputs.broods.ages import age_columns
from nerka.inputs.counts import assessed_counts
from nerka.inputs.dataset import Dataset

GENERATION = 4
_LEAST_LINE = 5  # fewer counts than this fall in odd or even years by chance too often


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


def _mean_ages(dataset: Dataset) -> pd.Series:
    """The mean age at return, from the run table or the brood table's recruits by age."""
    ages: Mapping[str, int] = {}
    if (frame := dataset.outputs.tables.get("returns")) is not None:
        ages = age_columns(frame)
    elif table := dataset.tables.get("brood"):
        frame, ages = table.frame, table.spread
    if frame is None or not ages:
        return pd.Series(dtype=float)
    fish = frame[list(ages)].astype(float).groupby(frame["population"]).sum()
    return (fish * list(ages.values())).sum(axis=1) / fish.sum(axis=1)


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

    settings = dataset.populations.reindex(names)
    given = settings.reindex(columns=["generation"])["generation"].to_numpy(float)
    known = np.where(np.isnan(given), np.floor(_mean_ages(dataset).reindex(names) + 0.5 + 1e-9), given)
    odd, even = (np.sum((columns["spawners"] > 0) & (years % 2 == side), axis=1) for side in (1, 0))
    line = ((odd == 0) != (even == 0)) & np.where(np.isnan(known), odd + even >= _LEAST_LINE, known <= 2)
    due = ~line[:, None] | (years % 2 == (odd > 0)[:, None])
    settings = settings.assign(
        generation=np.where(np.isnan(known), np.where(line, 2, GENERATION), known).astype(int),
        generation_source=np.select([~np.isnan(given), ~np.isnan(known)], ["given", "ages"], "assumed"),
    )
    columns = {name: np.where(due, values, np.nan) for name, values in columns.items()}
    return Series(settings, years, counts.last, due, columns)
