"""Tell a table by brood year from one by return year, which has much the same headers."""

import re

import numpy as np

from nerka.common.arrays import Floats
from nerka.common.errors import Choice, listing
from nerka.tables.candidates import LEAST_RECRUITS_PER_SPAWNER, candidates
from nerka.tables.evidence import Header, are_shares, at_least, equal, harvest_in, moves_with, usual_ratio
from nerka.tables.grid import quoted
from nerka.tables.headers import exact_key, header_key, hints, is_return_year, names_ages, rank, year_columns
from nerka.tables.matching import Plan, missing_columns
from nerka.tables.notes import warning
from nerka.tables.numbers import MISSING
from nerka.tables.schema import Column
from nerka.tables.settings import AmbiguityError, MissingColumnError, moved, with_columns

_KEY = "data.brood"
_RECRUITS = Column("recruits", "count")
_HARVEST = [Column(name, "number") for name in ("exploitation_rate", "catch", "run")]
_LAGS = range(1, 6)


def check_by_brood_year(header: Header, plan: Plan) -> None:
    """Refuse a table whose numbers show it to be by return year, and ask where they leave that open."""
    reading = _AsBroods(header, plan)
    if plan.absent:
        raise reading.incomplete()
    reading.check_kind()
    reading.check_lag()


class _AsBroods:
    """What speaks for and against reading one sheet as a brood table."""

    def __init__(self, header: Header, plan: Plan) -> None:
        self.header = header
        self.plan = plan
        self.source = header.source
        self.label = header.grid.label
        self.year = "".join(header.names[i] for i in plan.positions("brood_year")[:1])
        self.by_brood = rank(self.year, Column("brood_year", "year")) > 1
        self.by_return = is_return_year(self.year)
        self.age_sets = [list(ages) for ages in (plan.spread, *plan.sets) if ages]
        self.has_harvest = any(rank(cell, column) for cell in header.cells for column in _HARVEST)

    def _by_return_year(self) -> Choice:
        """Without ages, a table by return year gives status but no broods."""
        has_ages = self.age_sets or names_ages(self.header.cells)
        return moved(self.source, "data.runs" if has_ages else "data.escapement")

    def incomplete(self) -> MissingColumnError:
        """The question of a table that lacks a column. Its first choice is the likeliest kind of table."""
        error = missing_columns(self.header, self.plan, _KEY)
        cells = self.header.cells
        is_dated = any(self.header.total(self.plan.positions("brood_year")))
        if not (is_dated or year_columns(cells) or any(map(self.header.holds_years, range(len(cells))))):
            return MissingColumnError(error.cause, _KEY)
        if self.age_sets and any(map(is_return_year, cells)) and not self.by_brood:
            return MissingColumnError(error.cause, _KEY, [self._by_return_year()])
        hint = " With its ages, a table of runs by return year goes in data.runs." if self.has_harvest else ""
        choices = [self._by_return_year(), *error.choices]
        if self._is_likelier_by_brood(is_dated):
            has_recruits = self.by_brood and "recruits" not in self.plan.absent and not self.age_sets
            choices = [*error.choices] if has_recruits and error.choices else [*error.choices, choices[0]]
        return MissingColumnError(error.cause + hint, _KEY, choices)

    def _is_likelier_by_brood(self, is_dated: bool) -> bool:
        if self.age_sets and not self.has_harvest and list(self.plan.absent) == ["spawners"]:
            return not self._has_shares()
        cells = self.header.cells
        names_recruits = any(hints(x) == {"recruits"} for x in cells) and not any(map(is_return_year, cells))
        return (self.by_brood and is_dated) or (names_recruits and "spawners" in self.plan.absent)

    def _recruits(self) -> list[int]:
        """The columns that would be the recruits: the total, or else ages that are not shares."""
        in_fish = [ages for ages in self.age_sets if len(ages) == 1 or not self._are_shares(ages)]
        in_fish.sort(key=lambda ages: "recruits" not in hints(self.header.cells[ages[0]]))
        return self.plan.positions("recruits") or next(iter(in_fish), [])

    def _are_shares(self, ages: list[int]) -> bool:
        sums = self.header.total(ages)
        spawners = self.header.total(self.plan.positions("spawners"))
        return are_shares(sums) and (self.has_harvest or usual_ratio(spawners, sums) > 5)

    def check_kind(self) -> None:
        """Raise the question, if the fish that would be recruits may be each year's run."""
        header, columns = self.header, self._recruits()
        if not columns:
            raise self._by_return("it has no recruits: its age columns hold shares, not numbers of fish.")
        names = [header.names[i] for i in columns]
        what = f"the sum of {listing(map(quoted, names), 4)}" if len(names) > 1 else quoted(names[0])
        if all(header.is_empty(i, MISSING) for i in columns):
            raise self._by_return(f"there are no rows of data with recruits in {what}.")
        if self.by_brood and not self.has_harvest:
            return
        fish = header.total(columns)
        spawners = header.total(self.plan.positions("spawners"))
        as_broods = with_columns(self.source, recruits=names if len(names) > 1 else names[0])
        is_named = "recruits" in self.source.columns
        if harvest := harvest_in(fish, spawners, header):
            added = listing(quoted(header.names[i]) for i in harvest)
            cause = f"{what} is the same row's spawners with {added}, so it is that year's run."
            if not is_named:
                raise self._either(cause, as_broods) if self.by_brood else self._by_return(cause)
            if not self.by_brood:
                self.plan.notes.append(warning("recruits_are_run", f"{self.label}: {cause}", column=names))
        if is_named or self.by_brood:
            return
        if run := self._larger_run(fish, spawners):
            raise self._by_return(f"{what} is too few to be recruits, beside the runs of {quoted(run)}.")
        ratio = usual_ratio(fish, spawners)
        is_by_age = len(columns) > 1 or names_ages(header.cells)
        if ratio < LEAST_RECRUITS_PER_SPAWNER:
            cause = f"{what} is under a tenth of the spawners, which is too few to be recruits."
            raise self._by_return(cause) if is_by_age else self._either(cause, as_broods)
        if is_by_age and equal(fish, spawners):
            raise self._by_return(f"{what} is the spawners themselves, by age.")
        if not self._may_be_run(columns, fish, spawners):
            return
        cause = f"beside '{self.year}', {what} could be recruits by brood year, or the run by return year."
        if not self.by_return:
            as_broods = with_columns(self.source, brood_year=self.year)
        is_sample = is_by_age and self._has_catch() and ratio < 0.5
        if is_sample or (self._has_shares() and at_least(fish, spawners) and "rec" not in what.casefold()):
            raise self._by_return(cause, *([] if is_sample else [as_broods]))
        raise self._either(cause, as_broods)

    def _by_return(self, cause: str, *unlikely: dict[str, object]) -> MissingColumnError:
        """The question of a table that has no recruits. Given with no config, it takes another role."""
        return MissingColumnError(f"{self.label}: {cause}", _KEY, [*self._other_readings(), *unlikely])

    def _either(self, cause: str, as_broods: dict[str, object]) -> AmbiguityError:
        return AmbiguityError(f"{self.label}: {cause}", _KEY, [as_broods, *self._other_readings()])

    def _has_shares(self) -> bool:
        return any(len(ages) > 1 and are_shares(self.header.total(ages)) for ages in self.age_sets)

    def _larger_run(self, fish: Floats, spawners: Floats) -> str:
        """Recruits are the fish of later runs, so they cannot be far fewer than the table's own runs."""
        header = self.header
        for i, cell in enumerate(header.cells):
            is_larger = "run" in hints(cell) and usual_ratio(fish, header.values(i)) < 1 / 3
            if is_larger and harvest_in(header.values(i), spawners, header):
                return header.names[i]
        return ""

    def _may_be_run(self, columns: list[int], fish: Floats, spawners: Floats) -> bool:
        header = self.header
        is_total = bool(self.plan.positions("recruits"))
        if self.by_return and self.age_sets:
            return True
        if "brood_year" in self.source.columns or "spawn" in header_key(self.year) or self._ends_in_steps():
            return False
        keys = [header_key(header.cells[i]) if is_total else exact_key(header.cells[i]) for i in columns]
        if not any(re.search("rec|brood|^r$|^r[^a-z]", key) for key in keys):
            # A run includes its spawners, so fish by age that are clearly fewer cannot be that year's run.
            # Beside a harvest, though, or when they are always few, they may be a sample of it.
            is_short = ((fish > 0) & (fish < 0.9 * spawners)).sum() > 1 and usual_ratio(fish, spawners) > 0.5
            return self._has_catch() or not (self.age_sets and is_short)
        if not at_least(fish, spawners):
            return False
        # Fish that are called recruits, and never fall short of the spawners, need a further sign.
        rest = header.counts(self.plan.taken())
        return (
            any("recruits" not in hints(header.cells[ages[0]]) for ages in self.age_sets)
            or self._has_shares()
            or moves_with(fish, spawners)
            or any(equal(fish, spawners + header.values(i)) for i in rest)
            or any(equal(fish, header.values(i)) for i in rest if hints(header.cells[i]) == {"run"})
        )

    def _ends_in_steps(self) -> bool:
        """The last broods have no fish yet, and the one before them has only its youngest."""
        header = self.header
        counted = header.total(self.plan.positions("spawners")) > 0
        for ages in self.age_sets:
            returned = np.flatnonzero(header.total(ages))
            commonest = max(ages, key=lambda i: header.total([i]).sum())
            last = returned[-1] if len(returned) else -1
            if last > 5 and counted[last + 1 :].sum() > 1 and not header.total([commonest])[last]:
                return True
        return False

    def _has_catch(self) -> bool:
        unused = (cell for i, cell in enumerate(self.header.cells) if i not in self.plan.taken())
        return any(rank(cell, column) for cell in unused for column in _HARVEST)

    def _other_readings(self) -> list[Choice]:
        options = candidates(self.header, _RECRUITS, self.plan.taken(), self.plan.positions("spawners"))
        hinted = [i for i, *summed in options if not summed and "recruits" in hints(self.header.cells[i])]
        others = [Choice(_KEY, with_columns(self.source, recruits=self.header.names[i])) for i in hinted]
        return [self._by_return_year(), *others]

    def check_lag(self) -> None:
        """Assessments of marine fish list recruits in the year that they recruit."""
        if self.source.lag is not None or self.by_brood or len(columns := self._recruits()) > 1:
            return
        if "brood_year" in self.source.columns and not self.by_return:
            return
        recruits = self.header.names[columns[0]]
        age = re.search(r"(?i)age\W?_?([1-9])(?![\d.])", recruits)
        is_biomass = any(header_key(self.header.cells[i]) == "ssb" for i in self.plan.positions("spawners"))
        if age or is_biomass or self.by_return:
            raise AmbiguityError(
                f"{self.label}: {quoted(recruits)} may be listed in the {quoted(self.year)} in which the "
                "fish recruit. The lag is then their age. It is 0 if each row has its own recruits.",
                _KEY,
                [{"lag": lag} for lag in [*([int(age[1])] if age else _LAGS), 0]],
            )
