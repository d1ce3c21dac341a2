"""A first look at the numbers under a header, and the identities among them that show what a column is."""

import random
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice, pairwise

import numpy as np

from nerka.common.arrays import Floats
from nerka.config.data import TableSource
from nerka.tables.grid import Cell, Grid, as_text, cell_at, filled
from nerka.tables.headers import distinct, exact_key, folded, hints, is_derived
from nerka.tables.numbers import first_look, is_missing, is_number, without_footnote

_SAMPLE_ROWS = 400
_LEVELS = {"lower": 5, "lwr": 5, "lcl": 5, "median": 50, "med": 50, "upper": 95, "upr": 95, "ucl": 95}
_QUANTILE = re.compile(
    r"(?:(?<![a-z])[pq])?(?<!\d)(?<!\d\.)(2\.5|97\.5|0?5|10|20|25|50|75|80|90|95)(?!\.?\d)(?:th)?"
    rf"|(?<![a-z])({'|'.join(_LEVELS)})(?![a-z])"
)


@dataclass(frozen=True)
class Header:
    """A grid's header row. `name` is the population whose name stands over this block of the grid."""

    grid: Grid
    position: int
    cells: list[str]
    source: TableSource
    name: str = ""
    _values: dict[int, Floats] = field(default_factory=dict, init=False, compare=False)

    @cached_property
    def names(self) -> list[str]:
        """A different name for each column."""
        return distinct(self.cells)

    @cached_property
    def sample(self) -> list[list[Cell]]:
        """Rows from all parts of the table. They are drawn, since even steps could miss every third row."""
        below = range(self.position + 1, len(self.grid.rows))
        drawn = random.Random(0).sample(below, _SAMPLE_ROWS) if len(below) > _SAMPLE_ROWS else below
        return [self.grid.rows[i] for i in sorted(drawn)]

    def values(self, position: int) -> Floats:
        """The column's numbers in the sample. A word is NaN, and so is a negative number, as no count is."""
        if position not in self._values:
            cells = [cell_at(row, position) for row in self.sample]
            values = first_look(cells, self.source.decimal, self.source.missing)
            self._values[position] = np.where(values >= 0, values, np.nan)
        return self._values[position]

    def total(self, positions: Iterable[int]) -> Floats:
        """The sum of these columns, in which a blank is zero."""
        return sum((np.nan_to_num(self.values(i)) for i in positions), np.zeros(len(self.sample)))

    def labels(self, position: int) -> list[str]:
        """The different texts of a column in the sample."""
        return list({as_text(cell_at(row, position)) for row in self.sample})

    def overflows(self, year: int) -> bool:
        """Whether a row has too many cells. It is refused later on, which reshaping must not prevent."""
        return any(filled(row[len(self.cells) :]) and is_dated(row, year) for row in self.grid.rows)

    def is_empty(self, position: int, blanks: Collection[str] = ("",)) -> bool:
        """Whether no row has anything but these in this column."""
        rows = islice(self.grid.rows, self.position + 1, None)
        return all(as_text(cell_at(row, position)).casefold() in blanks for row in rows)

    def holds_years(self, position: int) -> bool:
        """Whether a column's numbers are calendar years."""
        values = self.values(position)
        return mostly((values % 1 == 0) & (values > 1850) & (values < 2100), values > 0)

    def holds_counts(self, position: int) -> bool:
        """Whether a column may be numbers of fish: not words, years, codes, or a measure of error."""
        values = self.values(position)
        cells = (cell_at(row, position) for row in self.sample)
        written = sum(not isinstance(cell, str) or not is_missing(cell) for cell in cells)
        numbers = values[values > 0]
        is_numeric = 2 * np.isfinite(values).sum() >= written
        varies = len(np.unique(numbers)) > 0.15 * len(numbers)
        numbers_rows = len(numbers) > 4 and (numbers == np.arange(1, len(numbers) + 1)).all()
        is_other = numbers_rows or self.holds_years(position) or is_derived(self.cells[position])
        return bool(is_numeric and varies and not is_other)

    def counts(self, taken: Iterable[int] = ()) -> list[int]:
        """The columns that may be numbers of fish, but for those that are taken."""
        return [i for i in sorted(set(range(len(self.cells))).difference(taken)) if self.holds_counts(i)]


def is_dated(row: Sequence[Cell], year: int) -> bool:
    """Whether a row has a number in the column of years."""
    return is_number(without_footnote(cell_at(row, year)))


def mostly(true: np.ndarray, rows: np.ndarray, share: float = 0.7) -> bool:
    """Whether something is true of more than this share of the rows."""
    return bool(rows.any() and true[rows].mean() > share)


def near(values: Floats, target: Floats | float, tolerance: float = 0.025) -> np.ndarray:
    """Where the values are the target, but for rounding."""
    return np.asarray(np.abs(values - target) <= tolerance * np.abs(target))


def equal(values: Floats, target: Floats) -> bool:
    """Whether two columns are the same numbers, in too many rows for chance."""
    rows = (values > 0) & (target > 0)
    return rows.sum() >= 3 and mostly(near(values, target, 0.01), rows)


def at_least(values: Floats, least: Floats) -> bool:
    """Whether one column is never below another, as a whole is never below its part."""
    rows = (values > 0) & (least > 0)
    return mostly(values >= 0.99 * least, rows, 0.95)


def usual_ratio(values: Floats, base: Floats) -> float:
    """The median ratio of two columns, or NaN when no row has both."""
    rows = (values > 0) & (base > 0)
    return float(np.median(values[rows] / base[rows])) if rows.any() else np.nan


def moves_with(values: Floats, base: Floats) -> bool:
    """Whether two columns keep a steadier ratio than any recruits keep with their spawners."""
    rows = (values > 0) & (base > 0)
    ratios = np.log(values[rows] / base[rows])
    return bool(rows.sum() >= 8 and ratios.std() < min(0.25, np.log(base[rows]).std() / 2))


def are_shares(sums: Floats) -> bool:
    """Whether some columns, with these sums, are fractions or percentages of a whole."""
    return mostly(near(sums, 1) | near(sums, 100), sums > 0)


def harvest_in(fish: Floats, spawners: Floats, header: Header) -> list[int]:
    """The columns of harvest that add up to these fish with the same row's spawners, as in a run."""
    catches = [i for i, cell in enumerate(header.cells) if "catch" in hints(cell)]
    rates = [i for i, cell in enumerate(header.cells) if "exploitation_rate" in hints(cell)]
    for columns in [[i] for i in catches] + [[i for i in catches if i not in rates]]:
        catch = header.total(columns)
        run = np.where(catch > 0, spawners + catch, 0)
        # A run may also count a few fish that the table does not list, such as broodstock.
        if equal(fish, run) or (moves_with(fish, run) and mostly(near(fish, run, 0.15), fish * run > 0, 0.9)):
            return columns
    for i in rates:
        rate = header.values(i) / (100 if (header.values(i) > 1).any() else 1)
        if equal(np.where(rate > 0, fish * (1 - rate), 0), spawners):
            return [i]
    return []


def as_medians(header: Header) -> list[str]:
    """The headers, with each set of quantiles reduced to its median: R_5, R_50 and R_95 to "", R and ""."""
    levels: dict[str, dict[float, int]] = defaultdict(dict)
    for position, cell in enumerate(header.cells):
        if match := _QUANTILE.search(text := folded(cell)):
            stem = re.sub(r"[\W_]+", " ", text[: match.start()] + " " + text[match.end() :]).strip()
            levels[stem][float(match[1] or _LEVELS[match[2]])] = position
    cells = list(header.cells)
    for stem, columns in levels.items():
        if 50 not in columns or len(columns) < 2:
            continue
        rising = [header.values(columns[level]) for level in sorted(columns)]
        if all(at_least(upper, lower) for lower, upper in pairwise(rising)):
            has_own_column = exact_key(stem) in map(exact_key, header.cells)
            for level, position in columns.items():
                cells[position] = stem if level == 50 and not has_own_column else ""
    return cells
