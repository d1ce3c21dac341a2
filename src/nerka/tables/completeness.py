"""Which broods have returned, in a table of recruits by age.

Arrays have a row for each brood of one population, and a column for each age column. NaN is an empty cell.
"""

from dataclasses import dataclass

import numpy as np

Array = np.ndarray


@dataclass(frozen=True)
class Returns:
    """How far one population's broods have returned.

    Attributes:
        share: For each brood, how much of the usual age composition its counted ages make up.
        due: The same for the ages that were due by the last return year, counted or not.
        last_year: The last return year that was counted.
        uncounted_years: Recent return years in which the table has no fish of any age.
        empty_years: Earlier such years, whose zeros stand.
    """

    share: Array
    due: Array
    last_year: int
    uncounted_years: list[int]
    empty_years: list[int]


def usual_shares(counts: Array) -> Array | None:
    """The mean share of each age among the broods that have any fish."""
    counts = np.nan_to_num(counts)
    counts = counts[counts.sum(axis=1) > 0]
    return (counts / counts.sum(axis=1, keepdims=True)).mean(axis=0) if len(counts) else None


def last_return_year(counts: Array, return_years: Array) -> int:
    """The last year with fish, or with typed zeros in a table that leaves later years empty."""
    typed = ~np.isnan(counts)
    last_with_fish = int(return_years[counts > 0].max())
    last_typed = int(return_years[typed].max())
    newest = np.flatnonzero(typed.any(axis=1))[-1]
    blank = ~typed[newest] & typed.any(axis=0)
    if blank.any() and (counts[newest] > 0).any() and return_years[newest, blank].min() > last_typed:
        return last_typed
    return last_with_fish


def returned(years: Array, ages: Array, counts: Array, last_year: int | None, fallback: Array) -> Returns:
    """Apply Korman and Cox-Rogers's (2012) measure to a population's broods, which are in order of year.

    An age is uncounted when its cell is empty, or its return year is after the last. So is a zero in a recent
    return year that has no fish of any age: nobody counted that year. `fallback` holds the usual shares for a
    population that has no brood old enough to give its own.
    """
    return_years = years[:, None] + ages[None, :]
    last = last_return_year(counts, return_years) if last_year is None else last_year
    oldest = ages[(counts > 0).any(axis=0)].max()
    usual = usual_shares(counts[years + oldest <= last])
    if usual is None:
        usual = fallback

    first = int(return_years.min())
    offsets = (return_years - first).ravel()
    fish = np.bincount(offsets, np.nan_to_num(counts).ravel())
    covered = np.bincount(offsets, (usual * ~np.isnan(counts)).ravel())
    empty = [int(year) for year in first + np.flatnonzero((fish == 0) & (covered >= 0.95)) if year < last]
    recent = [year for year in empty if year > last - ages.max()]
    due = return_years <= last
    counted = due & ~np.isnan(counts)
    for year in recent:
        counted &= return_years != year
    return Returns(counted @ usual, due @ usual, last, recent, [year for year in empty if year not in recent])
