"""Whether each population replaces itself, and so whether a model's benchmarks can be believed for it."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
import xarray as xr

from nerka.analyses.base import Analysis, Inputs, Results, Stage, fitted_models
from nerka.analyses.stacking import weights_of
from nerka.biology.replacement import DOUBTFUL, dwindles, share_cut_off
from nerka.common.arrays import Floats
from nerka.common.errors import listing
from nerka.common.outputs import Note, Outputs
from nerka.inputs.counts import every_count
from nerka.inputs.females import spawner_shares
from nerka.models import model_of
from nerka.models.base import Problem
from nerka.models.capabilities import Bounded, Pooled
from nerka.models.parameters import each_population
from nerka.models.rows import blocks, broods_of
from nerka.posterior.draws import as_assessed, flat
from nerka.results.run import Run
from nerka.results.stored import STACKED, parameters_of

_DWINDLES = "its broods have returned fewer fish than spawned, and its counts have fallen by over half"
_BOUNDED = "it may not be replacing itself, which {} cannot show"


def _cut_off(problem: Problem, posterior: xr.Dataset) -> Floats | float:
    """By population, the share of its posterior that a bound on log_alpha hides."""
    model = model_of(problem)
    if not isinstance(model, Bounded) or (bound := model.productivity_bound(problem, posterior)) is None:
        return 0.0
    problem = broods_of(problem, posterior)
    a, sigma = flat(posterior["log_alpha"]), flat(posterior["sigma"])
    total = np.zeros(a.shape[::-1])
    for block in blocks(problem, posterior, ~problem.everything):
        groups, starts = np.unique(problem.group[block.rows], return_index=True)
        total[groups] += np.add.reduceat(block.y - block.mean, starts, axis=1).T
    rows = np.bincount(problem.group)
    rho = each_population(posterior, "rho")  # broods that carry over say less of their mean
    information = (1 - rho) * (rows * (1 - rho) + 2 * rho) / sigma**2
    precision = information + 1 / bound.sd**2
    mean = (information * (a + total.T / rows) + bound.mean / bound.sd**2) / precision
    return share_cut_off(mean, precision**-0.5, bound.floor)


def _dwindling(broods: Problem, inputs: Inputs, counts: Mapping[str, Floats]) -> list[str]:
    rates = broods.y + np.log(spawner_shares(inputs.config, broods.populations.index))[broods.group]
    groups = broods.rows.groupby("population").indices
    return [name for name, rows in groups.items() if name in counts and dwindles(rates[rows], *counts[name])]


def _rows(run: Run, model: str, inputs: Inputs, counts: Mapping[str, Floats]) -> Iterator[pd.DataFrame]:
    posterior, predictions = (parameters_of(run, model, x, ["umsy"]) for x in ("posterior", "predictions"))
    problem = inputs.problems.get(model)  # `stacked` has none
    for draws in filter(None, (posterior, predictions)):
        umsy = flat(as_assessed(draws, inputs.config.status.productivity)["umsy"])
        table = pd.DataFrame({"model": model, "population": draws["population"].values})
        table = table.assign(p_no_surplus=(umsy <= 0).mean(axis=0), cut_off=0.0, dwindling=False)
        if problem and draws is posterior:
            table["cut_off"] = _cut_off(problem, posterior)
            broods = broods_of(problem, posterior)
            table["dwindling"] = table["population"].isin(_dwindling(broods, inputs, counts))
        elif problem and isinstance(pooled := model_of(problem), Pooled):
            new = pooled.new_productivity(posterior)
            table["cut_off"] = new.cut_off if new else 0.0
        yield table


def _notes(table: pd.DataFrame) -> Iterator[Note]:
    for model, names in table[table["cut_off"] >= DOUBTFUL].groupby("model", sort=False)["population"]:
        text = (
            f"{listing(names)} may not be replacing {'itself' if len(names) == 1 else 'themselves'}, which "
            f"{model} cannot show: its bound ln α > 0 cuts off a tenth or more of the posterior. There its "
            "Umsy is too high and its Smsy too low, and it gives no green or amber status. m5 has no bound."
        )
        only = names.iloc[0] if len(names) == 1 else ""
        yield Note(
            "warning",
            "priors",
            text,
            model,
            only,
            code="bound_hides_decline",
            fields={"populations": list(names)},
        )
    if len(names := table.loc[table["dwindling"], "population"].unique()):
        text = (
            f"The broods of {listing(names)} have on average returned fewer fish than spawned, even before "
            "any harvest, and the counts have fallen by over half. No model gives a green or amber status "
            "there."
        )
        only = names[0] if len(names) == 1 else ""
        yield Note(
            "warning",
            "benchmarks",
            text,
            population=only,
            code="dwindling",
            fields={"populations": list(names)},
        )


def compute(_: list[str], inputs: Inputs, results: Results) -> Outputs:
    """replacement.csv. Where `withheld` gives a reason, green and amber are not to be believed."""
    run = results.run
    known = every_count(inputs.dataset)
    series = known[["year", "spawners"]].to_numpy(float)
    counts = {name: series[rows].T for name, rows in known.groupby("population").indices.items()}
    parts = results.workspace.each(lambda model: pd.concat(_rows(run, model, inputs, counts)), run.posteriors)
    table = pd.concat(parts, ignore_index=True)
    outputs = Outputs(notes=list(_notes(table)))
    bounded = table["cut_off"] >= DOUBTFUL
    reasons = table["model"].map(_BOUNDED.format)
    if STACKED in run.posteriors:
        mixed = table["model"] == STACKED
        names = table["population"]
        # Models with no weight share a prediction equally.
        weight = table["model"].map(weights_of(run)) + 1e-12
        share = (weight * bounded).groupby(names).transform("sum") / weight.groupby(names).transform("sum")
        bounded |= mixed & (share >= DOUBTFUL - 1e-9)
        reasons[mixed] = _BOUNDED.format("models with a tenth or more of the weight")
        table["dwindling"] = table["dwindling"].groupby(names).transform("any")
    withheld = reasons.where(bounded).mask(~bounded & table["dwindling"], _DWINDLES)
    outputs.tables["replacement"] = table.assign(withheld=withheld)
    return outputs


def withheld_of(run: Run, model: str) -> pd.Series:
    """By population, why this model may give no green or amber, for those that have a reason."""
    table = run.table("replacement")
    return table[table["model"] == model].set_index("population")["withheld"].dropna()


ANALYSIS = Analysis(Stage.FIT, fitted_models, compute, reads=())
