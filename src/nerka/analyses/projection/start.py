"""Where each population stands when its future begins."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from nerka.common.arrays import Floats, Ints, Mask
from nerka.inputs.counts import every_count
from nerka.inputs.dataset import Dataset
from nerka.models.base import Model, Problem, States

_KEYS = ["population", "year"]


def known_broods(dataset: Dataset) -> pd.DataFrame:
    """population, year and spawners of every count, with the recruits of each brood that has returned."""
    returned = dataset.brood.set_index(["population", "brood_year"])["recruits"].to_dict()
    for row in dataset.outputs.dropped:
        if row.reason == "zero recruits":
            returned[row.population, row.brood_year] = 0.0
    counts = every_count(dataset)
    broods = zip(counts["population"], counts["year"], strict=True)
    return counts.assign(recruits=[returned.get(brood, np.nan) for brood in broods])


def positions(rows: pd.DataFrame, names: pd.Index, years: Ints) -> Ints:
    """For (..., population) years, the position of the row with that population and year, or -1."""
    wanted = pd.MultiIndex.from_arrays([np.resize(names, years.size), years.ravel()])
    return np.asarray(pd.MultiIndex.from_frame(rows[_KEYS]).get_indexer(wanted)).reshape(years.shape)


def _or_estimates(values: Floats, estimates: Floats, rows: Ints) -> Floats:
    """(year, population) values as (year, draw, population), with (draw, row) estimates where rows exist."""
    return np.where(rows[:, None] >= 0, estimates[:, rows].swapaxes(0, 1), values[:, None])


@dataclass(frozen=True)
class Start:
    """Arrays are (year, population), with one year for each age up to the oldest.

    Fish whose ages share a divisor, as pink salmon's do, form separate lines. A line that was never counted
    does not exist.

    Attributes:
        spawners: A year with no count has the mean of its line's others, or else the line's last count.
        recruits: Of each brood that has returned, and otherwise NaN.
        lines: By population, how many lines its ages make.
        exists: Whether the year belongs to a line that exists.
    """

    names: pd.Index
    years: Ints
    spawners: Floats
    recruits: Floats
    lines: Ints
    exists: Mask

    @classmethod
    def of(cls, names: pd.Index, counts: pd.DataFrame, maturity: Floats, until: int | None = None) -> "Start":
        """From rows like those of `known_broods`. The years end at `until`, or else at each last count."""
        oldest = len(maturity)
        lines = np.gcd.reduce(np.c_[1 : oldest + 1] * (maturity > 0), axis=0)
        by_name = counts.groupby("population")
        last = by_name["year"].max()[names].to_numpy() if until is None else np.full(len(names), until)
        years = last + np.c_[1 - oldest : 1]
        rows = positions(counts, names, years)
        spawners = np.append(counts["spawners"], np.nan)[rows]
        recruits = np.append(counts["recruits"], np.nan)[rows]
        for position, j in np.argwhere((rows < 0) & names.isin(counts["population"])):
            counted = by_name.get_group(names[j])
            line = counted[(counted["year"] - years[position, j]) % lines[j] == 0]
            recent = line.loc[line["year"] >= years[0, j], "spawners"]
            spawners[position, j] = (recent if len(recent) else line["spawners"].tail(1)).mean()
        return cls(names, years, np.nan_to_num(spawners), recruits, lines, ~np.isnan(spawners))

    def has_run(self, years: int) -> Mask:
        """For this many years from the first, whether each population's line exists."""
        return np.take_along_axis(self.exists, np.c_[:years] % self.lines, axis=0)

    def estimated(self, states: States | None, draws: Ints) -> tuple[Floats, Floats]:
        """Spawners and recruits as (year, draw, population), from a model's states where it has any."""
        if states is None:
            return self.spawners[:, None], self.recruits[:, None]
        rows = positions(states.rows, self.names, self.years)
        spawners = _or_estimates(self.spawners, states.spawners[draws], rows)
        return spawners, _or_estimates(self.recruits, states.recruits[draws], rows)


def last_deviations(
    model: Model, problem: Problem, posterior: xr.Dataset, states: States | None
) -> tuple[Ints, Floats]:
    """The year of each population's last fitted brood, and its (sample, population) residual."""
    broods = model.broods(problem, posterior)
    last = np.flatnonzero(np.append(np.diff(broods.group), 1))
    years = broods.years[last]
    if states is None:
        mean, _ = model.row_distribution(broods, posterior, last, ~broods.everything)
        return years, broods.y[last] - mean
    rows = positions(states.rows, problem.populations.index, years)
    spawners = states.spawners[:, rows]
    dynamics = model.dynamics(posterior)
    mean = model.curve.log_rate(dynamics.log_alpha, dynamics.beta, spawners)
    return years, np.log(states.recruits[:, rows] / spawners) - mean
