"""The normal prior on ln(beta) that a habitat estimate of Smax gives."""

from typing import Literal

import numpy as np
import pandas as pd

from nerka.common.errors import MissingInputError, listing, suggest
from nerka.config.priors import Priors
from nerka.inputs.dataset import Dataset

Kind = Literal["cv", "published"]


def habitat_prior(populations: pd.DataFrame, priors: Priors, kind: Kind) -> pd.DataFrame:
    """Return log_beta_mean and log_beta_sd by population, NaN where the table gives no prior.

    "published" is what Atlas et al. (2025) ran: it inverts the CV and shifts the mean.
    """
    table = populations.reindex(columns=["smax_pr", "smax_pr_sd", "smax_pr_cv"]).astype(float)
    cv = (table["smax_pr_sd"] / table["smax_pr"]).fillna(table["smax_pr_cv"])
    if priors.capacity_cv is not None:
        cv = pd.Series(priors.capacity_cv, index=table.index)
    variance = np.log1p(cv ** (2 if kind == "cv" else -2))
    mean = -np.log(table["smax_pr"]) - (0 if kind == "cv" else variance / 2)
    prior = pd.DataFrame({"log_beta_mean": mean, "log_beta_sd": np.sqrt(variance)})
    return prior.where(prior.notna().all(axis=1), axis=0)


def require(model: str, dataset: Dataset, values: pd.Series, column: str, fix: str = "") -> None:
    """Raise MissingInputError naming the populations whose value, from the populations table, is missing."""
    if not values.isna().any():
        return
    label = dataset.labels.get("populations") or dataset.labels.get("lakes", "")
    missing, unused = values.index[values.isna()], dataset.populations.index.difference(dataset.fitted)
    text = (
        f"Model {model} needs {column} for every population, but {label} gives none for {listing(missing)}."
        f"{suggest(missing[0], unused)} Fill in that column of the populations table, {fix}or leave those "
        "populations out with select.exclude."
        if label
        else f"Model {model} needs a populations table with the columns population and {column}, and the "
        'config names none. Add populations = "populations.csv" under [data].'
    )
    raise MissingInputError(
        text, column, bool(fix) or values.notna().any(), file=label, key="data.populations"
    )


def required_habitat_prior(model: str, dataset: Dataset, priors: Priors, kind: Kind) -> pd.DataFrame:
    """The prior of each fitted population, or an InputError that says what is missing."""
    table = dataset.populations.loc[dataset.fitted]
    smax = table.reindex(columns=["smax_pr"])["smax_pr"]
    if smax.isna().any() and dataset.unconverted:
        raise dataset.unconverted
    require(model, dataset, smax, "smax_pr (the habitat estimate of Smax, with smax_pr_sd or smax_pr_cv)")
    prior = habitat_prior(table, priors, kind)
    require(model, dataset, prior["log_beta_sd"], "smax_pr_sd or smax_pr_cv", "set priors.capacity_cv, ")
    return prior
