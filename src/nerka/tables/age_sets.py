"""Decide from its numbers which of a sheet's columns are its ages, and leave none out in silence."""

from dataclasses import replace
from functools import cache

import numpy as np

from nerka.common.errors import InputError, listing
from nerka.tables.ages import kinds_of, looks_like_age
from nerka.tables.grid import quoted
from nerka.tables.notation import Sheet
from nerka.tables.settings import AmbiguityError, line_of, setting, with_columns

Ages = dict[int, int]
"""The total age of each column, by position."""


def with_spread(sheet: Sheet) -> Sheet:
    """The sheet with one of its sets of age or year columns chosen."""
    plan, spread = sheet.plan, sheet.schema.spread
    if spread is None or not plan.sets:
        return sheet
    chosen = _Chooser(sheet).choose() if spread.over == "age" else plan.sets[0]
    return replace(sheet, plan=replace(plan, spread=chosen | plan.spread))


def _mostly(true: np.ndarray, rows: np.ndarray) -> bool:
    return bool(rows.any() and true[rows].mean() > 0.7)


def _near(values: np.ndarray, target: np.ndarray | float) -> np.ndarray:
    return np.asarray(np.abs(values - target) <= 0.025 * np.abs(target))


class _Chooser:
    """In a brood table the ages are numbers of fish, and in a run table they give shares."""

    def __init__(self, sheet: Sheet) -> None:
        assert sheet.schema.spread
        self.sheet, self.plan, self.names, self.label = (
            sheet,
            sheet.plan,
            sheet.names,
            sheet.header.grid.label,
        )
        self.setting, self.by_brood = sheet.schema.spread.setting, bool(sheet.schema.spread.replaces)
        self.values = cache(lambda position: np.nan_to_num(sheet.values(position)))

    def choose(self) -> Ages:
        total = self._known("recruits" if self.by_brood else "run")
        sets = [found for found in self.plan.sets if not self._numbered(found)]
        if len(sets) > 1:
            sets = [found for found in sets if self._sum(found).any()] or sets
            fitting = [found for found in sets if not self.by_brood or self._in_fish(found)] or sets
            sets = sorted(fitting, key=len, reverse=True)
        if self.by_brood and total is not None:  # the ages only show which broods are complete
            return max(sets, key=lambda found: _near(self._sum(found), total).sum(), default={})
        if not sets:
            if self.by_brood:
                numbered = [self.names[i] for i in self.plan.sets[0]]
                cause = (
                    f"{listing(map(quoted, numbered))} may be estimates of the same recruits, or their ages."
                )
                raise self._question(f": {cause}", [*numbered, numbered])
            return {}
        chosen = sets[0]
        rivals = [found for found in sets[1:] if not self._repeats(found, chosen)]
        parallel = [
            found for found in rivals if len(found) > 1 and set(found.values()) & set(chosen.values())
        ]
        if parallel:
            options = sorted([chosen, *parallel], key=min)
            starts = listing(quoted(self.names[min(found)]) for found in options)
            cause = f" has {len(options)} sets of age columns, which start at {starts}."
            both = [[self.names[i] for found in options for i in found]]
            raise self._question(cause, [*([self.names[i] for i in found] for found in options), *both])
        whole = chosen | self.plan.spread
        if self.by_brood or not self._adds_up(whole, total):
            self._account_for_others(whole, {i for found in rivals for i in found})
        return chosen

    def _known(self, name: str) -> np.ndarray | None:
        position = self.plan.position(name)
        return None if position is None else self.values(position)

    def _sum(self, found: Ages, age: int | None = None) -> np.ndarray:
        columns = (self.values(i) for i in found if age in (None, found[i]))
        return sum(columns, np.zeros(len(self.sheet.body.rows)))

    def _numbered(self, found: Ages) -> bool:
        """No adult is one year old, so run_1, run_2 and run_3 are three versions of one thing."""
        if 1 not in found.values() or any("age" in self.names[i].casefold() for i in found):
            return False
        return bool(self._sum(found, 1).sum() > 0.05 * self._sum(found).sum())

    def _adds_up(self, found: Ages, total: np.ndarray | None = None) -> bool:
        """Whether these columns are a whole: in nearly every row they come to 1, 100 or the total."""
        sums = self._sum(found)
        close = [np.isclose(sums, whole, rtol=0.011) for whole in (1, 100, -1 if total is None else total)]
        return bool((sums > 0).any() and np.any(close, axis=0)[sums > 0].mean() > 0.9)

    def _in_fish(self, found: Ages) -> bool:
        """Shares are no recruits."""
        kinds = kinds_of(self.names[min(found)])
        sums = self._sum(found)
        shares = _mostly(_near(sums, 1) | _near(sums, 100), sums > 0)
        return len(found) == 1 or not (shares or "shares" in kinds)

    def _repeats(self, found: Ages, chosen: Ages) -> bool:
        """Whether a set only gives the chosen one again: as subtotals by age, or as shares of them."""
        whole = self._sum(chosen)
        rows = whole > 0
        pairs = [(self._sum(found, age)[rows], self._sum(chosen, age)[rows]) for age in set(found.values())]
        shares = [(own, other / whole[rows]) for own, other in pairs]
        scales = (1, 100, np.maximum(self._sum(found)[rows], 1e-9)) if len(pairs) > 1 else (1, 100)
        same = [np.all([np.abs(own - other) <= 0.02 * other + 1e-4 * whole[rows] for own, other in pairs], 0)]
        same += [
            np.all([np.abs(own / scale - share) <= 0.011 for own, share in shares], 0) for scale in scales
        ]
        return all(other.any() or not own.any() for own, other in pairs) and any(
            agree.size and agree.mean() > 0.7 for agree in same
        )

    def _account_for_others(self, chosen: Ages, rivals: set[int]) -> None:
        """Ask about numbers among the ages, or under a header like theirs. Warn of counts beside them."""
        used = {i for found in (chosen, *self.plan.sets, *self.plan.columns.values()) for i in found} - rivals
        used |= {i for i, name in enumerate(self.names) if name in self.sheet.source.where}
        sums = self._sum(chosen)
        asked, beside = [], []
        for i, header in enumerate(self.sheet.header.cells):
            likely = min(chosen) < i < max(chosen) or looks_like_age(header)
            if i in used or not (likely or i in (min(chosen) - 1, max(chosen) + 1)):
                continue
            values = self.values(i)
            if not values.any() or _mostly(_near(values, sums), sums > 0):  # empty, or their total
                continue
            if likely or (not self.by_brood and self._adds_up(chosen | {i: 0})):
                asked.append(self.names[i])
            elif (values >= 0).all() and ((values % 1 == 0).all() or values.mean() > 100):
                beside.append(self.names[i])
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
            fix = setting(self.sheet.schema.key, line_of(with_columns(self.sheet.source, **included)))
            self.plan.warnings.append(
                f"{self.label}: {listing(map(quoted, beside))}, beside the ages, is not counted among them. "
                f"If it holds fish of another age, {fix}."
            )

    def _question(self, cause: str, options: list[str | list[str]]) -> InputError:
        choices = [with_columns(self.sheet.source, **{self.setting: option}) for option in options]
        return AmbiguityError(self.label + cause, self.sheet.schema.key, choices)
