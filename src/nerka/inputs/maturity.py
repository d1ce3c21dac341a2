"""The ages at which simulated and projected fish return."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from nerka.common.arrays import Floats
from nerka.common.errors import listing
from nerka.common.outputs import Note
from nerka.inputs.broods.ages import age_columns
from nerka.inputs.dataset import Dataset

SOCKEYE, PINK = {4: 0.5, 5: 0.5}, {2: 1.0}
_FEWEST_ALTERNATE = 5


def _alternate(dataset: Dataset) -> set[str]:
    """The populations whose broods are all of odd years, or all of even ones."""
    if dataset.brood.empty:
        return set()
    odd = (dataset.brood["brood_year"] % 2).groupby(dataset.brood["population"]).agg(["nunique", "size"])
    return set(odd.index[(odd["nunique"] == 1) & (odd["size"] >= _FEWEST_ALTERNATE)])


def _known(given: Mapping[int, float] | None, dataset: Dataset, names: pd.Index) -> pd.DataFrame:
    """Shares by population and total age, for those that have any."""
    if given:
        return pd.DataFrame(dict(given), index=names)
    if (returns := dataset.outputs.tables.get("returns")) is None:
        return pd.DataFrame()
    ages = age_columns(returns)
    means = returns.groupby("population")[list(ages)].mean().rename(columns=ages)
    return means[means.index.isin(names) & (means.sum(axis=1) > 0)]


def maturity(given: Mapping[int, float] | None, dataset: Dataset, names: pd.Index) -> Floats:
    """The (age - 1, population) shares: those given, or the means in data.runs, or else an assumption."""
    known = _known(given, dataset, names)
    usual = dict.fromkeys(_alternate(dataset), PINK)
    rows = [known.loc[x].to_dict() if x in known.index else usual.get(x, SOCKEYE) for x in names]
    table = pd.DataFrame(rows).fillna(0)
    oldest = table.columns[table.any()].max()
    shares = table.reindex(columns=range(1, oldest + 1), fill_value=0).to_numpy(float).T
    return np.asarray(shares / shares.sum(axis=0))


def assumed(key: str, given: Mapping[int, float] | None, dataset: Dataset, names: pd.Index) -> list[Note]:
    """Say which populations' ages are an assumption."""
    missing, alternate, notes = names.difference(_known(given, dataset, names).index), _alternate(dataset), []
    for some, ages in (
        (missing.difference(alternate), "half of each brood is taken to return at age 4 and half at age 5"),
        (missing.intersection(alternate), "broods of alternate years are taken to return at age 2"),
    ):
        if len(some):
            who = "every population" if len(some) == len(names) else listing(some)
            notes.append(Note("info", "benchmarks", f"With no {key}, {ages}, in {who}."))
    return notes


def generation(shares: Floats) -> int:
    """The mean age at return over all populations, in whole years, with a half rounded up."""
    return int((np.arange(1, len(shares) + 1) @ shares).mean() + 0.5 + 1e-9)
