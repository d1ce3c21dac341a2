"""The input of a model with uncertain counts: a row for each population and return year, with no gaps."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from nerka.common.errors import MissingInputError, count, listing
from nerka.common.outputs import Note
from nerka.config import Config
from nerka.inputs.broods.ages import age_columns
from nerka.inputs.broods.harvest import population_column, run_sizes
from nerka.inputs.dataset import Dataset
from nerka.models.base import Problem
from nerka.models.parts import habitat
from nerka.models.parts.composed import Composed
from nerka.models.shared import hierarchy
from nerka.models.shared.capacity_prior import habitat_prior, require
from nerka.models.state_space import indices
from nerka.models.state_space.ages import read_ages
from nerka.models.state_space.counts import RATE, counted, observations
from nerka.models.state_space.observed import returned_columns
from nerka.models.state_space.run_table import run_table
from nerka.tables.schema import Table

LOG_SMAX_SD = 1.5
"""Of the capacity prior of a population with no habitat estimate."""
_FILTERS = ("min_spawners", "max_recruits_per_spawner")
_POOLING = {"log_alpha_mean", "log_alpha_sd", "region_sd"}
_ENOUGH_TO_REGRESS = 10  # populations with a habitat measure


def total_ages(shares: pd.Series) -> np.ndarray:
    """The ages at which a population returns, from its row of a problem's populations."""
    return np.array([age for name, age in age_columns(shares.to_frame().T).items() if shares[name] > 0])


def make_problem(model: Composed, dataset: Dataset, config: Config, before: int | None = None) -> Problem:
    """The input from all years, or from only those `before` one."""
    config = model.configured(config)
    table = run_table(model.name, dataset, config)
    if before is not None:
        table = replace(table, frame=table.frame[table.frame["year"] < before])
    listed = dataset.tables.get("populations")
    known = listed.frame.set_index("population") if listed else dataset.populations
    area = config.brood.harvest_area
    sizes, _ = run_sizes(table, population_column(area, "brood.harvest_area", table, known) if area else None)
    samples, ages = read_ages(model.name, table, sizes["run"], known, config.brood)
    breaks = {name: sorted(set(index.breaks)) for name, index in config.counts.indices.items()}
    others = [f"index_{name}{end}" for name in breaks for end in ("", "_cv")]
    others += returned_columns(table.frame) if "runs" not in dataset.tables else []
    seen = observations(table.frame, sizes, config.counts).join([samples, table.frame[others]])
    first, last = config.select.brood_years or (seen["year"].min(), seen["year"].max())
    seen = seen[seen["population"].isin(dataset.populations.index) & (seen["year"] >= first)]

    rows = _series(model.name, seen, ages, breaks, last, table)
    if filters := [f"brood.{key}" for key in _FILTERS if getattr(config.brood, key)]:
        text = (
            f"{model.name} does not apply {listing(filters)}: it estimates every brood from the runs. To "
            "leave out a count that cannot be trusted, empty its cell or give it a large CV."
        )
        table.outputs.warn(text, code="filters_not_applied", keys=filters)
    populations, priors = _priors(model, rows, dataset, config)
    priors["last_brood_year"] = int(last)
    if breaks:
        priors["indices"] = breaks
    if returned_columns(rows):
        priors["returned_cv"] = config.counts.spawners_cv
    notes = [replace(note, model=model.name) for note in (*table.outputs.notes, *indices.notes(rows, breaks))]
    problem = Problem(model.name, rows, populations.join(ages), priors, notes=tuple(notes))
    return model.with_parts(problem, dataset, config)


def _series(
    model: str, seen: pd.DataFrame, ages: pd.DataFrame, breaks: indices.Breaks, last_brood: int, table: Table
) -> pd.DataFrame:
    """The rows of the populations that can be fitted. The table's outputs are told of the others."""
    series, unusable, outside = [], dict[str, list[str]](), dict[str, int]()
    for name, rows in seen.sort_values("year").groupby("population"):
        returning = total_ages(ages.loc[name])
        filled = indices.with_rough_spawners(_fill_years(rows, returning), breaks)
        if reason := _unusable(indices.filled(filled), returning, last_brood):
            unusable.setdefault(reason, []).append(name)
            continue
        series.append(_with_rare_returns_joined(filled, returning).assign(population=name))
        informative = rows["rate_observed"] | (rows[list(age_columns(rows))].sum(axis=1) > 0)
        if lost := int((informative & ~rows["year"].isin(filled["year"])).sum()):
            outside[name] = lost
    lacks = {f"{listing(names)}: {reason}.": names for reason, names in unusable.items()}
    if not series:
        warnings = [note.text for note in table.outputs.notes if note.level == "warning"]
        text = " ".join([f"Model {model} can fit no population of {table.label}.", *warnings, *lacks])
        raise MissingInputError(text, "runs", file=table.label, key="data.runs")
    for lack, names in lacks.items():
        table.outputs.warn(f"{model} leaves out {lack}", code="too_few_counts", populations=names)
    if outside:
        cases = [f"{name} ({count(years, 'year')})" for name, years in outside.items()]
        text = (
            f"{model} runs from a population's first count of fish to its last. It does not use the "
            f"exploitation rates or ages outside those years, in {listing(cases)}."
        )
        table.outputs.notes.append(
            Note("info", "data", text, code="outside_counted_years", fields={"years": outside})
        )
    rows = pd.concat(series, ignore_index=True)
    return rows.drop(columns=[name for name in returned_columns(rows) if rows[name].isna().all()])


def _with_rare_returns_joined(rows: pd.DataFrame, ages: np.ndarray) -> pd.DataFrame:
    """Add the fish of a rare age to those of its neighbour. Alone, they say too little to be used."""
    for name, age in returned_columns(rows).items():
        if age not in ages:
            neighbour = f"returned_{ages[np.abs(ages - age).argmin()]}"
            rows = rows.assign(**{neighbour: rows[neighbour] + rows[name].fillna(0), name: np.nan})
    return rows


def generation_step(ages: np.ndarray) -> int:
    """The years between one brood of a series and the next. With one age, each line is its own series."""
    return int(ages[0]) if len(ages) == 1 else 1


def _fill_years(rows: pd.DataFrame, ages: np.ndarray) -> pd.DataFrame:
    """Every year from each line's first count to its last."""
    step = generation_step(ages)
    years = rows.loc[counted(rows), "year"].astype(int)
    wanted = [year for _, x in years.groupby(years % step) for year in range(x.min(), x.max() + 1, step)]
    flags = list(rows.select_dtypes(bool))
    rows = rows.astype(dict.fromkeys(flags, float)).set_index("year").reindex(sorted(wanted)).reset_index()
    rows = rows.fillna(dict.fromkeys([*flags, *age_columns(rows)], 0.0))
    return rows.astype(dict.fromkeys(flags, bool) | {"year": int})


def _unusable(rows: pd.DataFrame, ages: np.ndarray, last_brood: int) -> str:
    """Why a population cannot be fitted, if it cannot."""
    if not (rows["spawners"] > 0).any():
        return "no year has any spawners counted"
    if not ((rows["run"] > 0) & rows[RATE].notna()).any():
        return "no year has a catch, run or exploitation_rate beside its spawners"
    broods = rows.loc[rows["year"] <= last_brood, "year"]
    if not (broods + ages[0]).isin(rows["year"]).any():
        return "no brood that was spawned in its years has begun to return"
    return ""


def _priors(
    model: Composed, rows: pd.DataFrame, dataset: Dataset, config: Config
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The populations' columns, and the priors. Only a config's own model has regions or a regression."""
    largest = indices.filled(rows).groupby("population")["spawners"].max()
    table = pd.DataFrame({"habitat_prior": False}, largest.index)
    if model.definition:
        table = hierarchy.with_region_column(table, dataset.populations)
    if model.flat:
        return table, {}
    priors = config.priors.model_dump(include=_POOLING if len(table) > 1 else {"log_alpha"})
    if model.definition:
        learned = config.priors.m5
        measures = habitat.fitted_measures(dataset, learned.habitat, table.index)
        if measures.count() >= _ENOUGH_TO_REGRESS:
            table = table.assign(habitat=measures, log_capacity=np.log(learned.smax or largest))
            table["log_beta_mean"] = -table["log_capacity"].where(measures.isna())
            table["log_beta_sd"] = np.where(measures.isna(), learned.log_smax_sd, np.nan)
            return table, priors | learned.model_dump(include=habitat.PRIORS)
    # The habitat prior where there is one, and otherwise a wide one about the largest count.
    known = dataset.populations.loc[table.index]
    prior = habitat_prior(known, config.priors, config.priors.capacity)
    estimated = known.reindex(columns=["smax_pr"])["smax_pr"].notna()
    spread = prior.loc[estimated, "log_beta_sd"]
    require(model.name, dataset, spread, "smax_pr_sd or smax_pr_cv", "set priors.capacity_cv, ")
    prior = prior.fillna({"log_beta_mean": -np.log(largest), "log_beta_sd": LOG_SMAX_SD})
    return table.assign(habitat_prior=estimated).join(prior), priors
