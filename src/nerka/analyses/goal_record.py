"""How often the counts have met the goals that the populations table gives."""

import pandas as pd

from nerka.analyses.base import Analysis, Inputs, Results, Stage
from nerka.common.outputs import Outputs

_RECENT = 10  # years


def prepare(inputs: Inputs) -> pd.DataFrame | None:
    """The goals, if there are any. One may have only a lower end, or only an upper."""
    goals = inputs.dataset.populations.reindex(columns=["goal_low", "goal_high"]).astype(float)
    return goals.dropna(how="all") if goals.notna().any(axis=None) else None


def compute(goals: pd.DataFrame, inputs: Inputs, results: Results) -> Outputs:
    """goal_record.csv: the years below, within and above, among all counted ones and among the last ten."""
    counts = results.run.table("status_counts").dropna(subset="spawners").join(goals, "population", "inner")
    counts["below"] = counts["spawners"] < counts["goal_low"]
    counts["above"] = counts["spawners"] > counts["goal_high"]
    counts["within"] = ~(counts["below"] | counts["above"])
    recent = counts["year"] > counts.groupby("population")["year"].transform("max") - _RECENT
    periods = pd.concat([counts.assign(period="all"), counts[recent].assign(period="recent")])
    table = periods.groupby(["population", "period"], as_index=False).agg(
        goal_low=("goal_low", "first"),
        goal_high=("goal_high", "first"),
        first_year=("year", "min"),
        last_year=("year", "max"),
        **{f"years_{side}": (side, "sum") for side in ("below", "within", "above")},
    )
    return Outputs({"goal_record": table})


ANALYSIS = Analysis(Stage.ASSESS, prepare, compute, needs=("counts",), posterior=False)
