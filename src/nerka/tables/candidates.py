"""Weigh the columns that could be one of nerka's, by their headers and then by their numbers."""

from collections.abc import Collection
from itertools import product

import numpy as np
import pandas as pd

from nerka.common.arrays import Floats
from nerka.tables.ages import looks_like_age
from nerka.tables.evidence import Header, at_least, equal, harvest_in, mostly, moves_with, usual_ratio
from nerka.tables.headers import hints, is_derived, is_part, names_ages, sex_of, words
from nerka.tables.schema import Column

HARVEST = frozenset({"exploitation_rate", "catch", "run"})
_MOST = 10
LEAST_RECRUITS_PER_SPAWNER = 0.1
"""Typical recruits below this are something else, such as the fish that were aged or tagged."""

Options = list[list[int]]
"""Ways to get a column: each is the positions of one or more columns to add up."""


def narrowed(
    header: Header, column: Column, matches: list[int], taken: Collection[int], spawners: list[int]
) -> Options:
    """The readings that stay plausible for a column, given the headers that match it, if any do."""
    if len(matches) > 1:
        matches = [i for i in matches if not header.is_empty(i)] or matches[:1]
    if len(matches) > 1 and column.name == "recruits":
        runs = [i for i in matches if harvest_in(header.values(i), header.total(spawners), header)]
        matches = [i for i in matches if i not in runs] or matches
        matches.sort(key=lambda i: "run" in hints(header.cells[i]))
    sexes = [sex_of(cell) for i, cell in enumerate(header.cells) if i in matches or not matches]
    if column.name == "spawners" and any(sexes):
        return _of_both_sexes(header, matches, taken)
    return [[i] for i in matches]


def _of_both_sexes(header: Header, matches: list[int], taken: Collection[int]) -> Options:
    """The column that males and females add up to is the spawners. Any other that may be is a choice."""
    free = header.counts(taken)
    males = [i for i in free if sex_of(header.cells[i]) == "male"]
    females = [i for i in free if sex_of(header.cells[i]) == "female"]
    pairs = [sorted(pair) for pair in product(males, females)]
    for pair, whole in product(pairs, free):
        if equal(header.values(whole), header.total(pair)) and set(matches) <= {*pair, whole}:
            return [[whole]]
    if not matches:
        return []
    wholes = larger_rivals(header, "spawners", matches[0], taken)
    for i in free:
        shares = header.values(matches[0]) / np.where(header.values(i) > 0, header.values(i), np.nan)
        is_double = mostly((shares > 0.3) & (shares < 0.7), shares > 0, 0.9)
        if is_double and hints(header.cells[i]) <= {"spawners"} and i not in wholes:
            wholes.append(i)
    return ([[i] for i in wholes if i not in matches] or pairs) + [[i] for i in matches]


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
        if names_ages(header.cells):  # each row then has one age of a run, which is also of a brood
            hinted += [i for i in free if hints(header.cells[i]) == {"run"}]
        parents = header.total(spawners)
        hinted = [i for i in hinted if not harvest_in(header.values(i), parents, header)]
        unknown = [i for i in unknown if _may_be_recruits(header, i, parents)]
    parts = [i for i in hinted if _is_part_of(header.cells[i], column.name)]
    has_total = any(equal(header.values(i), header.total(parts)) for i in free)
    sums = [parts] if len(parts) > 1 and not has_total else []
    return (sums + [[i] for i in hinted + unknown])[:_MOST]


def _is_part_of(header: str, name: str) -> bool:
    is_by_fate = name == "recruits" and not hints(header).isdisjoint({"spawners", "catch"})
    return is_part(header) or looks_like_age(header) or is_by_fate


def _may_be_recruits(header: Header, position: int, spawners: Floats) -> bool:
    """Recruits are of the spawners' order of size, and are neither a part of them nor the same year's run."""
    fish = header.values(position)
    is_spawners = (fish > 0).sum() > 5 and (at_least(spawners, fish) or moves_with(fish, spawners))
    return LEAST_RECRUITS_PER_SPAWNER < usual_ratio(fish, spawners) < 100 and not (
        is_spawners or is_part(header.cells[position]) or harvest_in(fish, spawners, header)
    )


def other_parts(header: Header, name: str, chosen: int, taken: Collection[int]) -> Options:
    """The fuller count, where the chosen column is a part, such as wild fish, and the rest is beside it."""
    cell = header.cells[chosen]
    if name == "catch" and "total" not in words(cell):
        parts = [i for i, other in enumerate(header.cells) if hints(other) == {name}]
    elif is_part(cell) or "adult" in words(cell):
        parts = [i for i, other in enumerate(header.cells) if is_part(other) and hints(other) <= {name}]
    else:
        return []
    parts = [i for i in parts if i not in taken and header.holds_counts(i)]
    if not parts or equal(header.values(chosen), header.total(parts)):
        return []
    whole = header.total([chosen, *parts])
    totals = [[i] for i in header.counts([*taken, *parts]) if equal(header.values(i), whole)]
    return totals or [[chosen, *parts]]


def harvest_options(numbers: pd.DataFrame) -> list[dict[str, object]]:
    """The settings of `columns` by which some of these unread columns would give a run table its harvest."""
    kinds = {name: HARVEST & hints(name) for name in numbers}
    if not any(kinds.values()):
        unknown = [name for name in numbers if hints(name) <= {"recruits"} and not is_derived(name)]
        kinds = {x: HARVEST - {"exploitation_rate"} if numbers[x].max() > 1 else HARVEST for x in unknown}
        kinds |= {name: frozenset({"run"}) for name in unknown if hints(name)}
    options: list[dict[str, object]] = [{kind: x} for x in kinds for kind in sorted(kinds[x], reverse=True)]
    catches = [name for name in kinds if hints(name) == {"catch"} and not is_derived(name)]
    half = numbers[catches].sum(axis=1).to_numpy() / 2
    if len(catches) > 1 and not any(equal(numbers[name].to_numpy(), half) for name in catches):
        options.insert(0, {"catch": catches})  # none of them is the total of the others
    return options
