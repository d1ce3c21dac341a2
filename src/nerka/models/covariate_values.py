"""Covariates: their columns in the brood or run table, and their standardised values."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from nerka.common.arrays import Floats, Mask
from nerka.common.errors import InputError, count, listing
from nerka.common.outputs import Note
from nerka.inputs.dataset import Dataset
from nerka.models import extra_columns
from nerka.models.base import Problem
from nerka.tables.schema import Table

_ALIKE = 0.8  # a correlation above which two covariates' effects are hard to tell apart


def quantity(covariate: str) -> str:
    """The name of a covariate's effect in the outputs. A netCDF name cannot hold a slash."""
    return f"effect_{covariate.replace('/', '_')}"


def brood_years(rows: pd.DataFrame) -> pd.Series:
    """The brood year of each row. That of a run table's row is the year in which its fish spawned."""
    return rows["brood_year" if "brood_year" in rows else "year"]


def _keys(rows: pd.DataFrame) -> pd.MultiIndex:
    return pd.MultiIndex.from_arrays([rows["population"], brood_years(rows)])


def _source(dataset: Dataset, names: list[str]) -> Table:
    """The table as it was read, or the broods themselves if they were simulated with their covariates."""
    label = "the brood table"
    broods = Table(dataset.brood, label, pd.Series(label, dataset.brood.index))
    table = dataset.tables.get("brood") or dataset.tables.get("runs") or broods
    only_in_broods = any(
        extra_columns.matches(broods, x) and not extra_columns.matches(table, x) for x in names
    )
    return broods if only_in_broods else table


def read(dataset: Dataset, rows: pd.DataFrame, names: list[str], key: str) -> pd.DataFrame:
    """Each covariate that the config names under `key`, as the column of its effect, for these rows."""
    table = _source(dataset, names)
    if not names:
        raise InputError(
            f"m5_covariates needs covariates. Name columns of {table.label} under [fit], as "
            'covariates = ["NAME"], or take m5_covariates out of fit.models.',
            key=key,
        )
    headers = [extra_columns.header(table, name, key) for name in names]
    used = _keys(table.frame).isin(_keys(rows))
    columns = {}
    for name, header in zip(names, headers, strict=True):
        stem, _, ending = quantity(name).rpartition("_")
        clash = ending in ("sd", "mean", "region") and stem in map(quantity, names)
        if headers.count(header) > 1 or quantity(name) in columns or clash or ending == "recent":
            raise InputError(
                f"{key}: '{name}' is given twice, or its effect's name is also that of another quantity. "
                f"Name each column once, or rename this one in {table.label} and the config.",
                key=key,
            )
        values = extra_columns.numbers(table, header, used, key, " Write a yes or no as 1 or 0.")
        values = values.set_axis(_keys(table.frame[used])).reindex(_keys(rows)).set_axis(rows.index)
        if values.groupby(rows["population"]).nunique().max() < 2:
            cause = "is constant within each population" if values.notna().any() else "has no values"
            raise InputError(
                f"{key}: in the fitted broods of {table.label}, '{header}' {cause}, so its effect cannot be "
                "estimated. A covariate must change from brood to brood: take this one out of the list.",
                file=table.label,
                key=key,
            )
        columns[quantity(name)] = values
    return pd.DataFrame(columns)


def given(problem: Problem) -> pd.DataFrame:
    """The values in the user's units, by row, under the config's names."""
    return pd.DataFrame({x: problem.rows[quantity(x)] for x in problem.priors["covariates"]}, dtype=float)


def scales(problem: Problem, train: Mask) -> tuple[pd.DataFrame, pd.DataFrame]:
    """By population and covariate, the mean and sd of the `train` rows. A constant's sd is NaN."""
    groups = given(problem)[train].groupby(problem.group[train])
    every = range(len(problem.populations))
    return groups.mean().reindex(every), groups.std().where(groups.max() > groups.min()).reindex(every)


def standardised(problem: Problem, train: Mask) -> Floats:
    """Every row's (row, covariate) values on the scale of the `train` rows. A missing one is average: 0."""
    mean, sd = (x.to_numpy()[problem.group] for x in scales(problem, train))
    return np.asarray(np.nan_to_num((given(problem).to_numpy() - mean) / sd))


def notes(problem: Problem, dataset: Dataset) -> Iterator[Note]:
    """Name the broods with no value, the populations with no contrast, and covariates that move together."""
    values = given(problem)
    _, sd = scales(problem, problem.everything)
    note = partial(Note, topic="data", model=problem.model)
    if "runs" in dataset.tables:
        text = (
            f"A row's {listing(values)} is taken to act on the brood that was spawned in that row's year. "
            "For conditions that the fish meet later, such as at sea, move each value up to its brood's "
            "year."
        )
        yield note("info", text=text, code="covariate_by_brood_year", fields={"covariates": list(values)})
    for name in values:
        if len(blank := problem.rows[values[name].isna()]):
            years = brood_years(blank).groupby(blank["population"]).agg(list).to_dict()
            cases = listing(f"{population} ({', '.join(map(str, x))})" for population, x in years.items())
            text = (
                f"{name} has no value for {count(len(blank), 'brood')}. {problem.model} takes it to be the "
                "population's average there, so that every model is fitted to the same broods. To leave "
                f"them out of every model, remove their rows or set select.brood_years. They are {cases}."
            )
            yield note(
                "warning", text=text, code="covariate_missing", fields={"covariate": name, "years": years}
            )
        if constant := list(problem.populations.index[sd[name].isna()]):
            text = (
                f"{name} does not vary in the broods of {listing(constant)}, so its effect there is "
                "borrowed from the other populations, and moves no prediction."
            )
            fields = {"covariate": name, "populations": constant}
            yield note("warning", text=text, code="covariate_constant", fields=fields)
    alike = pd.DataFrame(standardised(problem, problem.everything), columns=values.columns).corr()
    for i, j in zip(*np.nonzero(np.triu(alike.abs() > _ALIKE, 1)), strict=True):
        pair = list(values.columns[[i, j]])
        text = (
            f"{listing(pair)} move together (correlation {alike.iat[i, j]:.2f}), so their effects are hard "
            "to tell apart. Try each on its own."
        )
        yield note("warning", text=text, code="covariates_alike", fields={"covariates": pair})
