"""The covariates of m5_covariates: their columns in the brood table, and their standardised values."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from nerka.common.arrays import Floats, Mask
from nerka.common.errors import InputError, count, listing, suggest
from nerka.common.outputs import Note
from nerka.inputs.dataset import Dataset
from nerka.models.base import Problem
from nerka.tables import name_key
from nerka.tables.numbers import is_missing

KEY = "fit.covariates"
_COUNTS = ("population", "brood_year", "spawners", "recruits")
_ALIKE = 0.8  # a correlation above which two covariates' effects are hard to tell apart


def quantity(covariate: str) -> str:
    """The name of a covariate's effect in the outputs. A netCDF name cannot hold a slash."""
    return f"effect_{covariate.replace('/', '_')}"


def _header(dataset: Dataset, name: str, label: str) -> str:
    others = [str(column) for column in dataset.brood if column not in _COUNTS]
    matches = [name] if name in others else [x for x in others if name_key(x) == name_key(name)]
    if len(matches) == 1:
        return matches[0]
    fix = (
        f"Choose from {listing(others, 30)}."
        if others
        else "Add it to the table, with a value for each brood."
    )
    if "brood" not in dataset.labels:
        fix = "Covariates are by brood year: write the broods with `nerka brood`, add it, and use data.brood."
    raise InputError(
        f"{KEY} names '{name}', but {label} has no such column beside its names, years and counts."
        f"{suggest(name, others)} {fix}",
        file=label,
        key=KEY,
    )


def _numbers(dataset: Dataset, header: str, label: str) -> pd.Series:
    """A column as numbers, with NaN for its blanks."""
    brood, cells = dataset.brood, dataset.brood[header]
    values = pd.to_numeric(cells, errors="coerce").astype(float)
    odd = cells[~np.isfinite(values)].dropna()
    if len(wrong := [row for row, cell in odd.items() if not is_missing(str(cell))]):
        name, year = brood.loc[wrong[0], ["population", "brood_year"]]
        place = f"{label}, {name}'s brood {year}"
        if table := dataset.tables.get("brood"):
            same = table.frame.index[
                (table.frame["population"] == name) & (table.frame["brood_year"] == year)
            ]
            place = table.where(same[0]) if len(same) else place
        raise InputError(
            f"{place}: the covariate '{header}' is '{cells[wrong[0]]}', which is not a number "
            f"({count(len(wrong), 'such row')}). Give a number, or leave the cell blank. Write a yes or no "
            "as 1 or 0.",
            file=label,
            place=place,
            key=KEY,
        )
    return values


def read(dataset: Dataset, names: list[str]) -> pd.DataFrame:
    """Each named covariate, under the name of its effect, for the dataset's broods."""
    label, found = dataset.labels.get("brood") or dataset.labels.get("runs", "the brood table"), {}
    if not names:
        raise InputError(
            f'm5_covariates needs covariates. Name columns of {label} under [fit], as covariates = ["NAME"], '
            "or take m5_covariates out of fit.models.",
            key=KEY,
        )
    headers = [_header(dataset, name, label) for name in names]
    for name, header in zip(names, headers, strict=True):
        stem, _, ending = quantity(name).rpartition("_")
        clash = ending in ("sd", "mean", "region") and stem in map(quantity, names)
        if headers.count(header) > 1 or quantity(name) in found or clash or ending == "recent":
            raise InputError(
                f"{KEY}: '{name}' is given twice, or its effect's name is also that of another quantity. "
                f"Name each column once, or rename this one in {label} and the config.",
                key=KEY,
            )
        found[quantity(name)] = values = _numbers(dataset, header, label)
        if values.groupby(dataset.brood["population"]).nunique().max() < 2:
            cause = "is constant within each population" if values.notna().any() else "has no values"
            raise InputError(
                f"{KEY}: in the fitted broods of {label}, '{header}' {cause}, so its effect cannot be "
                "estimated. A covariate must change from brood to brood: take this one out of the list.",
                file=label,
                key=KEY,
            )
    return pd.DataFrame(found)


def given(problem: Problem) -> pd.DataFrame:
    """The values in the user's units, by row, under the config's names."""
    return pd.DataFrame({x: problem.rows[quantity(x)] for x in problem.priors["covariates"]}, dtype=float)


def scales(problem: Problem, train: Mask) -> tuple[pd.DataFrame, pd.DataFrame]:
    """By population and covariate, the mean and sd of the `train` rows. A constant's sd is NaN."""
    groups, every = given(problem)[train].groupby(problem.group[train]), range(len(problem.populations))
    return groups.mean().reindex(every), groups.std().where(groups.max() > groups.min()).reindex(every)


def standardised(problem: Problem, train: Mask) -> Floats:
    """Every row's (row, covariate) values on the scale of the `train` rows. A missing one is average: 0."""
    mean, sd = (x.to_numpy()[problem.group] for x in scales(problem, train))
    return np.asarray(np.nan_to_num((given(problem).to_numpy() - mean) / sd))


def warnings(problem: Problem) -> Iterator[Note]:
    """Name the broods with no value, the populations with no contrast, and covariates that move together."""
    values, sd, texts = given(problem), scales(problem, problem.everything)[1], []
    for name in values:
        if len(blank := problem.rows[values[name].isna()]):
            years = blank.groupby("population")["brood_year"].agg(lambda x: ", ".join(map(str, x)))
            texts.append(
                f"{name} has no value for {count(len(blank), 'brood')}. {problem.model} takes it to be the "
                "population's average there, so that every model is fitted to the same broods. To leave "
                "them out of every model, remove their rows or set select.brood_years. They are "
                f"{listing(f'{x} ({some})' for x, some in years.items())}."
            )
        if len(constant := problem.populations.index[sd[name].isna()]):
            texts.append(
                f"{name} does not vary in the broods of {listing(constant)}, so its effect there is "
                "borrowed from the other populations, and moves no prediction."
            )
    alike = pd.DataFrame(standardised(problem, problem.everything), columns=values.columns).corr()
    for i, j in zip(*np.nonzero(np.triu(alike.abs() > _ALIKE, 1)), strict=True):
        texts.append(
            f"{values.columns[i]} and {values.columns[j]} move together (correlation {alike.iat[i, j]:.2f}), "
            "so their effects are hard to tell apart. Try each on its own."
        )
    return (Note("warning", "data", text, problem.model) for text in texts)
