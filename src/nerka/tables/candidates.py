"""Weigh the columns that could be one of nerka's, by their headers and then by their numbers."""

from collections.abc import Collection
from itertools import product

import numpy as np
import pandas as pd

from nerka.tables.evidence import Header, at_least, equal, harvest_in, mostly, usual_ratio
from nerka.tables.headers import hints, is_derived, is_part, sex_of
from nerka.tables.schema import Column

HARVEST = frozenset({"exploitation_rate", "catch", "run"})
_MOST = 10
LEAST_RECRUITS_PER_SPAWNER = 0.1
"""Typical recruits below this are something else, such as the fish that were aged or tagged."""

Options = list[list[int]]
"""Ways to get a column: each is the positions of one or more columns to add up."""


def _sexes(header: Header, free: list[int]) -> Options:
    """Each pair of a column of males and one of females."""
    males, females = ([i for i in free if sex_of(header.cells[i]) == sex] for sex in ("male", "female"))
    return [sorted(pair) for pair in product(males, females)]


def narrowed(
    header: Header, column: Column, matches: list[int], taken: Collection[int], spawners: list[int]
) -> Options:
    """The readings that stay plausible for a column, given the headers that match it, if any do."""
    if len(matches) > 1:
        matches = [i for i in matches if not header.is_empty(i)] or matches[:1]
    if len(matches) > 1 and column.name == "recruits":
        runs = [i for i in matches if harvest_in(header.values(i), header.total(spawners), header)]
        matches = [i for i in matches if i not in runs] or matches
    options = [[i] for i in matches]
    if column.name != "spawners" or not any(
        sex_of(header.cells[i]) for i in matches or range(len(header.cells))
    ):
        return options
    free = header.counts(taken)
    pairs = _sexes(header, free)
    for pair, whole in product(pairs, free):
        if equal(header.values(whole), header.total(pair)) and set(matches) <= {*pair, whole}:
            return [[whole]]
    if not matches:
        return []
    females = header.values(matches[0])
    wholes = larger_rivals(header, "spawners", matches[0], taken)
    for i in free:  # whatever its header, a column of which they are always about half may be all the fish
        shares = females / np.where(header.values(i) > 0, header.values(i), np.nan)
        if hints(header.cells[i]) <= {"spawners"} and mostly(
            (shares > 0.3) & (shares < 0.7), shares > 0, 0.9
        ):
            wholes.append(i)
    wholes = [i for i in dict.fromkeys(wholes) if i not in matches]
    return [[i] for i in wholes] + (pairs if not wholes and len(matches) < 3 else []) + options


def larger_rivals(header: Header, name: str, chosen: int, taken: Collection[int]) -> list[int]:
    """The other columns that are headed like this one, and of which it may be only a part."""
    hinted = [i for i, cell in enumerate(header.cells) if i not in taken and hints(cell) - {"run"} == {name}]
    return [
        i
        for i in hinted
        if i != chosen
        and header.holds_counts(i)
        and sex_of(header.cells[i]) != "male"
        and at_least(header.values(i), header.values(chosen))
        and not equal(header.values(i), header.values(chosen))
    ]


def candidates(header: Header, column: Column, taken: Collection[int], spawners: list[int]) -> Options:
    """What a column that no header names could be, the likeliest first."""
    if column.kind == "year":
        return [[i] for i in range(len(header.cells)) if i not in taken and header.holds_years(i)]
    free = header.counts(taken)
    hinted = [i for i in free if column.name in hints(header.cells[i])]
    unknown = [i for i in free if not hints(header.cells[i])]
    if hinted:
        unknown = [i for i in unknown if 0.1 < usual_ratio(header.values(i), header.values(hinted[0])) < 10]
    if column.name == "recruits" and spawners:
        parents = header.total(spawners)

        def could_be_recruits(position: int) -> bool:
            fish = header.values(position)
            is_plausible = LEAST_RECRUITS_PER_SPAWNER < usual_ratio(fish, parents) < 100
            is_spawners = (fish > 0).sum() > 5 and (
                at_least(parents, fish) or is_part(header.cells[position])
            )
            return not harvest_in(fish, parents, header) and (
                position in hinted or (is_plausible and not is_spawners)
            )

        return [[i] for i in hinted + unknown if could_be_recruits(i)][:_MOST]
    sums = _sexes(header, free) if column.name == "spawners" else []
    parts = [i for i in hinted if is_part(header.cells[i])]
    if len(parts) > 1 and not sums and not any(equal(header.values(i), header.total(parts)) for i in free):
        sums = [parts]
    return (sums + [[i] for i in hinted + unknown])[:_MOST]


def harvest_options(numbers: pd.DataFrame) -> list[dict[str, object]]:
    """The settings of `columns` by which some of these unread columns would give a run table its harvest."""
    kinds = {name: HARVEST & hints(name) for name in numbers}
    if not any(kinds.values()):
        unknown = [name for name in numbers if hints(name) <= {"recruits"} and not is_derived(name)]
        kinds = {x: HARVEST - {"exploitation_rate"} if numbers[x].max() > 1 else HARVEST for x in unknown}
    options: list[dict[str, object]] = [{kind: x} for x in kinds for kind in sorted(kinds[x], reverse=True)]
    catches = [name for name in kinds if hints(name) == {"catch"} and not is_derived(name)]
    half = numbers[catches].sum(axis=1).to_numpy() / 2
    if len(catches) > 1 and not any(equal(numbers[name].to_numpy(), half) for name in catches):
        options.insert(0, {"catch": catches})  # none of them is the total of the others
    return options
