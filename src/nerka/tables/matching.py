"""Decide which of a table's columns is which."""

import difflib
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from nerka.common.errors import InputError, listing, suggest
from nerka.common.outputs import Note
from nerka.config.data import First, TableSource
from nerka.tables.ages import total_ages
from nerka.tables.grid import Cell, as_text, quoted
from nerka.tables.headers import exact_key, rank
from nerka.tables.notes import warning
from nerka.tables.numbers import is_number
from nerka.tables.schema import Column, Schema
from nerka.tables.settings import AmbiguityError, MissingColumnError, line_of, setting, toml, with_columns


@dataclass
class Plan:
    """What to make of the columns, by their positions.

    Attributes:
        columns: The columns, usually one, behind each of nerka's and each that the config defines.
        spread: The age or year of each spread column.
        sets: The sets of spread columns to choose among, unless the config lists one.
        versions: Columns that are numbered like ages, but are other estimates of one of `columns`.
    """

    columns: dict[Column, list[int]] = field(default_factory=dict)
    spread: dict[int, int] = field(default_factory=dict)
    sets: list[dict[int, int]] = field(default_factory=list)
    versions: list[int] = field(default_factory=list)
    warnings: list[Note] = field(default_factory=list)

    def positions(self, name: str) -> list[int]:
        """Where the columns behind this name are."""
        return next((found for column, found in self.columns.items() if column.name == name), [])

    def position(self, name: str) -> int | None:
        """Where the first of them is."""
        return next(iter(self.positions(name)), None)


def distinct(headers: Sequence[str]) -> list[str]:
    """A name for each column: "column 3" when it has no header, and "Esc (2)" for a second Esc."""
    names: dict[str, None] = {}
    for position, header in enumerate(headers):
        name = base = header or f"column {position + 1}"
        copy = 1
        while name in names:
            copy += 1
            name = f"{base} ({copy})"
        names[name] = None
    return list(names)


def position_of(header: str, names: Sequence[str]) -> int | None:
    """Where the one column is that the config means by this header."""
    for same in (str.strip, str.casefold, exact_key):
        if len(found := [i for i, other in enumerate(names) if same(other) == same(header)]) == 1:
            return found[0]
    return None


def find_column(header: str, names: Sequence[str], key: str, label: str) -> int:
    """Like `position_of`, for a column that the config's `key` says is there."""
    if (position := position_of(header, names)) is None:
        raise InputError(
            f"{key} names the column {quoted(header)}, which {label} does not have.{suggest(header, names)} "
            f"Its columns are {listing(map(quoted, names), 30)}.",
            key=key,
        )
    return position


class Matcher:
    """Matches headers to one schema, under one table's settings."""

    def __init__(self, source: TableSource, schema: Schema) -> None:
        self.source, self.schema = source, schema
        self._given = {exact_key(header) for name in source.columns for header in source.headers(name)}
        self._known: dict[str, frozenset[str]] = {}

    def score(self, row: Sequence[Cell]) -> int:
        """How many different columns this row would name, were it the header."""
        cells = [as_text(cell) for cell in row[:1000] if cell != ""]
        found = {name for cell in cells if not is_number(cell) for name in self._names(cell)}
        spread = self.schema.spread
        is_spread = found and spread and any(len(group) > 1 for group in spread.find(cells))
        return len(found) + 2 * bool(is_spread)

    def clarity(self, headers: Sequence[str]) -> tuple[int, int]:
        """The score, and then how plainly the headers name their columns: "Brood year" beats "Year"."""
        return self.score(headers), sum(
            max(rank(h, column) for column in self.schema.columns) for h in headers
        )

    def knows(self, header: str) -> bool:
        """Whether this header names one of the table's columns."""
        return bool(self._names(header))

    def is_given(self, header: str) -> bool:
        """Whether the config names this header."""
        return exact_key(header) in self._given

    def _names(self, header: str) -> frozenset[str]:
        if header not in self._known:
            names = [column.name for column in self.schema.columns if rank(header, column)]
            self._known[header] = frozenset([header] if self.is_given(header) else names[:1])
        return self._known[header]

    def lacks(self, headers: Sequence[str]) -> list[str]:
        """The required columns that none of these headers could be."""
        spread = self.schema.spread
        covered = {"population", *(spread.replaces if spread and spread.find(headers) else ())}
        keys = set(map(exact_key, distinct(headers)))
        return [
            column.name
            for column in self.schema.columns
            if column.required
            and not (
                keys >= set(map(exact_key, self.source.headers(column.name)))
                if column.name in self.source.columns
                else column.name in covered or any(rank(header, column) for header in headers)
            )
        ]

    def plan(self, headers: Sequence[str], label: str) -> Plan:
        """Assign the columns: first those that the config names, then the rest by their headers."""
        plan, names, spread = Plan(), distinct(headers), self.schema.spread
        by_name = {column.name: column for column in self.schema.columns}
        for name in self.source.columns:
            wanted, key = self.source.headers(name), f"{self.schema.key}.columns.{name}"
            positions = [find_column(header, names, key, label) for header in wanted]
            summed = not isinstance(self.source.columns[name], First)
            column = by_name.get(name)
            if len(set(positions)) < len(positions) or (
                summed and len(positions) > 1 and column and column.kind == "year"
            ):
                raise InputError(
                    f"{key} lists {listing(map(quoted, wanted))}, which cannot be summed. Name each column "
                    "once, and only one for a year.",
                    key=key,
                )
            listed = bool(spread and summed and name == spread.setting)
            ages = total_ages([headers[i] for i in positions]) if listed else {}
            if len(ages) == len(positions):
                plan.spread |= {positions[i]: age for i, age in ages.items()}
            elif column is None and listed:
                odd = next(header for i, header in enumerate(wanted) if i not in ages)
                raise InputError(
                    f"{key}: the age of {quoted(odd)} is not known. Take it out of the list, and give it its "
                    f"total age beside the list, as in age_6 = {toml(odd)}.",
                    key=key,
                )
            elif spread and spread.setting == "ages" and (age := re.fullmatch(r"age_([1-9][0-9]?)", name)):
                plan.spread |= dict.fromkeys(positions, int(age[1]))
            else:
                plan.columns[column or self._new_column(name)] = positions

        taken = {i for column, found in plan.columns.items() if column.name in by_name for i in found}
        if spread and not (plan.spread and spread.setting in self.source.columns):
            others = spread.find(["" if i in plan.spread else header for i, header in enumerate(headers)])
            plan.sets = [found for found in others if taken.isdisjoint(found)]
            plan.versions = [i for found in others if found not in plan.sets for i in found]
        taken |= {i for found in [plan.spread, *plan.sets] for i in found}
        self._match_the_rest(plan, headers, taken, label)
        self._require(plan, headers, label)
        return plan

    def _match_the_rest(self, plan: Plan, headers: Sequence[str], taken: set[int], label: str) -> None:
        names = distinct(headers)
        columns = [column for column in self.schema.columns if column.name not in self.source.columns]
        ranks = {
            column: {i: level for i, h in enumerate(headers) if i not in taken and (level := rank(h, column))}
            for column in columns
        }
        best = {i: max((x.get(i, 0) for x in ranks.values()), default=0) for i in range(len(headers))}
        own_names = all(3 in found.values() for column, found in ranks.items() if column.required and found)
        for column, found in ranks.items():
            found = {i: level for i, level in found.items() if level == best[i] and i not in taken}
            if not found:
                continue
            top = max(found.values())
            chosen = [i for i, level in found.items() if level == top]
            rivals = [i for i, level in found.items() if level == 2 and top == 3 and column.kind == "count"]
            # A table that lacks a column may be of another kind, which is the first thing to say.
            if (len(chosen) > 1 or (rivals and not own_names)) and not self.lacks(headers):
                options = [names[i] for i in sorted(chosen + rivals)]
                cause = f"{label} has {len(options)} columns that could be {column.name}: "
                either = (
                    f" If each row fills only one, give {toml(First(first=options))} in place of a header."
                )
                raise AmbiguityError(
                    f"{cause}{listing(map(quoted, options))}.{either * (column.kind == 'count')}",
                    self.schema.key,
                    [with_columns(self.source, **{column.name: one}) for one in options],
                )
            if rivals:
                line = line_of(with_columns(self.source, **{column.name: names[rivals[0]]}))
                text = (
                    f"{label}: {column.name} come from the column {quoted(names[chosen[0]])}, not from "
                    f"{listing(quoted(names[i]) for i in rivals)}. To change that, "
                    f"{setting(self.schema.key, line)}."
                )
                plan.warnings.append(warning("rival_columns", text, file=label, column=column.name))
            plan.columns[column] = chosen
            taken.update(chosen)

    def _new_column(self, name: str) -> Column:
        """A name in `columns` that the schema lacks defines a covariate, unless it looks like a slip."""
        known = [column.name for column in self.schema.columns]
        meant = [column.name for column in self.schema.columns if rank(name, column) > 0]
        meant += difflib.get_close_matches(name.casefold(), known, n=1, cutoff=0.82)
        if meant:
            raise InputError(
                f"{self.schema.key}.columns has the unknown key '{name}'. Did you mean '{meant[0]}'?"
            )
        return Column(name, "number")

    def _require(self, plan: Plan, headers: Sequence[str], label: str) -> None:
        spread = self.schema.spread
        covered = {"population", *(spread.replaces if spread and (plan.spread or plan.sets) else ())}
        absent = [c.name for c in self.schema.columns if c.required and c not in plan.columns]
        absent = [name for name in absent if name not in covered]
        if not absent:
            return
        used = {i for found in plan.columns.values() for i in found}
        free = [header for i, header in enumerate(headers) if header and i not in used]
        near = difflib.get_close_matches(absent[0], free, n=1)
        hint = ""
        if "recruits" in absent and any(rank(header, Column("run", "count")) for header in free):
            hint = " A table of runs by return year goes in data.runs, which builds the brood table from it."
        raise MissingColumnError(
            f"{label} has no column for {listing(absent)}, which {self.schema.key} needs. Its columns are "
            f"{listing(map(quoted, filter(None, headers)), 30)}.{hint} One of them may hold {absent[0]}.",
            self.schema.key,
            [with_columns(self.source, **{absent[0]: near[0] if near else "HEADER"})],
        )
