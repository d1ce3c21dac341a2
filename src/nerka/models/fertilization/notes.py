"""What to tell the user about a fertilization model, before and after sampling."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from nerka.common.arrays import Floats
from nerka.common.errors import listing
from nerka.common.outputs import Note, Topic
from nerka.config import Config
from nerka.config.treatment import EconomicsConfig
from nerka.inputs.dataset import Dataset
from nerka.models.base import Problem
from nerka.models.fertilization import inputs
from nerka.models.fertilization.regression import Interval

# A normal that loses 1% of its mass beyond a bound has about 1% within a quarter of an sd of that bound.
_NEAR, _SHARE = 0.25, 0.01


def _warning(problem: Problem, topic: Topic, code: str, text: str, **fields: Any) -> Note:
    population = str(problem.populations.index[0])
    text = f"{problem.model}, {population}: {text}"
    return Note("warning", topic, text, problem.model, population, code=code, fields=fields)


def _presses(draws: Floats, bound: float) -> bool:
    return bool(np.mean(np.abs(draws - bound) <= _NEAR * draws.std()) > _SHARE)


def _index_notes(problem: Problem, dataset: Dataset, config: Config) -> Iterator[Note]:
    name = dataset.fitted[0]
    source = inputs.settings(config).index or "index"
    if isinstance(source, list):
        text = f"The index is the mean Ricker residual of {listing(source)}."
        yield Note("info", "data", text, population=name, code="treatment_index", fields={"index": source})
        gaps = inputs.index_residuals(dataset, config, source).reindex(problem.rows["brood_year"]).isna()
        for other in gaps.columns[gaps.any()]:
            years = list(gaps.index[gaps[other]])
            text = (
                f"{other} has no usable counts for brood {listing(years)}, where the index is the mean of "
                "the other populations in treatment.index."
            )
            fields = {"population": other, "brood_years": years}
            yield Note("warning", "data", text, population=name, code="treatment_index_gaps", fields=fields)
    elif source in dataset.brood:
        text = f"The index is the column '{source}'."
        yield Note("info", "data", text, population=name, code="treatment_index", fields={"index": source})
    index = problem.rows["index"]
    if abs(mean := index.mean()) > index.std():
        text = (
            f"The index of {name} averages {mean:.3g}, but log_alpha and the benchmarks describe an index "
            "of 0. Subtract its mean to make them describe an average year."
        )
        yield Note("warning", "data", text, population=name, code="index_not_centred", fields={"mean": mean})


def _age_notes(rows: pd.DataFrame, dataset: Dataset, economics: EconomicsConfig) -> Iterator[Note]:
    treated = rows[rows["treated"] == 1]
    covered = inputs.recruits_by_age(rows, dataset, economics).sum(axis=1) / treated["recruits"]
    if years := list(treated["brood_year"][(covered - 1).abs() > 0.1]):
        text = (
            "The columns in economics.recruits_by_age differ from total recruits by over 10% in brood "
            f"{listing(years)}. All additional recruits are split over those ages alone, in proportion. "
            "Check that no age is missing."
        )
        fields = {"brood_years": years}
        yield Note("warning", "data", text, "", dataset.fitted[0], code="ages_miss_recruits", fields=fields)


def understood(problem: Problem, dataset: Dataset, config: Config, *, indexed: bool) -> Iterator[Note]:
    """The treated broods and the index, and what will limit the results."""
    name = dataset.fitted[0]
    years = inputs.settings(config).brood_years
    text = f"Treated broods of {name}: {listing(years)} ({len(years)} of {len(problem.rows)})."
    fields = {"brood_years": years}
    yield Note("info", "data", text, population=name, code="treated_broods", fields=fields)
    if len(years) == 1:
        text = f"{name} has one treated brood, so the effect of treatment rests on that year alone."
        yield Note("warning", "data", text, population=name, code="one_treated_brood", fields=fields)
    if config.economics and all(isinstance(x, str) for x in config.economics.recruits_by_age.values()):
        yield from _age_notes(problem.rows, dataset, config.economics)
    if indexed:
        yield from _index_notes(problem, dataset, config)


def after_sampling(problem: Problem, posterior: xr.Dataset, bounds: Mapping[str, Interval]) -> Iterator[Note]:
    """Bounds that cut off the posterior, and draws with no capacity."""
    cut = {name: [at for at in pair if _presses(posterior[name].values, at)] for name, pair in bounds.items()}
    if floor := bounds["beta"][0] == 0 and 0 in cut["beta"]:
        cut["beta"].remove(0)
    if chosen := [f"{name} (at {listing(f'{at:.3g}' for at in ends)})" for name, ends in cut.items() if ends]:
        yield _warning(
            problem,
            "priors",
            "bounds_cut_posterior",
            f"the prior's bounds cut off the posterior of {listing(chosen)}, so the results are more "
            "certain than the data are. Unless that is meant, widen priors.bounds.",
            bounds={name: ends for name, ends in cut.items() if ends},
        )
    if floor:
        yield _warning(
            problem,
            "benchmarks",
            "beta_cut_at_zero",
            "the posterior of beta is cut off at its lower bound of 0: the data do not rule out a lake "
            "with no limit. Use the medians of Smax and Smsy, not their means or upper limits.",
        )
    total = posterior["beta"].size
    if unlimited := int((posterior["beta"] <= 0).sum()):
        yield _warning(
            problem,
            "benchmarks",
            "no_untreated_capacity",
            f"in {unlimited:,} of {total:,} draws, beta ≤ 0, so there is no untreated capacity. Benchmarks "
            "leave them out. Give priors.bounds.beta a lower bound of 0 to prevent this.",
            draws=unlimited,
        )
    if unlimited := int((posterior["beta"] + posterior.get("d", 0) <= 0).sum()):
        yield _warning(
            problem,
            "benchmarks",
            "no_treated_capacity",
            f"in {unlimited:,} of {total:,} draws ({100 * unlimited / total:.3g}%), "
            f"{'beta + d' if 'd' in posterior else 'beta'} ≤ 0, so there is no treated capacity. Treated "
            "benchmarks in spawners leave them out; additional recruits and the economics keep them.",
            draws=unlimited,
        )
