"""Each population's ages, generation and line. Status, projections and simulations all take them here."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from nerka.biology.life_cycle import generations
from nerka.common.arrays import Floats, Ints, Mask
from nerka.common.errors import listing
from nerka.common.outputs import Note
from nerka.inputs.broods.ages import age_columns
from nerka.inputs.dataset import Dataset

Ages = Mapping[int, float]
"""The share of a brood that returns at each total age."""

GENERATION = 4
PINK_AGE = 2
_SOCKEYE_AGES = {4: 0.5, 5: 0.5}
_FEWEST_IN_A_LINE = 5  # fewer counts than this fall in odd or even years by chance too often


@dataclass(frozen=True)
class LifeHistory:
    """What the tables say of one population's life cycle, and what is assumed where they are silent.

    Attributes:
        ages_known: Whether the run table or the brood table gives the `ages`.
        generation: In years: as given, or else the rounded mean of known ages, or else 2 for a pink line,
            or else 4.
        line: For a line of pink salmon, 1 if it spawns in odd years and 0 in even years. Otherwise None.
    """

    ages: Ages
    ages_known: bool
    generation: int
    generation_source: Literal["given", "ages", "assumed"]
    line: int | None

    def spawns_in(self, years: Ints) -> Mask:
        """Which of these years have spawners: all of them, or every other one for a pink line."""
        return np.full(len(years), True) if self.line is None else np.asarray(years % 2 == self.line)


def age_shares(ages: Iterable[Ages]) -> Floats:
    """Several populations' ages as an (age - 1, population) array, in which each column sums to 1."""
    table = pd.DataFrame([dict(shares) for shares in ages]).fillna(0)
    oldest = table.columns[table.any()].max()
    shares = table.reindex(columns=range(1, oldest + 1), fill_value=0).to_numpy(float).T
    return np.asarray(shares / shares.sum(axis=0))


def _known_ages(dataset: Dataset) -> dict[str, Ages]:
    """The ages over all years of the run table, or else of the brood table's recruits by age."""
    if (frame := dataset.outputs.tables.get("returns")) is not None:
        columns = age_columns(frame)
    elif table := dataset.tables.get("brood"):
        frame, columns = table.frame, table.spread
    else:
        return {}
    totals = frame[list(columns)].astype(float).groupby(frame["population"]).sum()
    totals = totals.T.groupby(columns).sum()  # classes such as 1.2 and 2.1 have one total age
    return {name: (fish[fish > 0] / fish.sum()).to_dict() for name, fish in totals.items() if fish.any()}


def _spawning_years(frame: pd.DataFrame | None, year: str) -> dict[str, set[int]]:
    if frame is None or frame.empty:
        return {}
    spawned = frame[frame["spawners"] > 0]
    return {name: set(years) for name, years in spawned.groupby("population")[year]}


def _line(years: set[int], fewest: int) -> int | None:
    """1 if the years are all odd and 0 if they are all even, provided that there are enough of them."""
    parities = {int(year) % 2 for year in years}
    return parities.pop() if len(parities) == 1 and len(years) >= fewest else None


def _assumed_ages(generation: int | None, alternates: bool) -> Ages:
    if generation is None:
        return {PINK_AGE: 1.0} if alternates else _SOCKEYE_AGES
    return _SOCKEYE_AGES if generation in _SOCKEYE_AGES else {generation: 1.0}


def _life_history(
    ages: Ages | None, given_generation: float, brood_years: set[int], counted_years: set[int]
) -> LifeHistory:
    source: Literal["given", "ages", "assumed"] = "assumed"
    generation = None
    if not np.isnan(given_generation):
        source = "given"
        generation = int(given_generation)
    elif ages:
        source = "ages"
        shares = np.array([ages.get(age, 0.0) for age in range(1, max(ages) + 1)])
        generation = int(generations(shares))
    line = None
    if generation is None:
        line = _line(brood_years | counted_years, _FEWEST_IN_A_LINE)
    elif generation <= PINK_AGE:
        line = _line(brood_years | counted_years, 1)
    alternates = line is not None or _line(brood_years, _FEWEST_IN_A_LINE) is not None
    return LifeHistory(
        ages=ages or _assumed_ages(generation, alternates),
        ages_known=bool(ages),
        generation=generation or (GENERATION if line is None else PINK_AGE),
        generation_source=source,
        line=line,
    )


def life_histories(dataset: Dataset, names: Iterable[str]) -> dict[str, LifeHistory]:
    """The life history of each of these populations. None depends on the others, or on the config."""
    ages = _known_ages(dataset)
    given = dataset.populations.reindex(columns=["generation"])["generation"].astype(float).to_dict()
    brood_years = _spawning_years(dataset.unselected, "brood_year")
    counted_years = _spawning_years(dataset.counts, "year")
    return {
        name: _life_history(
            ages.get(name),
            given.get(name, np.nan),
            brood_years.get(name, set()),
            counted_years.get(name, set()),
        )
        for name in names
    }


def maturity(given: Ages | None, dataset: Dataset, names: pd.Index) -> Floats:
    """The (age - 1, population) shares to simulate: those that a config gives, or else each one's own."""
    return age_shares(given or history.ages for history in life_histories(dataset, names).values())


def assumed(key: str, given: Ages | None, dataset: Dataset, names: pd.Index) -> list[Note]:
    """Say which populations' ages are an assumption, which the config's `key` would replace."""
    if given:
        return []
    groups: dict[tuple[int, ...], list[str]] = {}
    for name, history in life_histories(dataset, names).items():
        if not history.ages_known:
            groups.setdefault(tuple(history.ages), []).append(name)
    notes = []
    for ages, populations in groups.items():
        who = (
            "every population"
            if set(populations) >= {*names, *dataset.populations.index}
            else listing(populations)
        )
        assumption = f"every fish is taken to return at age {ages[0]}"
        if len(ages) > 1:
            assumption = f"half of each brood is taken to return at age {ages[0]} and half at age {ages[1]}"
        text = f"With no {key}, {assumption}, in {who}."
        fields = {"key": key, "ages": list(ages), "populations": populations}
        notes.append(Note("info", "benchmarks", text, code="ages_assumed", fields=fields))
    return notes
