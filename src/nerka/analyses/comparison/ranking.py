"""The tables that rank the models: overall, for each population, and for groups of populations."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from nerka.analyses.comparison import weights
from nerka.common.arrays import Floats, Ints, Mask, generator
from nerka.config import Config
from nerka.inputs.dataset import Dataset

COVERAGES = (50, 80, 95)
LENGTH = "pairs"
"""The name under which series length is reported, like a column of the populations table."""

_MOST_GROUPS = 8


@dataclass(frozen=True)
class Pointwise:
    """Scores as (scored point, model) arrays. `point` is the same for the repeats of one observation."""

    models: list[str]
    elpd: Floats
    pit: Floats
    point: Ints
    population: pd.Categorical
    repeats: int

    @classmethod
    def of(cls, points: pd.DataFrame, models: Sequence[str]) -> "Pointwise":
        """Take these models from the table of points."""
        own = [points[points["model"] == name] for name in models]
        elpd, pit = (np.column_stack([table[column] for table in own]) for column in ("elpd", "pit"))
        point = own[0].groupby(["population", "brood_year"]).ngroup().to_numpy()
        population = pd.Categorical(own[0]["population"])
        return cls(list(models), elpd, pit, point, population, own[0]["repeat"].nunique())


def _ranks(scores: Pointwise, keep: Mask, seed: int) -> list[dict[str, object]]:
    sums = np.array([column[keep].sum() for column in scores.elpd.T])
    order = np.lexsort((np.array(scores.models), -sums))
    elpd, pit, sums = scores.elpd[keep][:, order], scores.pit[keep][:, order], sums[order]
    point, repeats = scores.point[keep], scores.repeats
    se_diff = weights.standard_error(elpd - elpd[:, :1], point) / repeats
    columns: dict[str, Iterable[object]] = {
        "model": [scores.models[position] for position in order],
        "elpd": sums / repeats,
        "se": weights.standard_error(elpd, point) / repeats,
        "elpd_diff": (sums - sums[0]) / repeats,
        "se_diff": [0.0, *se_diff[1:]],
        "weight": weights.stacking(elpd),
        "pseudo_bma_weight": weights.pseudo_bma(elpd, point, repeats, generator(seed, "pseudo-BMA+")),
        "elpd_sum": sums,
        "elpd_diff_sum": sums - sums[0],
        "points": [len(elpd) / repeats] * len(order),
        **{f"coverage_{level}": (abs(pit - 0.5) <= level / 200).mean(axis=0) for level in COVERAGES},
    }
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def overall(scores: Pointwise, seed: int) -> pd.DataFrame:
    """One row a model, the best first."""
    return pd.DataFrame(_ranks(scores, np.ones(len(scores.point), dtype=bool), seed))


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


def by_population(scores: Pointwise, known: pd.DataFrame, seed: int) -> pd.DataFrame:
    """The ranking within each scored population."""
    return pd.DataFrame(
        {"population": name, LENGTH: known.at[name, LENGTH], **row}
        for name in scores.population.categories
        for row in _ranks(scores, scores.population == name, seed)
    )


def by_group(scores: Pointwise, known: pd.DataFrame, seed: int) -> pd.DataFrame:
    """The ranking within each group of each column of `known`."""
    return pd.DataFrame(
        {"by": column, "group": label, "populations": len(members), **row}
        for column in known
        for label, members in _groups(known.loc[scores.population.categories, column]).items()
        for row in _ranks(scores, scores.population.isin(members), seed)
    )
