"""Benchmarks from past escapements, and whether each method is advised: percentile_benchmarks.csv."""

import numpy as np
import pandas as pd

from nerka.analyses.base import Analysis, Inputs, Results, Stage
from nerka.biology import percentiles
from nerka.common.arrays import Floats
from nerka.common.outputs import Outputs
from nerka.inputs.females import spawner_shares
from nerka.inputs.series import Series, yearly_series
from nerka.results.assessment import leading_status
from nerka.results.run import Run

LEAST_COUNTS = 10
PRECISE_CV = 0.1
"""Counts with a spawners_cv up to this are taken to be a weir's or a tower's."""


def prepare(inputs: Inputs) -> Series | None:
    """The counts."""
    return yearly_series(inputs.dataset, inputs.config)


def _alpha(run: Run, names: pd.Index) -> Floats:
    """The leading model's median, for the populations that it fitted and whose benchmarks it can give."""
    if not run.models:
        return np.full(len(names), np.nan)
    rows, summary = leading_status(run), run.summary
    rows = rows[(rows["basis"] == "fitted") & rows["withheld"].isna()]
    alphas = summary[summary["quantity"] == "alpha"].merge(rows["model"].reset_index())
    return np.asarray(alphas.set_index("population")["q50"].reindex(names), float)


def compute(series: Series, inputs: Inputs, results: Results) -> Outputs:
    """A row for each population and method, from the counts of all years."""
    names, counts = series.settings.index, series.columns["spawners"]
    number, contrast = np.sum(~np.isnan(counts), axis=1), percentiles.contrast(counts)
    harvest, cv = (np.round(series.mean(name), 9) for name in ("exploitation_rate", "spawners_cv"))
    alpha = _alpha(results.run, names) * spawner_shares(inputs.config, names)
    evidence = {"n_years": number, "contrast": contrast, "exploitation_rate": harvest, "alpha": alpha}
    tiers = {
        "clark": percentiles.clark(contrast, harvest, cv <= PRECISE_CV),
        "holt": percentiles.holt(alpha, harvest),
    }
    parts = []
    for method, tier in tiers.items():
        lower, upper = (percentiles.percentile(counts, percent) for percent in (tier.lower, tier.upper))
        objections = tier.objections | {
            f"there are under {LEAST_COUNTS} counts": number < LEAST_COUNTS,
            "the lower benchmark would be zero": lower == 0,
        }
        words, raised = np.array(list(objections)), np.column_stack(list(objections.values()))
        columns = {
            "population": names,
            "method": method,
            "lower": lower,
            "upper": upper,
            "advised": ~raised.any(axis=1),
            "reason": ["; ".join(words[row]) or "the method's conditions are met" for row in raised],
            "lower_percentile": tier.lower,
            "upper_percentile": tier.upper,
        }
        parts.append(pd.DataFrame(columns | evidence))
    table = pd.concat(parts).sort_index(kind="stable").reset_index(drop=True)
    return Outputs({"percentile_benchmarks": table})


ANALYSIS = Analysis(Stage.ASSESS, prepare, compute, needs=("counts",), posterior=False)
