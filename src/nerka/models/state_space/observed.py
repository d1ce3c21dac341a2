"""A problem's observations as a long table, and the prior on each year's exploitation rate."""

import re

import numpy as np
import pandas as pd
from scipy import special

from nerka.models.base import Problem
from nerka.models.state_space import indices
from nerka.models.state_space.ages import LARGEST_SAMPLE
from nerka.models.state_space.counts import COUNTS, NO_FISHERY, RATE, RATE_SD

LEAST_RATE_SD = 0.5
"""Of logit U, in a year with no word of the harvest."""
INDEXED_RATE_SD = 3.0
"""Of logit U, in a year with a catch and only an index of spawners."""
INDEX, RETURNED = "index", "returned"


def returned_columns(rows: pd.DataFrame) -> dict[str, int]:
    """The columns that hold the fish of one age in years whose whole run is unknown, and their ages."""
    return {name: int(match[1]) for name in rows if (match := re.fullmatch(r"returned_(\d+)", name))}


def observed(problem: Problem) -> pd.DataFrame:
    """A row for each observation but the age samples.

    Its columns are the problem's `row`; its `kind`, which is a count, the rate, INDEX or RETURNED, and its
    `name` among all the kinds; the `value`, its `cv`, and whether that is `assumed`; and the value as the
    model sees it, a logarithm or logit, `seen`, with its `sd`. A value of zero means only less than `seen`.
    An index has its `scale`'s name, and no sd unless it has a CV. Returned fish have their `age`.
    """
    rows = problem.rows
    parts = []

    def add(kind: str, name: str, used: pd.Series, value: pd.Series, **columns: object) -> None:
        table = pd.DataFrame({"row": rows.index, "kind": kind, "name": name, "value": value.astype(float)})
        parts.append(table.assign(**columns)[used])

    def smallest(values: pd.Series, *by: pd.Series) -> pd.Series:
        positive = values.astype(float).where(values.astype(float) > 0)
        within = positive.groupby([rows["population"], *by]).transform("min")
        return within.fillna(positive.groupby(rows["population"]).transform("min")).fillna(1)

    least = smallest(indices.filled(rows)["spawners"])
    for name in COUNTS:
        cv = rows[f"{name}_cv"].astype(float)
        add(name, name, cv.notna(), rows[name], cv=cv, assumed=rows[f"{name}_cv_assumed"], least=least)
    add(RATE, RATE, rows["rate_observed"], rows[RATE], assumed=True)
    for name, age in returned_columns(rows).items():
        share = rows["population"].map(problem.populations[f"age_{age}"])
        # The error of a run, or for a scarce age, that of its share in a sample.
        cv = np.maximum(problem.priors["returned_cv"], np.sqrt((1 - share) / (LARGEST_SAMPLE * share)))
        add(RETURNED, name, rows[name].notna(), rows[name], cv=cv, assumed=True, age=age)
    for name, breaks in problem.priors.get("indices", {}).items():
        value, cv = rows[f"index_{name}"], rows[f"index_{name}_cv"].astype(float)
        scale = indices.scale_names(name, breaks, rows["year"])
        add(
            INDEX,
            f"index_{name}",
            value.notna(),
            value,
            cv=cv,
            assumed=False,
            scale=scale,
            least=smallest(value, scale),
        )
    table = pd.concat([part for part in parts if len(part)], ignore_index=True)
    table = table.reindex(columns=["row", "kind", "name", "value", "cv", "assumed", "least", "scale", "age"])
    is_rate = table["kind"] == RATE
    value = table["value"].where(table["value"] > 0, table.pop("least"))
    return table.assign(
        seen=np.log(value).mask(is_rate, special.logit(value.where(is_rate))),
        sd=np.sqrt(np.log1p(table["cv"] ** 2)).mask(is_rate, RATE_SD),
    )


def known_logits(rows: pd.DataFrame) -> pd.Series:
    """logit U in the years whose counts give it."""
    rate = indices.filled(rows)[RATE].astype(float)
    return special.logit(rate.mask(rate == 0, NO_FISHERY).where(rate < 1))


def harvest_known(rows: pd.DataFrame) -> pd.Series:
    """The years with some word of the harvest."""
    spawners = rows.reindex(columns=["spawners_cv", "rough_spawners"]).notna().any(axis=1)
    run = rows[["run_cv", *returned_columns(rows)]].notna().any(axis=1)
    return rows["rate_observed"] | rows["catch_cv"].notna() | (spawners & run)


def rate_priors(rows: pd.DataFrame) -> pd.DataFrame:
    """The normal priors on logit U, in the columns of an observed rate. In the other years U is uniform.

    A uniform U would draw the spawners toward the catch in each year that has only an index of them, and many
    such years would move the index's scale. Those years get a wide prior.
    """
    logits = known_logits(rows).groupby(rows["population"])
    spread = logits.transform("std").fillna(0).clip(lower=LEAST_RATE_SD)
    table = pd.DataFrame({"row": rows.index, "kind": RATE, "seen": logits.transform("mean"), "sd": spread})
    indexed = indices.filled(rows)["spawners"].notna() & rows["spawners"].isna() & ~rows["rate_observed"]
    table["sd"] = table["sd"].mask(harvest_known(rows), INDEXED_RATE_SD)
    return table[~harvest_known(rows) | indexed]
