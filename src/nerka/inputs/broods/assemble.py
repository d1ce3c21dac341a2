"""Assign each year's run to the broods that produced it."""

import numpy as np
import pandas as pd

from nerka.common.arrays import Floats
from nerka.common.errors import MissingInputError, count, listing
from nerka.common.outputs import Outputs
from nerka.config.brood import BroodConfig
from nerka.inputs.broods.ages import age_columns, age_shares
from nerka.inputs.broods.filters import without
from nerka.inputs.broods.harvest import AREA_MEAN, population_column, run_sizes
from nerka.tables.notes import info
from nerka.tables.schema import Table

_SLACK = 1e-9  # so that 0.41 + 0.54 counts as 0.95


def _broods(returns: pd.DataFrame, options: BroodConfig) -> pd.DataFrame:
    """One brood for each row of `returns`, with the share of its usual ages whose returns are known."""
    ages = age_columns(returns)
    names, years = returns["population"], returns["year"]
    by_year = returns.set_index(["population", "year"])
    usual = returns[list(ages)].groupby(names).transform("mean")
    broods = returns[["population", "year", "spawners"]].rename(columns={"year": "brood_year"})
    fish, aged, harvested = {}, [], []
    for column, age in ages.items():
        later = by_year.reindex(pd.MultiIndex.from_arrays([names, years + age])).set_axis(returns.index)
        back = (later["run"] * later[column]).mask((later["run"] == 0) | (usual[column] == 0), 0.0)
        fish[column] = back
        aged.append((back > 0) & (later["age_source"] != "given"))
        harvested.append((back > 0) & (later["run_source"] == AREA_MEAN))
    by_age = pd.DataFrame(fish)
    missing = usual.where(by_age.isna(), 0.0)
    returned = (
        (1 - missing.sum(axis=1, skipna=False)).where(usual.notna().all(axis=1), 0.0).round(12).clip(0, 1)
    )
    recruits = by_age.sum(axis=1).where(returned > 0)
    kept = returned >= options.min_returned - _SLACK
    expanded = kept & (returned < 1) & options.expand_incomplete
    marks = pd.DataFrame(
        {
            "spawners": returns["spawners_source"] == "derived",
            "ages": np.any(aged, axis=0),
            "exploitation rate": np.any(harvested, axis=0),
            "missing ages": expanded,
        }
    )
    return broods.assign(
        recruits=recruits.mask(expanded, recruits / returned),
        **{f"recruits_{column}": by_age[column] for column in ages},
        share_returned=returned,
        filled=["; ".join(marks.columns[row]) for row in marks.to_numpy()],
        enough_returned=kept,
    )


def _reasons(broods: pd.DataFrame, returns: pd.DataFrame, least: float) -> pd.Series:
    """Why each incomplete brood is left out."""
    ages = age_columns(returns)
    aged = set(returns.loc[returns["age_source"] != "", "population"])

    def reason(brood: dict[str, object], year: int, share: float) -> str:
        if brood["population"] not in aged:
            return "the population has no ages"
        unknown = [year + age for column, age in ages.items() if pd.isna(brood[f"recruits_{column}"])]
        return (
            f"incomplete brood: {np.floor(share * 1000 + 1e-6) / 10:g}% of its ages have returned, under the "
            f"{least * 100:g}% needed; no run by age for {listing(unknown)}"
        )

    short = broods[~broods["enough_returned"]]
    texts = [reason(row, row["brood_year"], row["share_returned"]) for row in short.to_dict("records")]
    return pd.Series(texts, index=short.index, dtype=object)


def from_runs(
    table: Table, populations: pd.DataFrame, options: BroodConfig, share: Floats | float = 1.0
) -> Table:
    """The brood table of a run table. `populations` is indexed by name, and may hold areas and covariates."""
    area = None
    if options.harvest_area is not None:
        area = population_column(options.harvest_area, "brood.harvest_area", table, populations)
    sizes, harvest_outputs = run_sizes(table, area, share)
    if sizes["run"].isna().all():
        raise MissingInputError(
            f"{table.label} gives no year's run size. Beside the spawners, fill in a column named "
            "exploitation_rate, catch or run, or give their file as data.catch. With no fishery, the "
            "exploitation_rate is 0.",
            "broods",
            partly=True,
        )
    shares, age_outputs = age_shares(table, sizes["run"], populations, options)
    returns = sizes.join(shares).sort_values(["population", "year"])
    broods = _broods(returns, options)
    kept = broods["enough_returned"]

    outputs = Outputs({"returns": returns, "brood_table": broods})
    for more in (table.outputs, harvest_outputs, age_outputs):
        outputs.add(more)
    if unharvested := list(sizes.groupby("population")["run"].count().loc[lambda n: n == 0].index):
        outputs.warn(
            f"There is no exploitation rate, catch or run, and so no broods, for {listing(unharvested)}. "
            "brood.harvest_area can fill a rate from other populations in the same area and year.",
            code="no_harvest",
            populations=unharvested,
        )
    if partial := int((kept & (broods["share_returned"] < 1)).sum()):
        rule = "scaled up for them" if options.expand_incomplete else "counted without them"
        text = f"In {count(partial, 'brood')} a rare age's return is unknown, and recruits are {rule}"
        text += ": see share_returned in brood_table.csv."
        outputs.notes.append(info("rare_age_lacking", text, broods=partial))
    if not kept.any():
        raise MissingInputError(
            f"No brood in {table.label} has {options.min_returned * 100:g}% of its ages returned. A brood "
            "needs the run size and ages of each year in which it comes back. If only some years have "
            "ages, set "
            'brood.ages = "mixed"; if some lack an exploitation rate, fill it in or set brood.harvest_area.',
            "broods",
            partly=True,
        )
    extra = table.frame.drop(columns=[*returns.columns, *broods.columns, "catch"], errors="ignore")
    whole = Table(
        broods.drop(columns="enough_returned").join(extra), table.label, table.places, table.headers, outputs
    )
    return without(whole, _reasons(broods, returns, options.min_returned), "runs")
