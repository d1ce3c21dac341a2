"""state_space's estimates by year beside the counts, and the errors that it took the counts to have."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from nerka.analyses.base import Analysis, Inputs, Results, Stage
from nerka.common.outputs import Outputs
from nerka.models.base import Problem
from nerka.models.state_space.counts import COUNTS, RATE
from nerka.models.state_space.estimates import Estimates
from nerka.models.state_space.notes import errors
from nerka.models.state_space.problem import NAME
from nerka.posterior.summaries import quantile_columns


def _by_year(found: Estimates) -> Iterator[pd.DataFrame]:
    """`observed` is what the table gives or implies, and `used` says which of those were observations."""
    rows = found.layout.problem.rows
    keys = rows[["population", "year"]]
    for name in (*COUNTS, RATE):
        used = rows["rate_observed"] if name == RATE else rows[f"{name}_cv"].notna()
        yield keys.assign(
            quantity=name, observed=rows[name], used=used, **quantile_columns(getattr(found, name))
        )
    recruits = found.recruits
    begun = ~np.isnan(recruits[0])
    yield keys[begun].assign(
        quantity="recruits", observed=np.nan, used=False, **quantile_columns(recruits[:, begun])
    )


def _ages(found: Estimates) -> pd.DataFrame:
    layout, cells = found.layout, found.layout.cells
    table = layout.problem.rows.loc[cells["row"], ["population", "year"]].reset_index(drop=True)
    table = table.assign(
        age=layout.ages["age"].to_numpy()[cells["slot"]],
        observed=cells["aged"] / cells.groupby("row")["aged"].transform("sum"),
        **quantile_columns(found.age_shares),
    )
    return table.sort_values(["population", "year", "age"])


def prepare(inputs: Inputs) -> Problem | None:
    """The model's input, if it is being fitted."""
    return inputs.problems.get(NAME)


def compute(problem: Problem, inputs: Inputs, results: Results) -> Outputs:
    """Make states, age_shares and count_errors."""
    found = Estimates.of(problem, results.fits[NAME].posterior)
    tables = {
        "states": pd.concat(_by_year(found)).sort_values("population", kind="stable"),
        "age_shares": _ages(found),
        "count_errors": errors(problem),
    }
    for table in tables.values():
        table.insert(0, "model", NAME)
    return Outputs(tables)


ANALYSIS = Analysis(Stage.FIT, prepare, compute, reads=())
