"""Where each population stands when a projection begins."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from nerka.common.arrays import Floats, Ints, Mask
from nerka.models.base import States

_KEYS = ["population", "year"]


def _positions(rows: pd.DataFrame, names: pd.Index, years: Ints) -> Ints:
    """The row of each (year, population), or -1."""
    wanted = pd.MultiIndex.from_arrays([np.tile(names, len(years)), years.ravel()])
    return np.asarray(pd.MultiIndex.from_frame(rows[_KEYS]).get_indexer(wanted)).reshape(years.shape)


@dataclass(frozen=True)
class Start:
    """Arrays have the populations on their last axis.

    Fish that all return at one age, as pink salmon do, form separate lines. A line that was never counted
    does not exist.

    Attributes:
        years: Its latest years, one for each age up to the oldest. The last is the year of its last count.
        spawners: In those years. A year with no count has the mean of its line's others, or else its last.
        y: ln(R/S) in those years, where the brood has returned, and otherwise NaN.
        lines: How many lines its ages make.
        exists: Whether each of those years belongs to a line that exists.
    """

    names: pd.Index
    years: Ints
    spawners: Floats
    y: Floats
    lines: Ints
    exists: Mask

    @classmethod
    def of(cls, names: pd.Index, counts: pd.DataFrame, maturity: Floats) -> "Start":
        """From rows of population, year, spawners and y, in order of year."""
        oldest = len(maturity)
        lines = np.gcd.reduce(np.arange(1, oldest + 1)[:, None] * (maturity > 0), axis=0)
        years = counts.groupby("population")["year"].max()[names].to_numpy() + np.c_[1 - oldest : 1]
        found = _positions(counts, names, years)
        spawners, y = (
            np.where(found < 0, np.nan, counts[key].to_numpy(float)[found]) for key in ("spawners", "y")
        )
        by_name = counts.groupby("population")
        for row, j in np.argwhere(found < 0):
            own = by_name.get_group(names[j])
            line = own[(own["year"] - years[row, j]) % lines[j] == 0]
            recent = line.loc[line["year"] >= years[0, j], "spawners"]
            spawners[row, j] = (recent if len(recent) else line["spawners"].tail(1)).mean()
        return cls(names, years, np.nan_to_num(spawners), y, lines, ~np.isnan(spawners))

    def last_generation(self, years: Ints, length: Ints) -> tuple[Mask, Mask]:
        """Among `years` years from the first, the last `length` in whole cycles; and those with a run."""
        step = np.c_[: years.max()]
        last = (step < years) & (step >= years - np.ceil(length / self.lines) * self.lines)
        return last, last & np.take_along_axis(self.exists, step % self.lines, axis=0)

    def estimated(self, states: States | None, draws: Ints) -> tuple[Floats, Floats]:
        """`spawners` and `y` as (year, draw, population), from a model's states in the years that it has."""
        spawners, y = self.spawners[:, None], self.y[:, None]
        if states is None:
            return spawners, y
        found = _positions(states.rows, self.names, self.years)
        parents, recruits = (x[draws][:, found].swapaxes(0, 1) for x in (states.spawners, states.recruits))
        known = found[:, None] >= 0
        return np.where(known, parents, spawners), np.where(known, np.log(recruits / parents), y)

    def last_brood(self, states: States, years: Ints) -> tuple[Floats, Floats]:
        """The (sample, population) spawners and ln(R/S) of the broods of these years."""
        found = _positions(states.rows, self.names, years[None])[0]
        return states.spawners[:, found], np.log(states.recruits[:, found] / states.spawners[:, found])
