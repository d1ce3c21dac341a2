"""Gather state_space's input: one row for each population and return year, with no gaps."""

from dataclasses import replace

import numpy as np
import pandas as pd

from nerka.common.errors import MissingInputError, count, listing
from nerka.common.outputs import Note
from nerka.config import Config
from nerka.inputs.broods.ages import age_columns
from nerka.inputs.broods.harvest import population_column, run_sizes
from nerka.inputs.dataset import Dataset
from nerka.models.base import Problem
from nerka.models.shared.capacity_prior import habitat_prior, require
from nerka.models.state_space.ages import read_ages
from nerka.models.state_space.counts import RATE, counted, observations
from nerka.models.state_space.run_table import run_table

NAME = "state_space"
LOG_SMAX_SD = 1.5
"""Of the capacity prior of a population with no habitat estimate."""
_FILTERS = ("min_spawners", "max_recruits_per_spawner")
_PRIORS = {"log_alpha", "log_alpha_mean", "log_alpha_sd"}


def total_ages(shares: pd.Series) -> np.ndarray:
    """The ages at which a population returns, from its row of a problem's populations."""
    return np.array([age for name, age in age_columns(shares.to_frame().T).items() if shares[name] > 0])


def make_problem(dataset: Dataset, config: Config, before: int | None = None) -> Problem:
    """The input from all years, or from only those `before` one."""
    table = run_table(dataset, config)
    if before is not None:
        table = replace(table, frame=table.frame[table.frame["year"] < before])
    listed = dataset.tables.get("populations")
    known = listed.frame.set_index("population") if listed else dataset.populations
    area = config.brood.harvest_area
    sizes, _ = run_sizes(table, population_column(area, "brood.harvest_area", table, known) if area else None)
    samples, ages = read_ages(table, sizes["run"], known, config.brood)
    seen = observations(table.frame, sizes, config.counts).join(samples)
    first, last = config.select.brood_years or (seen["year"].min(), seen["year"].max())
    seen = seen[seen["population"].isin(dataset.populations.index) & (seen["year"] >= first)]

    series, unusable, outside = {}, dict[str, list[str]](), []
    for name, rows in seen.sort_values("year").groupby("population"):
        own = total_ages(ages.loc[name])
        filled = _fill_years(rows, own)
        if reason := _unusable(filled, own, last):
            unusable.setdefault(reason, []).append(name)
            continue
        series[name] = filled.assign(population=name)
        informative = rows["rate_observed"] | (rows[list(age_columns(rows))].sum(axis=1) > 0)
        if lost := int((informative & ~rows["year"].isin(filled["year"])).sum()):
            outside.append(f"{name} ({count(lost, 'year')})")
    lacks = [f"{listing(names)}: {reason}." for reason, names in unusable.items()]
    if not series:
        said = [note.text for note in table.outputs.notes if note.level == "warning"] + lacks
        text = " ".join([f"Model state_space can fit no population of {table.label}.", *said])
        raise MissingInputError(text, "runs", file=table.label, key="data.runs")
    notes = table.outputs.notes + [Note("warning", "data", f"state_space leaves out {x}") for x in lacks]
    if outside:
        text = (
            "state_space runs from a population's first count of fish to its last. It does not use the "
            f"exploitation rates or ages outside those years, in {listing(outside)}."
        )
        notes.append(Note("info", "data", text))
    if filters := [f"brood.{key}" for key in _FILTERS if getattr(config.brood, key)]:
        text = (
            f"state_space does not apply {listing(filters)}: it estimates every brood from the runs. To "
            "leave out a count that cannot be trusted, empty its cell or give it a large CV."
        )
        notes.append(Note("warning", "data", text))
    rows = pd.concat(series.values(), ignore_index=True)
    populations = _capacity(rows, dataset, config).join(ages)
    priors = config.priors.model_dump(include=_PRIORS) | config.priors.m5.model_dump(include={"rho"})
    priors |= {"last_brood_year": int(last)}
    return Problem(NAME, rows, populations, priors, notes=tuple(replace(x, model=NAME) for x in notes))


def generation_step(ages: np.ndarray) -> int:
    """The years between one brood of a series and the next. With one age, each line is its own series."""
    return int(ages[0]) if len(ages) == 1 else 1


def _fill_years(rows: pd.DataFrame, ages: np.ndarray) -> pd.DataFrame:
    """Every year from each line's first count to its last."""
    step, years = generation_step(ages), rows.loc[counted(rows), "year"].astype(int)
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


def _capacity(rows: pd.DataFrame, dataset: Dataset, config: Config) -> pd.DataFrame:
    """The habitat prior where there is one, and otherwise a wide one about the largest count."""
    largest = rows.groupby("population")["spawners"].max()
    table = dataset.populations.loc[largest.index]
    prior = habitat_prior(table, config.priors, config.priors.capacity)
    estimated = table.reindex(columns=["smax_pr"])["smax_pr"].notna()
    spread = prior.loc[estimated, "log_beta_sd"]
    require(NAME, dataset, spread, "smax_pr_sd or smax_pr_cv", "set priors.capacity_cv, ")
    prior = prior.fillna({"log_beta_mean": -np.log(largest), "log_beta_sd": LOG_SMAX_SD})
    return prior.assign(habitat_prior=estimated)
