"""Decide which of a table's columns is which."""

import difflib
from collections.abc import Sequence
from dataclasses import dataclass, field

from nerka.common.errors import InputError, listing, suggest
from nerka.config.data import TableSource
from nerka.tables.grid import Cell, as_text, quoted
from nerka.tables.headers import exact_key, rank
from nerka.tables.numbers import is_number
from nerka.tables.schema import Column, Schema
from nerka.tables.settings import AmbiguityError, MissingColumnError, setting, toml


@dataclass
class Plan:
    """What to make of the columns, by their positions.

    Attributes:
        columns: The columns to be summed, usually one, for each of nerka's and each that the config defines.
        spread: The age or year of each spread column.
    """

    columns: dict[Column, list[int]] = field(default_factory=dict)
    spread: dict[int, int] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def position(self, name: str) -> int | None:
        """Where the first column behind this name is."""
        return next((found[0] for column, found in self.columns.items() if column.name == name), None)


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


class Matcher:
    """Matches headers to one schema, under one table's settings."""

    def __init__(self, source: TableSource, schema: Schema) -> None:
        self.source, self.schema = source, schema
        self._given = {exact_key(header) for headers in source.columns.values() for header in headers}
        self._known: dict[str, frozenset[str]] = {}

    def score(self, row: Sequence[Cell]) -> int:
        """How many different columns this row would name, were it the header."""
        cells = [as_text(cell) for cell in row[:1000] if cell != ""]
        found = {name for cell in cells if not is_number(cell) for name in self._names(cell)}
        spread = self.schema.spread
        is_spread = found and spread and any(len(group) > 1 for group in spread.find(cells))
        return len(found) + 2 * bool(is_spread)

    def _names(self, header: str) -> frozenset[str]:
        if header not in self._known:
            names = [column.name for column in self.schema.columns if rank(header, column)]
            self._known[header] = frozenset([header] if exact_key(header) in self._given else names[:1])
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
                keys >= set(map(exact_key, self.source.columns[column.name]))
                if column.name in self.source.columns
                else column.name in covered or any(rank(header, column) for header in headers)
            )
        ]

    def plan(self, headers: Sequence[str], label: str) -> Plan:
        """Assign the columns: first those that the config names, then the rest by their headers."""
        plan, names, spread = Plan(), distinct(headers), self.schema.spread
        by_name = {column.name: column for column in self.schema.columns}
        for name, wanted in self.source.columns.items():
            column = by_name.get(name) or self._new_column(name)
            positions = [self._find(header, names, name, label) for header in wanted]
            if len(set(positions)) < len(positions) or (
                len(positions) > 1 and column.kind in ("text", "year")
            ):
                raise InputError(
                    f"{self.schema.key}.columns.{name} lists {listing(map(quoted, wanted))}, which cannot be "
                    "summed. Name each column once, and only one for a name or a year."
                )
            sets = (
                spread.find([headers[i] for i in positions]) if spread and spread.replaces == (name,) else []
            )
            if sum(map(len, sets)) == len(positions):
                plan.spread = {positions[i]: value for found in sets for i, value in found.items()}
            else:
                plan.columns[column] = positions

        taken = {i for column, found in plan.columns.items() if column.name in by_name for i in found}
        sets = []
        if spread and not plan.spread:
            sets = spread.find(["" if i in taken else header for i, header in enumerate(headers)])
            plan.spread = sets[0] if sets else {}
        taken |= {i for found in [plan.spread, *sets] for i in found}
        self._match_the_rest(plan, headers, taken, label)

        if spread and len(sets) > 1 and not any(plan.position(name) is not None for name in spread.replaces):
            cause = (
                f"{label} has {len(sets)} sets of {spread.over} columns, which start at "
                f"{listing(quoted(names[min(found)]) for found in sets)}."
            )
            if not spread.replaces:
                raise InputError(f"{cause} Keep one set in the file.")
            raise self.ambiguity(cause, spread.replaces[0], [[names[i] for i in found] for found in sets])
        self._require(plan, headers, label)
        return plan

    def ambiguity(self, cause: str, name: str, options: Sequence[str | list[str]]) -> AmbiguityError:
        """An error whose choices each give one of the options as the column `name`."""
        given = {key: value[0] if len(value) == 1 else value for key, value in self.source.columns.items()}
        return AmbiguityError(cause, self.schema.key, [{"columns": given | {name: one}} for one in options])

    def _match_the_rest(self, plan: Plan, headers: Sequence[str], taken: set[int], label: str) -> None:
        names = distinct(headers)
        columns = [column for column in self.schema.columns if column.name not in self.source.columns]
        ranks = {
            column: {i: level for i, h in enumerate(headers) if i not in taken and (level := rank(h, column))}
            for column in columns
        }
        best = {i: max(found.get(i, 0) for found in ranks.values()) for i in range(len(headers))}
        own_names = all(3 in found.values() for column, found in ranks.items() if column.required and found)
        for column, found in ranks.items():
            found = {i: level for i, level in found.items() if level == best[i] and i not in taken}
            if not found:
                continue
            top = max(found.values())
            chosen = [i for i, level in found.items() if level == top]
            rivals = [i for i, level in found.items() if level == 2 and top == 3 and column.kind == "count"]
            if len(chosen) > 1 or (rivals and not own_names):
                options = [names[i] for i in sorted(chosen + rivals)]
                cause = f"{label} has {len(options)} columns that could be {column.name}: "
                raise self.ambiguity(f"{cause}{listing(map(quoted, options))}.", column.name, options)
            if rivals:
                line = f"columns = {toml({column.name: names[rivals[0]]})}"
                plan.warnings.append(
                    f"{label}: {column.name} come from the column {quoted(names[chosen[0]])}, not from "
                    f"{listing(quoted(names[i]) for i in rivals)}. To change that, "
                    f"{setting(self.schema.key, line)}."
                )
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

    def _find(self, header: str, names: list[str], name: str, label: str) -> int:
        for same in (str.strip, str.casefold, exact_key):
            found = [i for i, other in enumerate(names) if same(other) == same(header)]
            if len(found) == 1:
                return found[0]
        raise InputError(
            f"{self.schema.key}.columns.{name} names the column {quoted(header)}, which {label} does not "
            f"have.{suggest(header, names)} Its columns are {listing(map(quoted, names), 30)}."
        )

    def _require(self, plan: Plan, headers: Sequence[str], label: str) -> None:
        spread = self.schema.spread
        covered = {"population", *(spread.replaces if spread and plan.spread else ())}
        absent = [c.name for c in self.schema.columns if c.required and c not in plan.columns]
        absent = [name for name in absent if name not in covered]
        if not absent:
            return
        used = {i for found in plan.columns.values() for i in found}
        free = [header for i, header in enumerate(headers) if header and i not in used]
        near = difflib.get_close_matches(absent[0], free, n=1)
        line = f"columns = {toml({absent[0]: near[0] if near else 'HEADER'})}"
        hint = ""
        if "recruits" in absent and any(rank(header, Column("run", "count")) for header in free):
            hint = " A table of runs by return year goes in data.runs, which builds the brood table from it."
        raise MissingColumnError(
            f"{label} has no column for {listing(absent)}, which {self.schema.key} needs. Its columns are "
            f"{listing(map(quoted, filter(None, headers)), 30)}. If one of them holds {absent[0]}, "
            f"{setting(self.schema.key, line)}.{hint}"
        )
