"""Which rows each refit trains on, and which it scores. No model has a say in them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from nerka.common.arrays import Ints, Mask, generator
from nerka.config.compare import CompareConfig

FEWEST_TO_TRAIN = 2
"""The pairs that a line needs. A population must have one more than this to be split."""

_FUTURE_YEARS = 20


@dataclass(frozen=True)
class Split:
    """One refit's rows.

    Splits with the same `batch` withhold rows of different populations, so a model that fits each
    population on its own can serve them with one refit.
    """

    train: Mask
    target: Ints
    repeat: int = 1
    batch: int | None = None


def _withhold(size: int, target: Ints, repeat: int = 1, batch: int | None = None) -> Split:
    train = np.ones(size, dtype=bool)
    train[target] = False
    return Split(train, np.sort(target), repeat, batch)


def _positions(rows: pd.DataFrame) -> dict[str, Ints]:
    """Each population's rows."""
    return dict(rows.groupby("population").indices)


def _splittable(rows: pd.DataFrame) -> dict[str, Ints]:
    return {name: own for name, own in _positions(rows).items() if len(own) > FEWEST_TO_TRAIN}


def leave_out(rows: pd.DataFrame, points: Ints) -> list[Split]:
    """Withhold each of these points alone."""
    turn = rows.iloc[points].groupby("population").cumcount()
    return [_withhold(len(rows), np.array([i]), batch=int(n)) for i, n in zip(points, turn, strict=True)]


def holdout(rows: pd.DataFrame, repeats: int, seed: int) -> list[Split]:
    """Withhold a random half of one population at a time, as Atlas et al. (2025) do."""
    splits, populations = [], _splittable(rows)
    for repeat in range(1, repeats + 1):
        for name, own in populations.items():
            half = generator(seed, "holdout", repeat, name).permutation(own)[: len(own) // 2]
            splits.append(_withhold(len(rows), half, repeat, batch=repeat))
    return splits


def kfold(rows: pd.DataFrame, folds: int, repeats: int, seed: int) -> list[Split]:
    """Deal each population's rows evenly among the folds, and withhold one fold at a time."""
    splits, populations = [], _splittable(rows)
    for repeat in range(1, repeats + 1) if populations else ():
        deck = np.concatenate(
            [generator(seed, "kfold", repeat, name).permutation(own) for name, own in populations.items()]
        )
        splits += [_withhold(len(rows), deck[fold::folds], repeat) for fold in range(min(folds, len(deck)))]
    return splits


def future(rows: pd.DataFrame, years_ahead: int, brood_years: tuple[int, int] | None) -> list[Split]:
    """Score each brood year from the broods, of all populations, at least `years_ahead` years before it.

    By default these are the later half of the brood years, and at most the last twenty.
    """
    year = rows["brood_year"].to_numpy()
    group, _ = pd.factorize(rows["population"])
    years = np.unique(year)
    if brood_years is None:
        years = years[len(years) // 2 :][-_FUTURE_YEARS:]
    else:
        years = years[(years >= brood_years[0]) & (years <= brood_years[1])]
    splits = []
    for scored in years:
        train = year <= scored - years_ahead
        known = np.bincount(group, train)[group] >= FEWEST_TO_TRAIN
        if (target := np.flatnonzero((year == scored) & known)).size:
            splits.append(Split(train, target))
    return splits


def design(rows: pd.DataFrame, settings: CompareConfig, seed: int) -> list[Split]:
    """The splits of any method but "loo", whose refits depend on the fit."""
    if settings.method == "holdout":
        return holdout(rows, settings.repeats, seed)
    if settings.method == "kfold":
        return kfold(rows, settings.folds, settings.repeats, seed)
    return future(rows, settings.years_ahead, settings.brood_years)


def batches(splits: Sequence[Split]) -> list[list[Split]]:
    """Gather the splits that can be merged."""
    gathered = defaultdict(list)
    for position, split in enumerate(splits):
        gathered[position if split.batch is None else ("batch", split.batch)].append(split)
    return list(gathered.values())


def merge(batch: Sequence[Split]) -> Split:
    """One split that withholds all that these do."""
    train = np.logical_and.reduce([split.train for split in batch])
    return Split(train, np.sort(np.concatenate([split.target for split in batch])), batch[0].repeat)
