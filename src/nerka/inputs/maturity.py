"""The ages at which simulated and projected fish return."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from nerka.common.arrays import Floats
from nerka.common.errors import listing
from nerka.common.outputs import Note
from nerka.inputs.broods.ages import age_columns
from nerka.inputs.dataset import Dataset

SOCKEYE = {4: 0.5, 5: 0.5}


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
    """The (age - 1, population) shares: those given, or else the means in data.runs, or else SOCKEYE."""
    known = _known(given, dataset, names)
    rows = [known.loc[name].to_dict() if name in known.index else SOCKEYE for name in names]
    table = pd.DataFrame(rows).fillna(0)
    oldest = table.columns[table.any()].max()
    shares = table.reindex(columns=range(1, oldest + 1), fill_value=0).to_numpy(float).T
    return np.asarray(shares / shares.sum(axis=0))


def assumed(key: str, given: Mapping[int, float] | None, dataset: Dataset, names: pd.Index) -> list[Note]:
    """Say which populations' ages are an assumption."""
    if not len(missing := names.difference(_known(given, dataset, names).index)):
        return []
    who = "every population" if len(missing) == len(names) else listing(missing)
    text = f"With no {key}, half of each brood is taken to return at age 4 and half at age 5, in {who}."
    return [Note("info", "benchmarks", text)]


def generation(shares: Floats) -> int:
    """The mean age at return over all populations, in whole years, with a half rounded up."""
    return int((np.arange(1, len(shares) + 1) @ shares).mean() + 0.5 + 1e-9)
