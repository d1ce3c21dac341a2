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


def _predicted_runs(recruits: pd.Series, ages: Ages) -> pd.Series:
    """By return year, from the recruits by brood year, where at least half of the run has counted parents."""
    fish = pd.concat([share * recruits.set_axis(recruits.index + age) for age, share in ages.items()])
    shares = pd.concat([pd.Series(share, recruits.index + age) for age, share in ages.items()])
    known = shares.groupby(level=0).sum()
    return (fish.groupby(level=0).sum() / known)[known >= 0.5 - 1e-9]


def _shortfall(name: str, later: pd.DataFrame, runs: pd.Series, sigma: float) -> Iterator[Finding]:
    """Set the `later` counts against what their stated harvest would leave of the predicted `runs`."""
    rates = later["exploitation_rate"].fillna(later["exploitation_rate"].mean())
    expected = runs * (1 - rates.fillna(0))
    ratios = (later["spawners"] / expected.where(expected > 0)).dropna().tail(_LATEST)
    if len(ratios) < _FEWEST_LATER:
        return
    ratio = ratios.median()
    if ratio < min(_LOWER, np.exp(-2 * _MEDIAN_SE * sigma / np.sqrt(len(ratios)))):
        first, last = ratios.index[[0, -1]]
        harvest = "after the stated harvest" if rates.notna().any() else "with no fishing"
        text = (
            f"Spawners in {first} to {last} were {percent(ratio)} of what the curve predicts from their "
            f"parents, {harvest}."
        )
        yield Finding("later counts are lower", name, text, {"years": [first, last], "ratio": ratio})


def findings(run: Run, inputs: Inputs, models: pd.Series) -> Iterator[Finding]:
    """`models` names the single model behind each population's answer."""
    dataset = inputs.dataset
    medians = run.summary.set_index(["model", "population", "quantity"])["q50"].to_dict()
    ending = "_recent" if inputs.config.status.productivity == "recent" else ""
    counts = run.table("status_counts").dropna(subset="spawners") if "status_counts" in run.tables else None
    histories = life_histories(dataset, dataset.fitted)
    for name, broods in dataset.brood[dataset.brood["population"].isin(models.dropna().index)].groupby(
        "population"
    ):
        model = models[name]
        curve = model_of(inputs.problems[model]).curve
        yield from _misfit(name, curve, broods)
        if counts is None or (model, name, "beta") not in medians:
            continue
        later = counts[(counts["population"] == name) & (counts["year"] > broods["brood_year"].max())]
        if len(later := later.set_index("year")) > _FEWEST_LATER:
            log_alpha = medians.get((model, name, f"log_alpha{ending}"), medians[model, name, "log_alpha"])
            height = log_alpha + np.log(spawner_shares(inputs.config, [name]))
            growth = np.exp(
                curve.log_rate(height, medians[model, name, "beta"], later["spawners"].to_numpy(float))
            )
            runs = _predicted_runs(later["spawners"] * growth, histories[name].ages)
            yield from _shortfall(name, later, runs, medians[model, name, "sigma"])
