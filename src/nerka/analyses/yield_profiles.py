"""The chance that each escapement gives a share of maximum sustained yield."""

import pandas as pd

from nerka.analyses.base import Analysis, Inputs, Results, Stage, fitted_models
from nerka.analyses.view import View
from nerka.biology import yields
from nerka.common.outputs import Outputs

_COLUMNS = ["model", "population", "spawners", *(f"p_{percent}" for percent in yields.PERCENTS)]


def compute(_: list[str], inputs: Inputs, results: Results) -> Outputs:
    """Make yield_profiles.csv, with one model in memory at a time."""
    frames = []
    for model in results.run.posteriors:
        for name, draws in View(results.run, model).draws.items():
            if (spawners := yields.escapement_grid(ranges := draws.yield_ranges())).size:
                values = (model, name, spawners, *yields.yield_profile(ranges, spawners))
                frames.append(pd.DataFrame(dict(zip(_COLUMNS, values, strict=True))))
    return Outputs({"yield_profiles": pd.concat(frames) if frames else pd.DataFrame(columns=_COLUMNS)})


ANALYSIS = Analysis(Stage.ASSESS, fitted_models, compute)
