"""The tables that rank the models: overall, for each population, and for groups of populations."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from nerka.arrays import generator
from nerka.comparison import weights
from nerka.config import Config
from nerka.dataset import Dataset

COVERAGES = (50, 80, 95)
LENGTH = "pairs"
"""The name under which series length is reported, like a column of the populations table."""

_MOST_GROUPS = 8


def rank(points: pd.DataFrame, models: Sequence[str], config: Config) -> pd.DataFrame:
    """One row a model, the best first, from the pointwise scores of any set of points."""
    own = [points[points["model"] == name] for name in models]
    elpd, pit = (np.column_stack([table[column] for table in own]) for column in ("elpd", "pit"))
    point = own[0].groupby(["population", "brood_year"]).ngroup().to_numpy()
    repeats = own[0]["repeat"].nunique()
    sums = np.array([table["elpd"].to_numpy().sum() for table in own])
    order = np.lexsort((np.array(models), -sums))
    elpd, pit, sums = elpd[:, order], pit[:, order], sums[order]
    se_diff = weights.standard_error(elpd - elpd[:, :1], point) / repeats
    return pd.DataFrame(
        {
            "model": [models[position] for position in order],
            "elpd": sums / repeats,
            "se": weights.standard_error(elpd, point) / repeats,
            "elpd_diff": (sums - sums[0]) / repeats,
            "se_diff": [0.0, *se_diff[1:]],
            "weight": weights.stacking(elpd),
            "pseudo_bma_weight": weights.pseudo_bma(elpd, point, repeats, generator(config.seed, "bma")),
            "elpd_sum": sums,
            "elpd_diff_sum": sums - sums[0],
            "points": len(elpd) / repeats,
            **{f"coverage_{level}": (abs(pit - 0.5) <= level / 200).mean(axis=0) for level in COVERAGES},
        }
    )


def traits(dataset: Dataset, config: Config) -> pd.DataFrame:
    """By fitted population, the series length and the columns that scores are reported against.

    These are `compare.by`, or else the region and each text column that sorts populations into a few groups.
    """
    known = dataset.populations.loc[dataset.fitted].drop(columns=LENGTH, errors="ignore")
    if (chosen := config.compare.by) is None:
        groups = known.select_dtypes(exclude="number").nunique()
        few = (groups <= _MOST_GROUPS) & (groups < len(known)) | (groups.index == "region")
        chosen = list(groups.index[few & (groups > 1)])
    table = known[[name for name in dict.fromkeys(chosen) if name != LENGTH]].copy()
    table.insert(0, LENGTH, dataset.brood["population"].value_counts())
    return table


def _groups(values: pd.Series) -> dict[str, pd.Index]:
    """The populations in each group. Numbers are cut into thirds."""
    given = values.dropna()
    if pd.api.types.is_numeric_dtype(given) and not pd.api.types.is_bool_dtype(given):
        thirds = pd.qcut(given, 3, labels=False, duplicates="drop") if given.nunique() > 3 else given
        groups = {
            " to ".join(f"{end:,.10g}" for end in sorted({part.min(), part.max()})): part.index
            for _, part in given.groupby(thirds)
        }
    else:
        groups = {str(name): part.index for name, part in given.groupby(given.astype(str))}
    return groups | ({"": values.index[values.isna()]} if len(given) < len(values) else {})


def _labelled(table: pd.DataFrame, **labels: object) -> pd.DataFrame:
    return table.assign(**labels)[[*labels, *table]]


def breakdown(
    points: pd.DataFrame, models: Sequence[str], known: pd.DataFrame, config: Config
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The ranking within each scored population, and within each group of each column of `known`."""
    parts = dict(list(points.groupby("population")))
    populations = [
        _labelled(rank(part, models, config), population=name, pairs=known.loc[name, LENGTH])
        for name, part in parts.items()
    ]
    groups = [
        _labelled(
            rank(points[points["population"].isin(members)], models, config),
            by=column,
            group=label,
            populations=len(members),
        )
        for column in known
        for label, members in _groups(known.loc[list(parts), column]).items()
    ]
    return pd.concat(populations, ignore_index=True), pd.concat(groups, ignore_index=True)
