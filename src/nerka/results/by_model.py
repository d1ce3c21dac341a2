"""Each population's results under every model, with the intervals of the assessment."""

import pandas as pd

from nerka.results.assessment import benchmarks_of
from nerka.results.run import Run


def by_model(run: Run) -> pd.DataFrame:
    """A row for each population and posterior: benchmarks, status, goal range and stacking weight."""
    keys = ["model", "population"]
    table = benchmarks_of(run).reset_index()
    for name, columns in {
        "status": [*keys, "status", "p_red", "p_amber", "p_green", "reason"],
        "goals": [*keys, "goal_low", "goal_high"],
        "compare": ["model", "weight"],
    }.items():
        if name in run.tables:
            table = table.merge(run.table(name)[columns], how="left")
        table = table.reindex(columns=table.columns.union(columns, sort=False))
    order = table["model"].map(run.posteriors.index)
    return table.assign(order=order).sort_values(["population", "order"]).drop(columns="order")
