"""Decide from its numbers which of a sheet's columns are its ages, and leave none out in silence."""

import re
from dataclasses import replace
from functools import cache

import numpy as np

from nerka.common.errors import InputError, listing
from nerka.tables.ages import kinds_of, looks_like_age, names_other_thing
from nerka.tables.candidates import candidates
from nerka.tables.evidence import are_shares, mostly, near
from nerka.tables.grid import quoted
from nerka.tables.headers import hints
from nerka.tables.notation import Sheet
from nerka.tables.notes import advice, warning
from nerka.tables.schema import Column
from nerka.tables.settings import AmbiguityError, with_columns

Ages = dict[int, int]
"""The total age of each column, by position."""


def with_spread(sheet: Sheet) -> Sheet:
    """The sheet with one of its sets of age or year columns chosen."""
    plan, spread = sheet.plan, sheet.schema.spread
    if spread is None or not plan.sets:
        return sheet
    chosen = _Chooser(sheet).choose() if spread.over == "age" else plan.sets[0]
    return replace(sheet, plan=replace(plan, spread=chosen | plan.spread))


class _Chooser:
    """In a brood table the ages are numbers of fish, and in a run table they give shares."""

    def __init__(self, sheet: Sheet) -> None:
        assert sheet.schema.spread
        self.sheet = sheet
        self.plan = sheet.plan
        self.names = sheet.names
        self.label = sheet.header.grid.label
        self.setting = sheet.schema.spread.setting
        self.by_brood = bool(sheet.schema.spread.replaces)
        self.total = self.plan.position("recruits" if self.by_brood else "run")
        self.values = cache(lambda position: np.nan_to_num(sheet.values(position)))

    def choose(self) -> Ages:
        """The set of ages, or none."""
        numbered = [group for group in self.plan.sets if self._numbered(group)]
        sets = [group for group in self.plan.sets if group not in numbered]
        if len(sets) > 1:
            sets = [group for group in sets if self._sum(group).any()] or sets
            fitting = [group for group in sets if not self.by_brood or self._in_fish(group)] or sets
            sets = sorted(fitting, key=len, reverse=True)
        if numbered and self.by_brood and self.total is None and not any(map(self._in_fish, sets)):
            raise self._which_estimate(numbered)
        if not sets:
            return {}
        if self.by_brood and self.total is not None:  # the ages only show which broods are complete
            chosen, *rivals = sorted(sets, key=self._misfit) if len(sets) > 1 else sets
        else:
            chosen, rivals = sets[0], [group for group in sets[1:] if not self._repeats(group, sets[0])]
            self._refuse_parallel(chosen, rivals)
        doubted = {i for group in rivals for i in group}
        doubted |= {i for group in numbered for i in group if 1 in group.values() and group[i] > 3}
        self._account_for_others(chosen | self.plan.spread, doubted)
        return chosen

    def _which_estimate(self, numbered: list[Ages]) -> InputError:
        header = self.sheet.header
        taken = self.plan.taken().difference(*numbered)
        options = candidates(header, Column("recruits", "count"), taken, self.plan.positions("spawners"))
        names = [self.names[i] for i, *summed in options if not summed and "recruits" in hints(self.names[i])]
        sums = [[self.names[i] for i in ages] for ages in numbered if self.names[min(ages)] in names]
        shown = listing(map(quoted, names or [self.names[i] for i in numbered[0]]))
        return self._question(
            f": {shown} may be estimates of the same recruits, or their ages.", [*names, *sums]
        )

    def _refuse_parallel(self, chosen: Ages, rivals: list[Ages]) -> None:
        options = [group for group in rivals if len(group) > 1 and set(group.values()) & set(chosen.values())]
        if options:
            options = sorted([chosen, *options], key=min)
            starts = listing(quoted(self.names[min(group)]) for group in options)
            cause = f" has {len(options)} sets of age columns, which start at {starts}."
            lists = [[self.names[i] for i in group] for group in options]
            raise self._question(cause, [*lists, [name for names in lists for name in names]])

    def _sum(self, group: Ages, age: int | None = None) -> np.ndarray:
        columns = (self.values(i) for i in group if age in (None, group[i]))
        return sum(columns, np.zeros(len(self.sheet.body.rows)))

    def _numbered(self, group: Ages) -> bool:
        """Whether these are versions of one thing, like run_1 to run_3. No adult is 1, nor are ages equal."""
        if any(re.search(r"age|\d.*\d|^\W*\d", self.names[i], re.IGNORECASE) for i in group):
            return False
        if 1 in group.values():
            return bool(self._sum(group, 1).sum() > 0.05 * self._sum(group).sum())
        if len(group) < 2:
            return False
        values = np.array([self.values(i) for i in group])
        most = values.max(axis=0)
        least = np.where(values > 0, values, most).min(axis=0)
        return mostly((least < most) & (least > 0.8 * most), (values > 0).sum(axis=0) > 1)

    def _misfit(self, group: Ages) -> float:
        """How far these columns usually are from making a whole: the total or, as shares, 1 or 100."""
        sums = self._sum(group)
        wholes = [] if self.by_brood else [np.full(len(sums), 1.0), np.full(len(sums), 100.0)]
        wholes += [] if self.total is None else [self.values(self.total)]
        if not wholes or not sums.any():
            return 1.0
        errors = np.min([np.abs(sums - whole) / np.maximum(whole, 1e-9) for whole in wholes], axis=0)
        return float(np.minimum(errors[sums > 0], 1).mean())

    def _in_fish(self, group: Ages) -> bool:
        """Shares are no recruits."""
        kinds = kinds_of(self.names[min(group)])
        return len(group) == 1 or not (are_shares(self._sum(group)) or "shares" in kinds)

    def _repeats(self, group: Ages, chosen: Ages) -> bool:
        """Whether a set only gives the chosen one again: as subtotals by age, or as shares of them."""
        whole = self._sum(chosen)
        rows = whole > 0
        pairs = [(self._sum(group, age)[rows], self._sum(chosen, age)[rows]) for age in set(group.values())]
        shares = [(given, other / whole[rows]) for given, other in pairs]
        scales = (1, 100, np.maximum(self._sum(group)[rows], 1e-9)) if len(pairs) > 1 else (1, 100)
        same = [
            np.all([np.abs(given - other) <= 0.02 * other + 1e-4 * whole[rows] for given, other in pairs], 0)
        ]
        same += [
            np.all([np.abs(given / scale - share) <= 0.011 for given, share in shares], 0) for scale in scales
        ]
        return all(other.any() or not given.any() for given, other in pairs) and any(
            agree.size and agree.mean() > 0.7 for agree in same
        )

    def _others(self, chosen: Ages, doubted: set[int]) -> tuple[list[str], list[str]]:
        """The other columns of numbers that are likely to be ages, and those that only stand beside them."""
        groups = (chosen, *self.plan.sets, *self.plan.columns.values(), self.plan.versions)
        used = {i for group in groups for i in group} - doubted
        likely, beside = [], []
        for i, header in enumerate(self.sheet.header.cells):
            adjoins = bool({i - 1, i + 1} & set(chosen))
            among = min(chosen) < i < max(chosen) or looks_like_age(header) or (adjoins and not header)
            if (
                i in used
                or not (among or adjoins)
                or names_other_thing(header)
                or header in self.sheet.source.where
            ):
                continue
            values, sums = self.values(i), self._sum(chosen)
            if not values.any() or mostly(near(values, sums), sums > 0):  # empty, or their total
                continue
            without, with_it = self._misfit(chosen), self._misfit(chosen | {i: 0})
            if with_it >= without and (without < 0.02 or (self.by_brood and self.total is not None)):
                continue
            whole = (values % 1 == 0).all()
            if not whole and values.max() <= 1 < sums.max() / 200:  # a fraction among numbers of fish
                continue
            if among or with_it < 0.02:
                likely.append(self.names[i])
            elif values.min() >= 0 and (whole or values.mean() > 100) and values.sum() < 3 * sums.sum():
                beside.append(self.names[i])
        return likely, beside

    def _account_for_others(self, chosen: Ages, doubted: set[int]) -> None:
        """Ask about a column that is likely to be an age, where the results depend on it. Otherwise warn."""
        asked, beside = self._others(chosen, doubted)
        if self.by_brood and self.total is not None:
            if asked:
                text = (
                    f"{self.label}: the age of {listing(map(quoted, asked))} is not known, so a brood that "
                    "lacks only those fish passes as complete. Head it like the other ages."
                )
                self.plan.notes.append(warning("age_unknown", text, file=self.label, columns=asked))
            return
        ages = [self.names[i] for i in chosen if i not in self.plan.spread]
        others = asked or beside
        included: dict[str, object] = {self.setting: ages + others}
        if not self.by_brood:
            included = {self.setting: ages, f"age_{max(chosen.values()) + 1}": others}
        if asked:
            fix = "" if self.by_brood else " If it is, give it its total age."
            raise AmbiguityError(
                f"{self.label}: {listing(map(quoted, asked))} may be one more of the ages "
                f"{listing(map(quoted, ages), 4)}, or something else.{fix}",
                self.sheet.schema.key,
                [with_columns(self.sheet.source, **choice) for choice in (included, {self.setting: ages})],
            )
        if beside:
            settings = with_columns(self.sheet.source, **included)
            text = (
                f"{self.label}: {listing(map(quoted, beside))}, beside the ages, is not counted among them. "
                "If it holds fish of another age"
            )
            self.plan.notes.append(
                advice("beside_ages", text, self.sheet.schema.key, settings, columns=beside)
            )

    def _question(self, cause: str, options: list[str | list[str]]) -> InputError:
        choices = [with_columns(self.sheet.source, **{self.setting: option}) for option in options]
        return AmbiguityError(self.label + cause, self.sheet.schema.key, choices)
