"""The flat index arrays that let the Stan program work by return year, with no loop.

A cell is the fish of one age in one year's run. The program keeps them in one vector, `fish`: each year's
other ages, then its commonest age, then one cell for each brood's ages that return outside the series.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from nerka.common.arrays import Floats, Ints, Mask
from nerka.inputs.broods.ages import age_columns
from nerka.models.base import Problem
from nerka.models.state_space.ages import SAMPLED
from nerka.models.state_space.problem import generation_step, total_ages

AVERAGE_PRECISION = 20.0
"""D, where no sample says how much the ages vary among broods."""


def padded(groups: pd.Series, size: int, pad: int) -> Ints:
    """A (width, size) array whose column g holds the positions of group g's members, then `pad`."""
    place = groups.groupby(groups.to_numpy()).cumcount().to_numpy()
    table = np.full((place.max(initial=-1) + 1, size), pad)
    table[place, groups.to_numpy(int)] = groups.index
    return table


@dataclass(frozen=True)
class Layout:
    """Positions count from 0, and `j` is a population's.

    Attributes:
        ages: j, age, the mean share, the `step` between broods, and whether it is `sampled`.
            Those that are come first.
        cells: The cells within the series: row, j, slot (the position in `ages`), brood, and fish `aged`.
        broods: j, year and the `row` in which it was spawned, or -1. It follows the `curve` if it has such a
            row and is selected. Those that follow it come first.
        unseen: A brood and a slot for each age that returns outside the series.
    """

    problem: Problem
    ages: pd.DataFrame
    cells: pd.DataFrame
    broods: pd.DataFrame
    unseen: pd.DataFrame

    @classmethod
    def of(cls, problem: Problem) -> "Layout":
        """Lay out a problem's rows."""
        columns = age_columns(problem.populations)
        records = []
        for j, (_, population) in enumerate(problem.populations.iterrows()):
            returning = total_ages(population)
            sampled = population["ages"] == SAMPLED and len(returning) > 1
            step = generation_step(returning)
            records += [(j, age, population[f"age_{age}"], sampled, step) for age in returning]
        ages = pd.DataFrame(records, columns=["j", "age", "share", "sampled", "step"])
        ages = ages.sort_values("sampled", ascending=False, kind="stable", ignore_index=True)
        slots = ages.reset_index(names="slot")
        rows = pd.DataFrame({"j": problem.group, "year": problem.rows["year"]}).reset_index(names="row")
        cells = rows.merge(slots, on="j")
        column = pd.Index(columns.values()).get_indexer(cells["age"])
        cells["aged"] = problem.rows[list(columns)].to_numpy(float)[cells["row"], column] * cells["sampled"]
        cells = cells.sort_values(["row", "aged", "share"], ascending=[True, False, False])
        cells = cells.assign(other=cells["row"].duplicated(), year=cells["year"] - cells["age"])
        cells = cells.sort_values(["other", "row", "age"], ascending=[False, True, True], ignore_index=True)

        broods = cells[["j", "year"]].drop_duplicates().sort_values(["j", "year"])
        broods = broods.merge(rows, how="left").fillna({"row": -1}).astype(int)
        broods["curve"] = (broods["row"] >= 0) & (broods["year"] <= problem.priors["last_brood_year"])
        broods = broods.sort_values("curve", ascending=False, kind="stable", ignore_index=True)
        key = pd.MultiIndex.from_frame(broods[["j", "year"]])
        cells["brood"] = key.get_indexer(pd.MultiIndex.from_frame(cells[["j", "year"]]))
        every = broods[["j"]].reset_index(names="brood").merge(slots[["j", "slot"]])
        matched = every.merge(cells[["brood", "slot"]], how="left", indicator=True)
        unseen = matched.loc[matched["_merge"] == "left_only", ["brood", "slot"]].reset_index(drop=True)
        return cls(problem, ages, cells[["row", "j", "slot", "brood", "aged"]], broods, unseen)

    @property
    def years(self) -> int:
        """The number of population-years."""
        return len(self.problem.rows)

    @cached_property
    def others(self) -> pd.DataFrame:
        """The cells that are not their year's commonest age. Each has a log-ratio to it."""
        return self.cells.iloc[: -self.years]

    @cached_property
    def partial(self) -> Ints:
        """The broods that have a cell outside the series."""
        return np.unique(self.unseen["brood"].to_numpy(int))

    @cached_property
    def brood_cells(self) -> Ints:
        """By brood, its cells' positions in `fish`, padded with the position after the last."""
        owner = pd.Series(np.concatenate([self.cells["brood"], self.partial]))
        return padded(owner, len(self.broods), len(owner))

    @cached_property
    def year_cells(self) -> Ints:
        """By year, the positions of its `others`, padded likewise."""
        return padded(self.others["row"], self.years, len(self.others))

    @cached_property
    def by_rate(self) -> Mask:
        """The years whose harvest is sampled as logit U. Those with a catch sample its logarithm."""
        return np.asarray(self.problem.rows["catch_cv"].isna())

    def cells_at(self, rows: pd.Series, ages: pd.Series) -> Ints:
        """The positions in `fish` of these ages in these rows."""
        cells = pd.MultiIndex.from_arrays(
            [self.cells["row"], self.ages["age"].to_numpy()[self.cells["slot"]]]
        )
        return np.asarray(cells.get_indexer(pd.MultiIndex.from_arrays([rows, ages.astype(int)])))

    def on_curve(self, spawners: Floats, fish: Floats) -> Problem:
        """The broods that follow the curve, given each year's spawners and each cell's fish."""
        spawned = self.broods.loc[self.broods["curve"], "row"].to_numpy()
        rows = self.problem.rows.loc[spawned].filter(regex="^(population|year|effect_.*)$")
        recruits = gather_sum(fish, self.brood_cells[:, : len(spawned)])
        rows = rows.rename(columns={"year": "brood_year"}).assign(
            spawners=spawners[spawned], recruits=recruits
        )
        return replace(self.problem, rows=rows.reset_index(drop=True))

    def fish(self, run: Floats, log_ratio: Floats, log_unseen: Floats) -> Floats:
        """The (..., cell) numbers of fish, from (..., year) runs and the program's parameters."""
        ratio = np.exp(log_ratio)
        commonest = run / (1 + gather_sum(ratio, self.year_cells))
        others = commonest[..., self.others["row"].to_numpy()] * ratio
        return np.concatenate([others, commonest, np.exp(log_unseen)], axis=-1)


def gather_sum(values: Floats, table: Ints) -> Floats:
    """Sum (..., n) values over each column of a `padded` table."""
    values = np.concatenate([values, np.zeros((*values.shape[:-1], 1), values.dtype)], axis=-1)
    return sum((values[..., row] for row in table), np.zeros((*values.shape[:-1], table.shape[1])))
