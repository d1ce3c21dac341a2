"""Whether the curve that gives a population's answer suits its broods, and its later counts."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from nerka.analyses.base import Inputs
from nerka.biology.beverton_holt import BEVERTON_HOLT
from nerka.biology.curves import RICKER, Curve
from nerka.common.arrays import Floats
from nerka.common.numbers import percent
from nerka.inputs.females import spawner_shares
from nerka.inputs.maturity import Ages, life_histories
from nerka.models import model_of
from nerka.results.cautions import Finding
from nerka.results.run import Run

_RIVALS = {RICKER.name: (BEVERTON_HOLT, "m5_beverton_holt"), BEVERTON_HOLT.name: (RICKER, "m5")}
_SLOPES = np.geomspace(0.01, 1000, 400)[:, None]  # b, times the largest count
_FEWEST_BROODS = 10
_BETTER = 2.0  # in log likelihood, which the wrong curve gains by luck in 2.3% of series at most

_FEWEST_LATER = 3
_LATEST = 10  # years
_LOWER = 0.5  # of the predicted spawners
_MEDIAN_SE = 1.25  # the standard error of a median over that of a mean


def _log_likelihood(curve: Curve, spawners: Floats, log_rates: Floats) -> float:
    """That of the least-squares curve, less a constant."""
    residuals = log_rates - curve.log_rate(np.zeros(1), _SLOPES / spawners.max(), spawners)
    return float(-len(spawners) / 2 * np.log(residuals.var(axis=1).min() + 1e-12))


def _misfit(name: str, curve: Curve, broods: pd.DataFrame) -> Iterator[Finding]:
    if curve.name not in _RIVALS or len(broods) < _FEWEST_BROODS:
        return
    rival, rival_model = _RIVALS[curve.name]
    spawners = broods["spawners"].to_numpy(float)
    log_rates = np.log(broods["recruits"].to_numpy(float) / spawners)
    gain = _log_likelihood(rival, spawners, log_rates) - _log_likelihood(curve, spawners, log_rates)
    if gain > _BETTER:
        text = f"The {rival.name} curve of {rival_model} fits the broods better than a {curve.name} curve."
        yield Finding("curve does not fit", name, text, {"model": rival_model, "log_likelihood": gain})


def _predicted_runs(recruits: Floats, ages: Ages) -> Floats:
    """Each year's run, from the recruits of consecutive broods. NaN unless half of it has counted parents."""
    shares = np.array([ages.get(age, 0.0) for age in range(max(ages) + 1)])
    fish = np.convolve(np.nan_to_num(recruits), shares)[: len(recruits)]
    known = np.convolve(~np.isnan(recruits), shares)[: len(recruits)]
    return np.asarray(fish / np.where(known >= 0.5 - 1e-9, known, np.nan))


def _shortfall(name: str, later: pd.DataFrame, runs: Floats, sigma: float) -> Iterator[Finding]:
    """Set the `later` counts against what their stated harvest would leave of the predicted `runs`."""
    rates = later["exploitation_rate"].to_numpy(float)
    stated = ~np.isnan(rates)
    expected = runs * (1 - np.where(stated, rates, rates[stated].mean() if stated.any() else 0))
    ratios = later["spawners"].to_numpy(float) / np.where(expected > 0, expected, np.nan)
    compared = np.flatnonzero(~np.isnan(ratios))[-_LATEST:]
    if len(compared) < _FEWEST_LATER:
        return
    ratio = np.median(ratios[compared])
    if ratio < min(_LOWER, np.exp(-2 * _MEDIAN_SE * sigma / np.sqrt(len(compared)))):
        first, last = later.index[compared[[0, -1]]]
        harvest = "after the stated harvest" if stated.any() else "with no fishing"
        text = (
            f"Spawners in {first} to {last} were {percent(ratio)} of what the curve predicts from their "
            f"parents, {harvest}."
        )
        yield Finding("later counts are lower", name, text, {"years": [first, last], "ratio": ratio})


def findings(run: Run, inputs: Inputs, models: pd.Series) -> Iterator[Finding]:
    """`models` names the single model behind each population's answer."""
    broods = inputs.dataset.brood[inputs.dataset.brood["population"].isin(models.dropna().index)]
    curves = {model: model_of(problem).curve for model, problem in inputs.problems.items()}
    for name, rows in broods.groupby("population"):
        yield from _misfit(name, curves[models[name]], rows)
    if "status_counts" not in run.tables:
        return

    counts = run.table("status_counts").dropna(subset="spawners")
    last_broods = counts["population"].map(broods.groupby("population")["brood_year"].max())
    histories = life_histories(inputs.dataset, models.index)
    medians = run.summary.set_index(["model", "population", "quantity"])["q50"].to_dict()
    ending = "_recent" if inputs.config.status.productivity == "recent" else ""
    for name, counted in counts[counts["year"] > last_broods].set_index("year").groupby("population"):
        later = counted.reindex(range(counted.index[0], counted.index[-1] + 1))
        log_alpha, beta, sigma = (
            medians.get((models[name], name, x + ending), medians.get((models[name], name, x), np.nan))
            for x in ("log_alpha", "beta", "sigma")
        )
        height = log_alpha + np.log(spawner_shares(inputs.config, [name]))
        parents = later["spawners"].to_numpy(float)
        recruits = parents * np.exp(curves[models[name]].log_rate(height, beta, parents))
        yield from _shortfall(name, later, _predicted_runs(recruits, histories[name].ages), sigma)
