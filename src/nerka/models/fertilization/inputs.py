"""The rows that Maxwell's models are fitted to: which broods were treated, the index, and the economics."""

import json
from collections.abc import Iterable

import numpy as np
import pandas as pd

from nerka.biology.economics import Valuation
from nerka.biology.least_squares import Sums, least_squares
from nerka.common.arrays import Floats, Ints
from nerka.common.errors import InputError, count, listing, suggest
from nerka.config import Config
from nerka.config.treatment import EconomicsConfig, TreatmentConfig
from nerka.inputs.dataset import Dataset
from nerka.tables import name_key

_COUNTS = ["population", "brood_year", "spawners", "recruits"]


def source(dataset: Dataset) -> str:
    """The name of the table that the broods came from."""
    return dataset.labels.get("brood") or dataset.labels.get("runs") or "the brood table"


def settings(config: Config) -> TreatmentConfig:
    """[treatment], which every one of these models needs."""
    if config.treatment is None:
        raise InputError(
            "The fertilization models (di, dd, difi and ddfi) and [economics] need to know the treated "
            "broods. Add a [treatment] table that lists them, such as brood_years = [1989, 1990, 1991]."
        )
    return config.treatment


def treated_rows(dataset: Dataset, config: Config) -> pd.DataFrame:
    """One population's broods, with `treated` 1 or 0."""
    years, label, names = settings(config).brood_years, source(dataset), dataset.fitted
    if not names:
        raise InputError(
            "[treatment] needs spawners and recruits by brood year. Give data.brood or data.runs."
        )
    if len(names) > 1:
        index = settings(config).index
        example = next((name for name in names if not isinstance(index, list) or name not in index), names[0])
        raise InputError(
            f"[treatment] describes one population, but {len(names)} are selected from {label}: "
            f"{listing(names)}. Name the treated one under [select], such as populations = "
            f"[{json.dumps(example, ensure_ascii=False)}]. The others can still make up treatment.index."
        )
    rows = dataset.brood[_COUNTS].copy()
    if absent := sorted(set(years) - set(rows["brood_year"])):
        usable = dataset.unselected.loc[dataset.unselected["population"] == names[0], "brood_year"]
        cause, fix = (
            ("select.brood_years leaves out", "Widen the selection")
            if set(absent) <= set(usable)
            else (f"{label} has no usable spawners and recruits for", "Supply the counts")
        )
        raise InputError(
            f"treatment.brood_years: {cause} {names[0]}'s treated brood {listing(absent)}. The broods to be "
            f"fitted run from {rows['brood_year'].min()} to {rows['brood_year'].max()}. {fix}, or correct "
            "the list, which holds brood years, not the years in which the lake was treated."
        )
    rows["treated"] = rows["brood_year"].isin(years).astype(int)
    if rows["treated"].all():
        raise InputError(
            f"treatment.brood_years lists every brood of {names[0]} in {label}, so there are no untreated "
            "broods to compare them with. Add untreated broods, or list only the treated ones."
        )
    return rows


def _column(dataset: Dataset, brood: pd.DataFrame, column: str, key: str, fix: str) -> pd.Series:
    """A column that the config names, with NaN for whatever is not a number."""
    others = [str(name) for name in brood if name not in _COUNTS]
    matches = [column] if column in brood else [name for name in others if name_key(name) == name_key(column)]
    if len(matches) != 1:
        has = f"Its other columns are {listing(others, 30)}." if others else "It has only the counts."
        raise InputError(
            f"{key}: {source(dataset)} has no column '{column}'.{suggest(column, others)} {has} {fix}"
        )
    return pd.to_numeric(brood[matches[0]], errors="coerce").astype(float)


def _numbers(dataset: Dataset, rows: pd.DataFrame, column: str, key: str, fix: str) -> Floats:
    """A column of the brood table, which must hold a number in each of `rows`."""
    label, values = source(dataset), np.asarray(_column(dataset, dataset.brood, column, key, fix)[rows.index])
    if (bad := ~np.isfinite(values)).any():
        raise InputError(
            f"{key}: column '{column}' of {label} has no number for {rows['population'].iloc[0]}'s brood "
            f"{listing(rows['brood_year'][bad])}. Fill it in. {fix}"
        )
    return values


def _index_populations(dataset: Dataset, wanted: Iterable[str]) -> list[str]:
    known = list(dataset.unselected["population"].unique())
    by_key = {name_key(name): name for name in known}
    names = []
    for word in wanted:
        name = by_key.get(name_key(word))
        if name is None:
            raise InputError(
                f"treatment.index: {source(dataset)} has no usable broods of '{word}'.{suggest(word, known)} "
                f"It has {listing(known, 20)}."
            )
        if name in dataset.fitted:
            raise InputError(
                f"treatment.index lists {name}, the treated population, so the index would hide the "
                "treatment's effect. List only other populations."
            )
        if name in names:
            raise InputError(f"treatment.index lists {name} twice. Give each population once.")
        names.append(name)
    return names


def index_residuals(dataset: Dataset, config: Config, wanted: Iterable[str]) -> pd.DataFrame:
    """Each population's least-squares Ricker residuals over the selected years: brood year by population."""
    names, pool = _index_populations(dataset, wanted), dataset.unselected
    fix = "Name a column of recruits, or leave the key out."
    recruits = _column(dataset, pool, settings(config).index_recruits, "treatment.index_recruits", fix)
    pool = pool.assign(recruits=recruits)[pool["population"].isin(names) & (recruits > 0)]
    if config.select.brood_years:
        pool = pool[pool["brood_year"].between(*config.select.brood_years)]
    group = np.asarray(pd.Index(names).get_indexer(pool["population"]), dtype=np.intp)
    spawners = np.asarray(pool["spawners"], dtype=float)
    y = np.log(np.asarray(pool["recruits"], dtype=float) / spawners)
    lines = least_squares(Sums.of(group, spawners, y, len(names)))
    if short := [name for name, sigma in zip(names, lines.sigma, strict=True) if np.isnan(sigma)]:
        raise InputError(
            f"treatment.index: {source(dataset)} has too few broods of {listing(short)} in the selected "
            "years. A Ricker residual needs 3 or more, with differing spawners. Take it out of the list."
        )
    residuals = pool[["brood_year", "population"]].assign(
        residual=y - lines.log_alpha[group] + lines.beta[group] * spawners
    )
    return residuals.pivot(index="brood_year", columns="population", values="residual")


def with_index(rows: pd.DataFrame, dataset: Dataset, config: Config) -> pd.DataFrame:
    """Add the `index` of each brood."""
    index = settings(config).index or "index"
    if isinstance(index, str):
        fix = (
            "Set treatment.index to a complete column or a list of other populations, or fit only di and dd."
        )
        return rows.assign(index=_numbers(dataset, rows, index, "treatment.index", fix))
    values = rows["brood_year"].map(index_residuals(dataset, config, index).mean(axis=1))
    if values.isna().any():
        raise InputError(
            f"treatment.index has no value for brood {listing(rows['brood_year'][values.isna()])}: none of "
            f"{listing(index)} has usable counts for it in {source(dataset)}. Add a population that has, "
            "or narrow select.brood_years."
        )
    return rows.assign(index=values)


def recruits_by_age(rows: pd.DataFrame, dataset: Dataset, economics: EconomicsConfig) -> Floats:
    """The treated broods' recruits, or fixed shares, as (brood, age)."""
    treated, key = rows[rows["treated"] == 1], "economics.recruits_by_age"
    fix = "Each age needs a column of recruits (0 for none), or a fixed share such as 0.9."
    counts = np.column_stack(
        [
            _numbers(dataset, treated, given, key, fix)
            if isinstance(given, str)
            else np.full(len(treated), given)
            for given in economics.recruits_by_age.values()
        ]
    )
    if (bad := (counts < 0).any(axis=1) | (counts.sum(axis=1) <= 0)).any():
        raise InputError(
            f"{key}: in {source(dataset)}, the recruits by age of brood "
            f"{listing(treated['brood_year'][bad])} are negative or all 0. {fix}"
        )
    return counts


def with_age_shares(rows: pd.DataFrame, dataset: Dataset, economics: EconomicsConfig) -> pd.DataFrame:
    """Add each treated brood's share of recruits at each age, and check that they can all be valued."""
    counts = recruits_by_age(rows, dataset, economics)
    shares = np.zeros((len(rows), counts.shape[1]))
    shares[rows["treated"] == 1] = counts / counts.sum(axis=1, keepdims=True)
    rows = rows.assign(**{f"share_{age}": shares[:, k] for k, age in enumerate(economics.recruits_by_age)})
    valuation(rows, economics)
    return rows


def base_year(economics: EconomicsConfig) -> int:
    """The year that dollars are discounted to: by default, that of the first cost."""
    first = min(year for year, cost in economics.costs.items() if cost > 0)
    return first if economics.base_year is None else economics.base_year


def valuation(rows: pd.DataFrame, economics: EconomicsConfig) -> Valuation:
    """Value the treated broods of rows that have age shares."""
    treated, ages = rows[rows["treated"] == 1], list(economics.recruits_by_age)
    shares = np.asarray(treated[[f"share_{age}" for age in ages]], dtype=float)
    returns: Ints = np.add.outer(np.asarray(treated["brood_year"], dtype=np.intp), ages)
    if missing := sorted(set(returns[shares > 0].tolist()) - economics.harvest_rate.keys()):
        raise InputError(
            f"economics.harvest_rate has no rate for {listing(missing, 30)}, when treated broods returned. "
            f"Add {count(len(missing), 'rate')} by calendar year, such as {missing[0]} = 0.7, with 0 for no "
            "fishery."
        )
    costs = {year: cost for year, cost in economics.costs.items() if cost > 0}
    if (prices := economics.price_index) and economics.price_year is not None:
        costs = {year: cost * prices[economics.price_year] / prices[year] for year, cost in costs.items()}
    dated = {"base_year": [base_year(economics)], "costs": list(costs)}
    for key, years in dated.items():
        if far := [year for year in years if np.abs(returns - year).min() > 200]:
            raise InputError(
                f"economics.{key}: {listing(far)} is centuries from the treated broods. "
                "Write the year in full, as the brood years are."
            )
    return Valuation.of(
        shares=shares,
        harvest_rate=np.array(
            [[economics.harvest_rate.get(year, 0) for year in row] for row in returns.tolist()]
        ),
        return_years=returns,
        dollars_per_fish=economics.price_per_kg * np.array([economics.weight_kg[age] for age in ages]),
        costs=np.array(list(costs.values())),
        cost_years=np.array(list(costs)),
        rate=economics.discount_rate,
        base_year=base_year(economics),
    )
