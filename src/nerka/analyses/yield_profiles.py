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

_KINDS = ("p", "p_overfishing", "p_recruitment")
_PROFILE = ["model", "population", "spawners", *(f"{kind}_{x}" for kind in _KINDS for x in yields.PERCENTS)]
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


def _goal(draws: yields.CurveDraws, options: GoalConfig) -> tuple[float, ...]:
    low, high = draws.yield_ranges([100 * options.yield_share])[0]
    return yields.goal_range(low, high, options.chance)


def _table(parts: dict[tuple[str, str], Floats]) -> pd.DataFrame:
    labels = np.array([key for key, part in parts.items() for _ in part], dtype=object).reshape(-1, 2)
    values = np.vstack([np.empty((0, len(_PROFILE) - 2)), *parts.values()])
    return pd.DataFrame(dict(zip(_PROFILE, [*labels.T, *values.T], strict=True)))


def compute(given: pd.DataFrame, inputs: Inputs, results: Results) -> Outputs:
    """Make yield_profiles.csv, goals.csv and, for the user's own goals, goal_chances.csv."""
    options, profiles, goals, own, ends = inputs.config.goal, {}, [], {}, []
    goal_ends = {name: row.dropna().to_numpy() for name, row in given.iterrows()}

    def of_model(model: str) -> list[tuple[str, Floats, tuple[float, ...], Floats]]:
        found = []
        for name, draws in View(results.run, model).draws.items():
            if not np.isnan(draws.beta).all():
                each = yields.Profiles(draws)
                chances = _profile(each, goal_ends[name]) if name in goal_ends else np.empty(0)
                found.append((name, _profile(each, each.grid()), _goal(draws, options), chances))
        return found

    models = results.run.posteriors
    for model, found in zip(models, results.workspace.each(of_model, models), strict=True):
        for name, profile, goal, chances in found:
            profiles[model, name] = profile
            goals.append((model, name, *goal))
            if len(chances):
                own[model, name] = chances
                ends += list(given.loc[name].dropna().index)
    tables = {"yield_profiles": _table(profiles), "goals": pd.DataFrame(goals, columns=_GOAL)}
    return Outputs(tables | ({"goal_chances": _table(own).assign(end=ends)} if own else {}))


ANALYSIS = Analysis(Stage.ASSESS, prepare, compute, reads=("goal",))
