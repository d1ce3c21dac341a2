"""Yield, overfishing and recruitment profiles, and the escapement goals that follow from them."""

import numpy as np
import pandas as pd

from nerka.analyses.base import Analysis, Inputs, Results, Stage
from nerka.analyses.view import View
from nerka.biology import yields
from nerka.common.arrays import Floats
from nerka.common.errors import InputError
from nerka.common.outputs import Outputs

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


def _profile(draws: yields.CurveDraws, spawners: Floats) -> Floats:
    return np.vstack([spawners, *draws.profiles(spawners).values()]).T


def _table(parts: dict[tuple[str, str], Floats]) -> pd.DataFrame:
    labels = np.array([key for key, part in parts.items() for _ in part], dtype=object).reshape(-1, 2)
    values = np.vstack([np.empty((0, len(_PROFILE) - 2)), *parts.values()])
    return pd.DataFrame(dict(zip(_PROFILE, [*labels.T, *values.T], strict=True)))


def compute(given: pd.DataFrame, inputs: Inputs, results: Results) -> Outputs:
    """Make yield_profiles.csv, goals.csv and, for the user's own goals, goal_chances.csv."""
    options, profiles, goals, own, ends = inputs.config.goal, {}, [], {}, []
    for model in results.run.posteriors:
        for name, draws in View(results.run, model).draws.items():
            if np.isnan(draws.beta).all():
                continue
            if (spawners := yields.escapement_grid(draws.yield_ranges())).size:
                profiles[model, name] = _profile(draws, spawners)
            low, high = draws.yield_ranges([100 * options.yield_share])[0]
            goals.append((model, name, *yields.goal_range(low, high, options.chance)))
            if name in given.index:
                own[model, name] = _profile(draws, (goal := given.loc[name].dropna()).to_numpy())
                ends += list(goal.index)
    tables = {"yield_profiles": _table(profiles), "goals": pd.DataFrame(goals, columns=_GOAL)}
    return Outputs(tables | ({"goal_chances": _table(own).assign(end=ends)} if own else {}))


ANALYSIS = Analysis(Stage.ASSESS, prepare, compute)
