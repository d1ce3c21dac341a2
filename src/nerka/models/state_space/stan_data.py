"""The data of the Stan parts for counts, ages, returns and indices."""

from typing import Any

import numpy as np
import pandas as pd

from nerka.models.shared.pooling import membership
from nerka.models.state_space import indices
from nerka.models.state_space.counts import COUNTS, RATE
from nerka.models.state_space.layout import AVERAGE_PRECISION, Layout, padded
from nerka.models.state_space.observed import INDEX, RETURNED, rate_priors

FIRST_BROOD_SD = 1.5
"""Of ln R, for a brood that does not follow the curve. stan/parts/latent_broods.stan has it too."""
_LINK = 0.6


def _zeros_last(table: pd.DataFrame) -> pd.DataFrame:
    return table.sort_values("value", key=lambda value: value == 0, kind="stable")


def _counts(layout: Layout, observed: pd.DataFrame) -> dict[str, Any]:
    rows, kinds = layout.problem.rows, pd.Index([*COUNTS, RATE])
    priors = rate_priors(rows)
    table = observed[observed["kind"].isin(kinds)]
    table = _zeros_last(pd.concat([priors, table]) if len(priors) else table)
    return {
        "T": layout.years,
        "by_rate": layout.by_rate.astype(float),
        "uniform_rate": (~rows.index.isin(priors["row"])).astype(float),
        "O": len(table),
        "Z": int((table["value"] == 0).sum()),
        "observed_what": kinds.get_indexer(table["kind"]) * layout.years + table["row"].to_numpy() + 1,
        "observed": table["seen"].to_numpy(),
        "observed_sd": table["sd"].to_numpy(),
    }


def _returns(layout: Layout, table: pd.DataFrame) -> dict[str, Any]:
    return {
        "F": len(table),
        "returned_cell": layout.cells_at(table["row"], table["age"]) + 1,
        "log_returned": table["seen"].to_numpy(),
        "returned_sd": table["sd"].to_numpy(),
    }


def index_rows(layout: Layout, observed: pd.DataFrame) -> pd.DataFrame:
    """The observations of indices, with the positions of their population `j`, `span` and `series`."""
    table = _zeros_last(observed[observed["kind"] == INDEX])
    table = table.assign(j=layout.problem.group[table["row"]])
    return table.assign(
        span=table.groupby(["scale", "j"]).ngroup(), series=table.groupby(["name", "j"]).ngroup()
    )


def _indices(layout: Layout, table: pd.DataFrame) -> dict[str, Any]:
    rows = layout.problem.rows
    span = table.groupby("row")["span"].first().reindex(rows.index).where(rows["spawners"].isna())
    return {
        "year_span": span.fillna(-1).to_numpy(int) + 2,
        "I": len(table),
        "spans": table["span"].nunique(),
        "series": table["series"].nunique(),
        "index_zeros": int((table["value"] == 0).sum()),
        "index_year": table["row"].to_numpy() + 1,
        "index_span": table["span"].to_numpy() + 1,
        "index_series": table["series"].to_numpy() + 1,
        "log_index": table["seen"].to_numpy(),
        "stated_sd": table["sd"].fillna(0).to_numpy(),
        "unstated": table["sd"].isna().to_numpy(float),
    }


def _maturity(layout: Layout) -> dict[str, Any]:
    ages = layout.ages
    sampled = ages[ages["sampled"]]
    fixed_weight = AVERAGE_PRECISION * ages.loc[~ages["sampled"], "share"].to_numpy(float)
    if sampled.empty:
        return {"A": len(ages), "age_weight": fixed_weight, "precision": np.bincount(ages["j"], fixed_weight)}
    group, _ = pd.factorize(sampled["j"])
    later = sampled["j"].duplicated().to_numpy()
    return {
        "A": len(ages),
        "A_sampled": len(sampled),
        "J_sampled": group.max() + 1,
        "age_group": group + 1,
        "age_logit": np.where(later, np.cumsum(later) + 1, 1),
        "first_age": np.append(0, np.cumsum(np.bincount(group))) + 1,
        "fixed_weight": fixed_weight,
        "has_age": membership(ages["j"].to_numpy()),
    }


def _ages(layout: Layout) -> dict[str, Any]:
    ages, others, unseen = layout.ages, layout.others, layout.unseen
    owners = pd.Series(np.searchsorted(layout.partial, unseen["brood"]))
    return {
        "C": len(others),
        "P": len(layout.partial),
        "other_year": others["row"].to_numpy() + 1,
        "other_age": others["slot"].to_numpy() + 1,
        "year_cells": layout.year_cells + 1,
        "unseen_ages": _table(
            padded(owners, len(layout.partial), -1), np.append(unseen["slot"], len(ages)), layout
        ),
        "other_aged": others["aged"].to_numpy(float),
        "aged": layout.cells.groupby("row")["aged"].sum().to_numpy(),
        "year_population": layout.problem.group + 1,
        "brood_population": layout.broods["j"].to_numpy() + 1,
        "all_broods": np.bincount(layout.broods["j"]).astype(float),
        "age_years": np.bincount(layout.problem.group)[ages["j"]].astype(float),
    }


def _links(layout: Layout) -> dict[str, Any]:
    """Shear the log-ratios of years with no sample, so that one parameter changes the size of one brood.

    A larger brood raises its ratio in the year of its second commonest age, and lowers all the ratios of the
    year in which it is the commonest. Linking the two mixes half as fast again on the Skeena.
    """
    others, cells = layout.others, layout.cells
    unsampled = others[(cells.groupby("row")["aged"].transform("sum") == 0)[others.index]]
    by_share = unsampled.assign(share=layout.ages["share"].to_numpy()[unsampled["slot"]])
    second = by_share.sort_values(["share", "slot"], ascending=False).drop_duplicates("row")
    commonest = cells["brood"].to_numpy()[len(others) :][unsampled["row"]]
    link = pd.Series(second.index, second["brood"]).reindex(commonest).set_axis(unsampled.index)
    link = link.reindex(others.index)
    return {"link": link.fillna(0).to_numpy(int) + 1, "link_weight": _LINK * link.notna().to_numpy(float)}


def _table(positions: np.ndarray, values: np.ndarray, layout: Layout) -> np.ndarray:
    """Look up a padded table, and pad it further to the width of all such tables. Stan counts from 1."""
    more = np.full((len(layout.brood_cells) - len(positions), positions.shape[1]), -1)
    return np.asarray(values[np.vstack([positions, more])] + 1)


def _broods(layout: Layout) -> dict[str, Any]:
    broods, problem = layout.broods, layout.problem
    run = indices.filled(problem.rows)["run"].astype(float)
    usual_log_run = np.log(run.where(run > 0)).groupby(problem.group).mean().to_numpy()
    return {
        "B": len(broods),
        "W": len(layout.brood_cells),
        "brood_cells": layout.brood_cells + 1,
        "spawned": broods.loc[broods["curve"], "row"].to_numpy() + 1,
        "free_mean": usual_log_run[broods.loc[~broods["curve"], "j"]],
    }


def counts_data(layout: Layout, observed: pd.DataFrame) -> dict[str, Any]:
    """All that the parts of uncertain counts read. `observed` is the long table of observations."""
    data = _counts(layout, observed) | _maturity(layout) | _ages(layout) | _links(layout) | _broods(layout)
    if len(returned := observed[observed["kind"] == RETURNED]):
        data |= _returns(layout, returned)
    if len(indexed := index_rows(layout, observed)):
        data |= _indices(layout, indexed)
    return data
