"""The counts that status rests on: which table gives them, which years are assessed, and their means."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from nerka import tables
from nerka.common.errors import InputError
from nerka.config import Config
from nerka.config.status import StatusConfig
from nerka.inputs.dataset import Dataset
from nerka.inputs.maturity import life_histories
from nerka.inputs.windows import last_generations

_KEYS = ["population", "year"]
_COLUMNS = [*_KEYS, "spawners", "exploitation_rate"]
_STALE = 10  # years before the newest count of any population
_UNLIKE = 1.5  # counts this many times another table's are of other fish
_ODDLY_HIGH = 4  # times the mean of the other assessed counts
_ODDLY_LOW = 0.1


@dataclass(frozen=True)
class Counts:
    """The selected populations' counts.

    Attributes:
        series: population, year, spawners and exploitation_rate, for every year of the tables.
        first: With `last`, the years in which a population needs a count to be assessed.
        label: The name of the table that gives the counts.
        filled: The population and year of each count that the brood or run table gave in its place.
        other_fish: By population, its counts over the brood or run table's, where the two differ. It is NaN
            for an index that shares no year with that table.
    """

    series: pd.DataFrame
    first: int
    last: int
    label: str
    filled: pd.DataFrame
    other_fish: pd.Series
    dataset: Dataset
    options: StatusConfig

    @property
    def period(self) -> str:
        """The years from `first` to `last`, in words."""
        return str(self.last) if self.first == self.last else f"{self.first} to {self.last}"

    @cached_property
    def _lines(self) -> tuple[pd.DataFrame, pd.Series]:
        """The default rule's windows, and which rows of `series` are off years of a pink line."""
        series = self.series
        histories = life_histories(self.dataset, series["population"].unique())
        lines = series["population"].map({name: life.line for name, life in histories.items()}).astype(float)
        off_years = lines.notna() & (series["year"] % 2 != lines)
        counted = series[series["spawners"].notna() & ~off_years & (series["year"] <= self.last)]
        return last_generations(counted, histories), off_years

    @cached_property
    def windows(self) -> pd.DataFrame:
        """The assessed years and kind of mean of every selected or counted population, and any cycle."""
        names = sorted({*self.dataset.populations.index, *self.series["population"].unique()})
        windows = self._lines[0].reindex(pd.Index(names, name="population"))
        by_generation = self.options.by_generation & (windows["last_year"] >= self.first)
        return windows.assign(
            first_year=windows["first_year"].where(by_generation, self.first).astype(int),
            last_year=windows["last_year"].where(by_generation, self.last).astype(int),
            mean=windows["mean"].astype(object).where(by_generation, self.options.fixed_mean),
        )

    @cached_property
    def assessed(self) -> pd.Series:
        """Which rows of `series` fall in their population's assessed years."""
        first, last = (
            self.series["population"].map(self.windows[end]) for end in ("first_year", "last_year")
        )
        return self.series["year"].between(first, last) & ~(self._lines[1] & self.options.by_generation)

    @cached_property
    def _averaged(self) -> pd.DataFrame:
        """The assessed counts, each with the `mean` of its population's, and the mean of the `others`."""
        rows = self.series[self.assessed].dropna(subset="spawners")
        names = rows["population"]
        spawners = rows["spawners"].astype(float)
        geometric = names.map(self.windows["mean"]) == "geometric"
        terms = spawners.mask(geometric, np.log(spawners.where(spawners > 0, 1)))
        total = terms.groupby(names).transform("sum")
        number = terms.groupby(names).transform("size")
        means = {"mean": total / number, "others": ((total - terms) / (number - 1)).where(number > 2)}
        any_fish = spawners.groupby(names).transform("max") > 0
        return rows.assign(
            **{key: mean.mask(geometric, np.exp(mean[geometric])) * any_fish for key, mean in means.items()}
        )

    @cached_property
    def means(self) -> pd.DataFrame:
        """The `windows`, with the mean spawners and exploitation rate, and the years that each rests on."""
        counts = self._averaged.groupby("population")
        zeros = (self._averaged["spawners"] == 0).groupby(self._averaged["population"])
        rates = self.series[self.assessed].groupby("population")["exploitation_rate"]
        counted = self.series[self.series["spawners"].notna() & (self.series["year"] <= self.last)]
        numbers = {
            "n_years": counts.size(),
            "n_zero_years": zeros.sum(),
            "n_exploitation_years": rates.count(),
        }
        return self.windows.assign(
            spawners=counts["mean"].first(),
            exploitation_rate=rates.mean().astype(float),
            last_count_year=counted.groupby("population")["year"].max(),
            **{key: number.reindex(self.windows.index, fill_value=0) for key, number in numbers.items()},
        )

    @cached_property
    def odd(self) -> pd.DataFrame:
        """The assessed counts that are far from the mean of the `others`, the farthest first.

        A cycle has none, since its lines are expected to differ.
        """
        rows = self._averaged
        ratio = rows["spawners"].clip(lower=1) / rows["others"].clip(lower=1)
        steady = rows["population"].map(self.windows["cycle_contrast"]).isna()
        odd_ratios = ratio[steady & ((ratio > _ODDLY_HIGH) | (ratio < _ODDLY_LOW))]
        return rows.loc[np.log(odd_ratios).abs().sort_values(ascending=False).index]


def _fitted_counts(dataset: Dataset) -> pd.DataFrame | None:
    """The counts of the run table or the brood table. A brood with recruits had spawners, if uncounted."""
    if not (table := dataset.tables.get("brood")):
        return dataset.outputs.tables.get("returns")
    broods = table.frame
    uncounted = (broods["spawners"] == 0) & (broods["recruits"] > 0)
    counts = broods[["population"]].assign(year=broods["brood_year"], exploitation_rate=np.nan)
    return counts.assign(spawners=broods["spawners"].mask(uncounted))


def _joined(
    escapement: pd.DataFrame, fitted: pd.DataFrame, indices: pd.Index
) -> tuple[pd.DataFrame, pd.Series]:
    """The escapement table with its gaps `filled`, and `Counts.other_fish`, whose gaps stay empty."""
    given = escapement[_COLUMNS].set_index(_KEYS).astype(float)
    spare = fitted[_COLUMNS].dropna(subset="spawners").set_index(_KEYS).astype(float)
    ratios = (given["spawners"] / spare["spawners"]).groupby("population").median()
    ratios = ratios.reindex(escapement["population"].unique())
    differ = (ratios > _UNLIKE) | (ratios < 1 / _UNLIKE)
    other_fish = ratios[differ | (ratios.isna() & ratios.index.isin(indices))]
    spare = spare[~spare.index.isin(other_fish.index, level="population")]
    joined = given.combine_first(spare)
    filled = joined["spawners"].notna() & given["spawners"].reindex(joined.index).isna()
    return joined.assign(filled=filled).reset_index(), other_fish


def index_counts(dataset: Dataset) -> pd.Index:
    """The populations whose count_type says that their counts are an index."""
    kinds = dataset.populations.reindex(columns=["count_type"])["count_type"]
    return kinds.index[kinds == "index"]


def assessed_counts(dataset: Dataset, config: Config) -> Counts | None:
    """The selected populations' counts, or None if no table has any."""
    if (frame := dataset.counts) is None:
        return None
    options = config.status
    label = next(dataset.labels[key] for key in ("escapement", "runs", "brood") if key in dataset.labels)
    if frame["spawners"].isna().all():
        raise InputError(f"{label} has no spawners in any year. Fill in its spawners column.", file=label)
    fitted = _fitted_counts(dataset)
    other_fish = pd.Series(dtype=float)
    if fitted is not None and "escapement" in dataset.tables:
        frame, other_fish = _joined(frame, fitted, index_counts(dataset))
    else:
        frame = (frame if fitted is None else fitted).assign(filled=False)
    # Before selection, so that a population's status does not depend on which others are run with it.
    newest = int(frame.loc[frame["spawners"].notna(), "year"].max())
    span = _STALE + 1 if options.by_generation else options.fixed_span
    first, last = options.years or (newest - span + 1, newest)
    names = frame["population"]
    known = names.isin(dataset.populations.index)
    if config.select.populations is None:  # one that no other table has is still reported, as not assessed
        keys = names.map({name: tables.name_key(name) for name in names.unique()})
        known |= ~keys.isin([tables.name_key(name) for name in config.select.exclude])
    frame = frame[known].astype({"year": np.int64}).sort_values(_KEYS, ignore_index=True)
    return Counts(
        frame[_COLUMNS], first, last, label, frame.loc[frame["filled"], _KEYS], other_fish, dataset, options
    )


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
