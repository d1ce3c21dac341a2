"""Yield, overfishing and recruitment profiles, and the escapement goals that follow from them."""

import numpy as np
import pandas as pd

from nerka.analyses.base import Analysis, Inputs, Results, Stage
from nerka.analyses.view import View
from nerka.biology import yields
from nerka.common.arrays import Floats
from nerka.common.errors import InputError
from nerka.common.outputs import Outputs
from nerka.config.goal import GoalConfig
from nerka.inputs.counts import given_benchmarks
from nerka.inputs.females import spawner_shares
from nerka.results.assessment import long_run_model

_KINDS = ("p", "p_overfishing", "p_recruitment")
_YIELDS = ["expected_yield", "expected_yield_q2.5", "expected_yield_q97.5"]
_GOAL = ["model", "population", "goal_low", "goal_high", "best_chance", "best_spawners"]


def prepare(inputs: Inputs) -> pd.DataFrame:
    """The ends of the goals that the populations table gives."""
    given = inputs.dataset.populations.reindex(columns=["goal_low", "goal_high"]).astype(float)
    if len(wrong := given.index[given["goal_low"] > given["goal_high"]]):
        label = inputs.dataset.labels["populations"]
        raise InputError(f"{label}: goal_low of {wrong[0]} is above its goal_high. Swap them.", file=label)
    return given.dropna(how="all")


def _profile(profiles: yields.Profiles, spawners: Floats) -> Floats:
    return np.vstack([spawners, np.vstack([*profiles.at(spawners).values()]).round(6)]).T


def _goal(draws: yields.CurveDraws, options: GoalConfig, floor: float) -> tuple[float, ...]:
    """No escapement below the `floor` is part of a goal, whatever it yields."""
    low, high = draws.yield_ranges([100 * options.yield_share])[0]
    return yields.goal_range(np.where(high < floor, np.inf, np.fmax(low, floor)), high, options.chance)


def _floors(view: View, inputs: Inputs) -> pd.Series:
    """By population, the highest of the median lower benchmarks that can make its status red."""
    options = inputs.config.status
    summary = view.run.summary
    models = summary["model"] == view.model
    lower = summary["quantity"] == options.lower
    if options.productivity == "recent" and (models & (summary["quantity"] == "smsy_recent")).any():
        models |= summary["model"] == long_run_model(view.run)
        lower |= summary["quantity"] == f"{options.lower}_recent"
    medians = summary[models & lower].set_index("population")["q50"]
    return pd.concat([medians, given_benchmarks(inputs.dataset)["lower"]]).groupby(level=0).max()


def _table(parts: dict[tuple[str, str], Floats], columns: list[str]) -> pd.DataFrame:
    labels = np.array([key for key, part in parts.items() for _ in part], dtype=object).reshape(-1, 2)
    values = np.vstack([np.empty((0, len(columns))), *parts.values()])
    return pd.DataFrame(dict(zip(["model", "population", *columns], [*labels.T, *values.T], strict=True)))


def compute(given: pd.DataFrame, inputs: Inputs, results: Results) -> Outputs:
    """Make yield_profiles.csv, goals.csv and, for the user's own goals, goal_chances.csv."""
    goal_ends = {name: row.dropna().to_numpy() for name, row in given.iterrows()}
    percents = yields.percents_with(inputs.config.goal.yield_share)

    def of_ends(name: str, draws: yields.CurveDraws, profiles: yields.Profiles) -> Floats:
        """The chances at the ends of a goal, and the yield in fish of both sexes."""
        if name not in goal_ends:
            return np.empty(0)
        spawners = goal_ends[name]
        low, median, high = (draws.band(spawners) - spawners) / spawner_shares(inputs.config, [name])
        return np.column_stack([_profile(profiles, spawners), median, low, high])

    def of_model(model: str) -> list[tuple[str, Floats, tuple[float, ...], Floats]]:
        view = View(results.run, model)
        floors = _floors(view, inputs)
        populations = []
        for name, draws in view.draws.items():
            if not np.isnan(draws.beta).all():
                each = yields.Profiles(draws, percents)
                goal = _goal(draws, inputs.config.goal, floors[name])
                populations.append((name, _profile(each, each.grid()), goal, of_ends(name, draws, each)))
        return populations

    profiles = {}
    goals = []
    at_ends = {}
    ends = []
    models = results.run.posteriors
    for model, populations in zip(models, results.workspace.each(of_model, models), strict=True):
        for name, profile, goal, chances in populations:
            profiles[model, name] = profile
            goals.append((model, name, *goal))
            if len(chances):
                at_ends[model, name] = chances
                ends += list(given.loc[name].dropna().index)
    columns = ["spawners", *(f"{kind}_{percent:g}" for kind in _KINDS for percent in percents)]
    tables = {"yield_profiles": _table(profiles, columns), "goals": pd.DataFrame(goals, columns=_GOAL)}
    if at_ends:
        tables["goal_chances"] = _table(at_ends, [*columns, *_YIELDS]).assign(end=ends)
    return Outputs(tables)


ANALYSIS = Analysis(Stage.ASSESS, prepare, compute, reads=("goal", "status.lower"))
