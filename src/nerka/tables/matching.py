"""Decide which of a table's columns is which."""

import difflib
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from nerka.common.errors import InputError, listing, suggest
from nerka.common.outputs import Note
from nerka.config.data import First, TableSource
from nerka.tables.ages import total_ages
from nerka.tables.candidates import candidates, larger_rivals, narrowed, other_parts
from nerka.tables.evidence import Header, as_medians, equal
from nerka.tables.grid import Cell, as_text, quoted
from nerka.tables.headers import distinct, exact_key, rank
from nerka.tables.notes import advice
from nerka.tables.numbers import is_number
from nerka.tables.schema import Column, Schema
from nerka.tables.settings import AmbiguityError, MissingColumnError, toml, with_columns


@dataclass
class Plan:
    """What to make of the columns, by their positions.

    Attributes:
        columns: The columns, usually one, behind each of nerka's and each that the config defines.
        spread: The age or year of each spread column.
        sets: The sets of spread columns to choose among, unless the config lists one.
        versions: Columns that are numbered like ages, but are other estimates of one of `columns`.
        absent: The required columns that no header names.
    """

    columns: dict[Column, list[int]] = field(default_factory=dict)
    spread: dict[int, int] = field(default_factory=dict)
    sets: list[dict[int, int]] = field(default_factory=list)
    versions: list[int] = field(default_factory=list)
    absent: dict[str, Column] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)

    def taken(self) -> set[int]:
        """The positions of all the columns that have been given a meaning."""
        groups = (*self.columns.values(), self.spread, *self.sets, self.versions)
        return {i for positions in groups for i in positions}

    def positions(self, name: str) -> list[int]:
        """Where the columns behind this name are."""
        return next((positions for column, positions in self.columns.items() if column.name == name), [])

    def position(self, name: str) -> int | None:
        """Where the first of them is."""
        return next(iter(self.positions(name)), None)


def position_of(header: str, names: Sequence[str]) -> int | None:
    """Where the one column is that the config means by this header."""
    for same in (str.strip, str.casefold, exact_key):
        if len(matched := [i for i, other in enumerate(names) if same(other) == same(header)]) == 1:
            return matched[0]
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
        matched = {name for cell in cells if not is_number(cell) for name in self._names(cell)}
        spread = self.schema.spread
        is_spread = matched and spread and any(len(group) > 1 for group in spread.find(cells))
        return len(matched) + 2 * bool(is_spread)

    def clarity(self, headers: Sequence[str]) -> tuple[int, int]:
        """The score, and then how plainly the headers name their columns: "Brood year" beats "Year"."""
        return self.score(headers), sum(
            max(rank(h, column) for column in self.schema.columns) for h in headers
        )

    def knows(self, header: str) -> bool:
        """Whether this header names one of the table's columns."""
        return bool(self._names(header))

    def positions(self, headers: Sequence[str], *names: str) -> list[int]:
        """Where the headers are that could be one of these columns, the best match first."""
        for column in self.schema.columns:
            if column.name in names:
                given = list(map(exact_key, self.source.headers(column.name)))
                ranks = [exact_key(x) in given if given else rank(x, column) for x in headers]
                if any(ranks):
                    return sorted((i for i, level in enumerate(ranks) if level), key=lambda i: -ranks[i])
        return []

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

    def plan(self, header: Header) -> Plan:
        """Assign the columns: first those that the config names, then the rest by their headers."""
        plan = Plan()
        spread = self.schema.spread
        headers = as_medians(header)
        by_name = {column.name: column for column in self.schema.columns}
        for name in self.source.columns:
            wanted, key = self.source.headers(name), f"{self.schema.key}.columns.{name}"
            positions = [find_column(cell, header.names, key, header.grid.label) for cell in wanted]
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
            ages = total_ages([header.cells[i] for i in positions]) if listed else {}
            if len(ages) == len(positions):
                plan.spread |= {positions[i]: age for i, age in ages.items()}
            elif column is None and listed:
                odd = next(cell for i, cell in enumerate(wanted) if i not in ages)
                raise InputError(
                    f"{key}: the age of {quoted(odd)} is not known. Take it out of the list, and give it its "
                    f"total age beside the list, as in age_6 = {toml(odd)}.",
                    key=key,
                )
            elif spread and spread.setting == "ages" and (age := re.fullmatch(r"age_([1-9][0-9]?)", name)):
                plan.spread |= dict.fromkeys(positions, int(age[1]))
            else:
                plan.columns[column or self._new_column(name)] = positions

        taken = {i for column, group in plan.columns.items() if column.name in by_name for i in group}
        if spread and not (plan.spread and spread.setting in self.source.columns):
            others = spread.find(["" if i in plan.spread else cell for i, cell in enumerate(headers)])
            plan.sets = [group for group in others if taken.isdisjoint(group)]
            plan.versions = [i for group in others if group not in plan.sets for i in group]
        taken |= {i for group in [plan.spread, *plan.sets] for i in group}
        plan.versions += [i for i, cell in enumerate(header.cells) if cell and not headers[i]]
        self._match_the_rest(plan, header, headers, taken)
        covered = {"population", *(spread.replaces if spread and (plan.spread or plan.sets) else ())}
        for column in self.schema.columns:
            if column.required and column not in plan.columns and column.name not in covered:
                plan.absent[column.name] = column
        if not plan.absent:
            self._account_for_rivals(plan, header)
        return plan

    def _match_the_rest(self, plan: Plan, header: Header, headers: list[str], taken: set[int]) -> None:
        columns = [column for column in self.schema.columns if column.name not in self.source.columns]
        ranks = {
            column: {i: level for i, h in enumerate(headers) if i not in taken and (level := rank(h, column))}
            for column in columns
        }
        best = {i: max((x.get(i, 0) for x in ranks.values()), default=0) for i in range(len(headers))}
        own_names = all(
            3 in levels.values() for column, levels in ranks.items() if column.required and levels
        )
        for column, levels in ranks.items():
            levels = {i: level for i, level in levels.items() if level == best[i] and i not in taken}
            if column.name == "population":
                levels = {i: level for i, level in levels.items() if not header.is_empty(i)}
            top = max(levels.values(), default=0)
            least = 2 if top == 3 and column.kind == "count" and not own_names else top
            matches = [i for i, level in levels.items() if level >= least]
            options = narrowed(header, column, matches, taken, plan.positions("spawners"))
            # A table that lacks a column may be of another kind, which is the first thing to say.
            if len(options) > 1 and not self.lacks(headers):
                raise self._several(header, column, options)
            if options:
                plan.columns[column] = options[0]
                taken.update(options[0])

    def _several(self, header: Header, column: Column, options: list[list[int]]) -> InputError:
        names = [header.names[i] for i in dict.fromkeys(i for option in options for i in option)]
        choices = [_naming(header, column, option) for option in options]
        is_filled = np.array([header.values(option[0]) > 0 for option in options])
        if column.kind == "count" and is_filled.any(axis=0).sum() > is_filled.sum(axis=1).max():
            choices.append(with_columns(self.source, **{column.name: {"first": names}}))
        cause = f"{header.grid.label} has {len(names)} columns that could be {column.name}: "
        return AmbiguityError(f"{cause}{listing(map(quoted, names))}.", self.schema.key, choices)

    def _account_for_rivals(self, plan: Plan, header: Header) -> None:
        """Warn of each column that is left out, though it may be all or a part of one that is read."""
        taken = plan.taken()
        for column, (chosen, *summed) in plan.columns.items():
            if column.kind != "count" or summed or column.name in self.source.columns:
                continue
            rivals = [i for i, cell in enumerate(header.cells) if i not in taken and rank(cell, column) > 1]
            rivals = [
                i for i in rivals if not (header.is_empty(i) or equal(*map(header.values, (i, chosen))))
            ]
            options = [[i] for i in rivals + larger_rivals(header, column.name, chosen, [*taken, *rivals])]
            if not (column.name == "catch" and plan.positions("run")):
                options = other_parts(header, column.name, chosen, taken) + options
            if options:
                others = dict.fromkeys(header.names[i] for option in options for i in option if i != chosen)
                text = (
                    f"{header.grid.label}: the column for {column.name} is {quoted(header.names[chosen])}, "
                    f"and not {listing(map(quoted, others))}. To change that"
                )
                settings = _naming(header, column, options[0])
                plan.notes.append(
                    advice("rival_columns", text, self.schema.key, settings, column=column.name)
                )

    def _new_column(self, name: str) -> Column:
        """A name in `columns` that the schema lacks defines a covariate, unless it looks like a slip."""
        known = [column.name for column in self.schema.columns]
        meant = [column.name for column in self.schema.columns if rank(name, column) > 0]
        meant += difflib.get_close_matches(name.casefold(), known, n=1, cutoff=0.82)
        if meant:
            raise InputError(
                f"{self.schema.key}.columns has the unknown key '{name}'. Did you mean '{meant[0]}'?",
                key=f"{self.schema.key}.columns.{name}",
            )
        return Column(name, "number")


def _naming(header: Header, column: Column, positions: list[int]) -> dict[str, object]:
    names = [header.names[i] for i in positions]
    return with_columns(header.source, **{column.name: names if len(names) > 1 else names[0]})


def missing_columns(header: Header, plan: Plan, key: str) -> MissingColumnError:
    """The question of a table that lacks a required column: which of its other columns that is."""
    column = next(iter(plan.absent.values()))
    options = candidates(header, column, plan.taken(), plan.positions("spawners"))
    fix = "" if options else f" If one of them holds {column.name}, name it in `columns` under [{key}]."
    return MissingColumnError(
        f"{header.grid.label} has no column for {listing(plan.absent)}, which {key} needs. Its columns are "
        f"{listing(map(quoted, filter(None, header.cells)), 30)}.{fix}",
        key,
        [_naming(header, column, option) for option in options],
    )
