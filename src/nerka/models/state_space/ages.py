"""Tell samples of ages from averages, and decide which ages each population has."""

import numpy as np
import pandas as pd

from nerka.common.errors import MissingInputError, listing
from nerka.config.brood import BroodConfig
from nerka.inputs.broods.ages import age_columns, age_shares
from nerka.tables.schema import Table

SAMPLED, AVERAGE, OTHERS = "sampled", "average", "the others' mean"
LARGEST_SAMPLE = 100
"""The sample size where none is stated, unless fewer fish were aged."""
RARE = 0.02


def _repeated(shares: pd.DataFrame, stated: pd.Series) -> pd.Series:
    """Which of one population's rows, in order of year, hold an average and not a sample.

    Real samples can match by chance, above all with two ages in whole percents. So shares are an average
    only if all years have them, or else, with no stated sample size, if three years running or a quarter of
    the years have them. A year whose fish are all of one age matches others too easily to count.
    """
    kind = shares.round(3).groupby(list(shares)).ngroup()
    times = kind.map(kind.value_counts())
    running = kind.groupby((kind != kind.shift()).cumsum()).transform("size").groupby(kind).transform("max")
    common = (running >= 3) | (times >= max(3, len(kind) / 4))
    return ((times == len(kind)) & (times > 1)) | (common & ~stated & (shares.max(axis=1) < 1))


def _sample_sizes(frame: pd.DataFrame, total: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Each row's sample size, and whether it was stated. `total` is the sum of its age columns."""
    stated = frame.reindex(columns=["age_sample_size"])["age_sample_size"].astype(float)
    is_share = ((total - 1).abs() < 0.05).where(total > 0).astype(float)
    fractions = (is_share == 1) & (is_share.groupby(frame["population"]).transform("mean") > 0.5)
    fractions |= (is_share == 1) & (frame[list(age_columns(frame))].max(axis=1) < 1)
    return stated.fillna(total.clip(upper=LARGEST_SAMPLE).mask(fractions, LARGEST_SAMPLE)), stated > 0


def read_ages(
    model: str, table: Table, run: pd.Series, populations: pd.DataFrame, options: BroodConfig
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The samples by row, and the mean shares by population, each in columns such as age_4.

    A sample is in fish, with `sample_size_assumed` beside it. Beside the means, `ages` says where they come
    from. Rare ages have joined their neighbours in both, and `joined` lists them.
    """
    frame = table.frame.sort_values(["population", "year"])
    names = frame["population"]
    values = frame[list(age_columns(frame))].astype(float).fillna(0)
    total = values.sum(axis=1)
    if not (total > 0).any():
        raise MissingInputError(
            f"Model {model} needs the ages of the fish, and {table.label} has none. Add columns such as "
            "age_4 and age_5, or give average shares under [data.runs], as in ages = { 4 = 0.5, 5 = 0.5 }.",
            "ages",
            file=table.label,
            key="data.runs.ages",
        )
    filled, _ = age_shares(table, run, populations, options.model_copy(update={"ages": "average"}))
    shares = values.div(total, axis=0)[total > 0]
    size, stated = _sample_sizes(frame, total)
    average = pd.concat(_repeated(rows, stated[rows.index]) for _, rows in shares.groupby(names))
    in_config = frame.reindex(columns=["age_source"])["age_source"] == "config"
    average |= in_config[average.index]
    sampled = (~average & (size[average.index] > 0)).reindex(frame.index, fill_value=False)

    mean_shares = shares.groupby(names).mean()
    set_for = (
        filled[filled["age_source"] != ""]
        .groupby(names)
        .first()
        .replace({"age_source": {"config": "set in data.runs.ages"}})
    )
    choices = {
        SAMPLED: shares[sampled[shares.index]].groupby(names).mean(),
        AVERAGE: shares[~in_config[shares.index]].groupby(names).mean(),
        **{
            str(source): rows[list(mean_shares)]
            for source, rows in set_for.groupby("age_source")
            if source != AVERAGE
        },
        OTHERS: pd.DataFrame(dict(mean_shares.mean()), index=names.unique()),
    }
    means = pd.concat(rows.assign(ages=source) for source, rows in choices.items())
    means = means[~means.index.duplicated()].sort_index().assign(joined="")
    samples = shares.mul(size, axis=0).reindex(frame.index).where(sampled, 0.0, axis=0)
    ages = np.array(list(age_columns(mean_shares).values()))
    for name, rows in samples.groupby(names).groups.items():
        joins = _joins(usual := means.loc[name, list(mean_shares)].to_numpy(float))
        means.loc[name, list(mean_shares)] = usual @ joins
        means.loc[name, "joined"] = listing(ages[joins.diagonal() == 0])
        samples.loc[rows] = samples.loc[rows].to_numpy() @ joins
    return samples.assign(sample_size_assumed=sampled & ~stated), means


def _joins(shares: np.ndarray) -> np.ndarray:
    """The matrix that moves a rare youngest or oldest age to its neighbour, until neither is rare."""
    joins, kept = np.eye(len(shares)), list(np.flatnonzero(shares > 0))
    for end in (0, -1):
        while len(kept) > 1 and (shares @ joins)[kept[end]] < RARE:
            rare = kept.pop(end)
            joins[:, kept[end]] += joins[:, rare]
            joins[:, rare] = 0
    return joins
