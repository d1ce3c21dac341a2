"""What to tell the user about a fertilization model, before and after sampling."""

from collections.abc import Iterator, Mapping

import numpy as np
import xarray as xr

from nerka.common.arrays import Floats
from nerka.common.errors import listing
from nerka.common.outputs import Note, Topic
from nerka.models.base import Problem
from nerka.models.fertilization.regression import Interval

# A normal that loses 1% of its mass beyond a bound has about 1% within a quarter of an sd of that bound.
_NEAR, _SHARE = 0.25, 0.01


def _warning(problem: Problem, topic: Topic, text: str) -> Note:
    population = str(problem.populations.index[0])
    return Note("warning", topic, f"{problem.model}, {population}: {text}", problem.model, population)


def _presses(draws: Floats, bound: float) -> bool:
    return bool(np.mean(np.abs(draws - bound) <= _NEAR * draws.std()) > _SHARE)


def before_sampling(problem: Problem) -> Iterator[Note]:
    """An index that is not an anomaly."""
    if "index" in problem.rows:
        index = problem.rows["index"]
        if abs(index.mean()) > index.std():
            yield _warning(
                problem,
                "benchmarks",
                f"the index averages {index.mean():.3g}, but log_alpha and the benchmarks describe an index "
                "of 0. Subtract its mean to make them describe an average year.",
            )


def after_sampling(problem: Problem, posterior: xr.Dataset, bounds: Mapping[str, Interval]) -> Iterator[Note]:
    """Bounds that cut off the posterior, and draws with no capacity."""
    cut = {name: [at for at in pair if _presses(posterior[name].values, at)] for name, pair in bounds.items()}
    if floor := bounds["beta"][0] == 0 and 0 in cut["beta"]:
        cut["beta"].remove(0)
    if chosen := [f"{name} (at {listing(f'{at:.3g}' for at in ends)})" for name, ends in cut.items() if ends]:
        yield _warning(
            problem,
            "priors",
            f"the prior's bounds cut off the posterior of {listing(chosen)}, so the results are more "
            "certain than the data are. Unless that is meant, widen priors.bounds.",
        )
    if floor:
        yield _warning(
            problem,
            "benchmarks",
            "the posterior of beta is cut off at its lower bound of 0: the data do not rule out a lake "
            "with no limit. Use the medians of Smax and Smsy, not their means or upper limits.",
        )
    total = posterior["beta"].size
    if unlimited := int((posterior["beta"] <= 0).sum()):
        yield _warning(
            problem,
            "benchmarks",
            f"in {unlimited:,} of {total:,} draws, beta ≤ 0, so there is no untreated capacity. Benchmarks "
            "leave them out. Give priors.bounds.beta a lower bound of 0 to prevent this.",
        )
    if unlimited := int((posterior["beta"] + posterior.get("d", 0) <= 0).sum()):
        yield _warning(
            problem,
            "benchmarks",
            f"in {unlimited:,} of {total:,} draws ({100 * unlimited / total:.3g}%), "
            f"{'beta + d' if 'd' in posterior else 'beta'} ≤ 0, so there is no treated capacity. Treated "
            "benchmarks in spawners leave them out; additional recruits and the economics keep them.",
        )
