"""The estimates by year beside the counts, and the errors that the counts were taken to have."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from nerka.models.base import Problem
from nerka.models.state_space.counts import COUNTS, RATE
from nerka.models.state_space.estimates import Estimates
from nerka.models.state_space.notes import errors
from nerka.posterior.summaries import quantile_columns


def _by_year(estimates: Estimates) -> Iterator[pd.DataFrame]:
    """`observed` is what the table gives or implies, and `used` says which of those were observations."""
    rows = estimates.layout.problem.rows
    keys = rows[["population", "year"]]
    for name in (*COUNTS, RATE):
        used = rows["rate_observed"] if name == RATE else rows[f"{name}_cv"].notna()
        yield keys.assign(
            quantity=name, observed=rows[name], used=used, **quantile_columns(getattr(estimates, name))
        )
    recruits = estimates.recruits
    begun = ~np.isnan(recruits[0])
    yield keys[begun].assign(
        quantity="recruits", observed=np.nan, used=False, **quantile_columns(recruits[:, begun])
    )


def _ages(estimates: Estimates) -> pd.DataFrame:
    layout, cells = estimates.layout, estimates.layout.cells
    table = layout.problem.rows.loc[cells["row"], ["population", "year"]].reset_index(drop=True)
    table = table.assign(
        age=layout.ages["age"].to_numpy()[cells["slot"]],
        observed=cells["aged"] / cells.groupby("row")["aged"].transform("sum"),
        **quantile_columns(estimates.age_shares),
    )
    return table.sort_values(["population", "year", "age"])


def state_tables(problem: Problem, posterior: xr.Dataset) -> dict[str, pd.DataFrame]:
    """states, age_shares and count_errors."""
    estimates = Estimates.of(problem, posterior)
    return {
        "states": pd.concat(_by_year(estimates)).sort_values("population", kind="stable"),
        "age_shares": _ages(estimates),
        "count_errors": errors(problem),
    }
