"""Each population's runs by return year and age class, from whichever table has them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from nerka.biology.returns import FEWEST_YEARS, AgeClass, Returns, count_before
from nerka.common.arrays import Floats, Ints, Mask
from nerka.common.errors import listing
from nerka.common.outputs import Note
from nerka.config import Config
from nerka.inputs.broods.harvest import run_sizes
from nerka.inputs.counts import every_count
from nerka.inputs.dataset import Dataset
from nerka.inputs.females import spawner_shares
from nerka.inputs.maturity import GENERATION, PINK_AGE, LifeHistory, life_histories
from nerka.tables.ages import age_classes
from nerka.tables.notes import info, warning
from nerka.tables.schema import Table

_TINY_RUN = 100  # fish
_NOTES = {
    "forecast_no_runs": (
        info,
        "No table gives the run by return year of {}, so there is no forecast. Give returns by age, a brood "
        "table with recruits by age, or a catch or exploitation rate beside the spawners.",
    ),
    "forecast_too_short": (
        info,
        f"There is no forecast for {{}}: too few years. A forecast needs {FEWEST_YEARS} complete runs.",
    ),
    "forecast_runs_below_spawners": (
        warning,
        "There is no forecast for {}: its runs are under a tenth of its spawners. Give the whole run at each "
        "age, not a sample, and use the same units in both tables.",
    ),
    "forecast_incomplete_year": (
        warning,
        "The latest run is incomplete for {}, so the forecast does not use it, and is for the first year "
        "after the complete runs. If an age had no fish, give it a 0.",
    ),
    "forecast_incomplete_years": (info, "The forecast leaves out earlier runs that lack a common age: {}."),
    "forecast_zero_run": (
        warning,
        "The forecast takes a run of no fish as true for {}. If nobody counted, leave those cells empty.",
    ),
    "forecast_zero_uncounted": (
        info,
        "The forecast takes a run of no fish as not counted for {}. If no fish came, give 0 spawners for "
        "that year.",
    ),
    "forecast_small_last_run": (
        warning,
        "The latest run is under half of any earlier one for {}, which lowers the forecast. If that year is "
        "not yet fully counted, take it out of the table.",
    ),
    "forecast_without_ages": (
        info,
        "The forecast for {} has no siblings to go on, since the latest run or too many others were not "
        "aged. It rests on the parents and on recent runs.",
    ),
}


@dataclass(frozen=True)
class _Runs:
    """One population as its table gives it, by return year.

    Where no `run` is stated, it is the sum of the `fish`, if that year has all its common classes.
    """

    fish: pd.DataFrame
    classes: list[AgeClass]
    run: pd.Series


def _by_class(frame: pd.DataFrame, headers: list[str]) -> tuple[pd.DataFrame, list[AgeClass]]:
    """The age columns, youngest first, with any that name the same class added up."""
    named = {headers[position]: AgeClass(*age) for position, age in age_classes(headers).items()}
    classes = sorted(set(named.values()), key=lambda age: (age.total, age.freshwater or 0))
    columns = [[header for header in named if named[header] == age] for age in classes]
    fish = {
        column: frame[names].astype(float).sum(axis=1, min_count=1) for column, names in enumerate(columns)
    }
    return pd.DataFrame(fish, index=frame.index), classes


def _by_return_year(frame: pd.DataFrame, fish: pd.DataFrame, classes: list[AgeClass]) -> dict[str, _Runs]:
    """From a table by return year, which may state the run."""
    runs = {}
    for name, rows in frame.groupby("population", sort=False):
        run = rows.set_index("year").reindex(columns=["run"])["run"]
        runs[name] = _Runs(fish.loc[rows.index].set_axis(rows["year"]), classes, run)
    return runs


def _by_brood_year(frame: pd.DataFrame, fish: pd.DataFrame, classes: list[AgeClass]) -> dict[str, _Runs]:
    runs = {}
    for name, rows in frame.groupby("population", sort=False) if classes else ():
        years = rows["brood_year"].to_numpy()
        values = fish.loc[rows.index].to_numpy()
        by_year = np.full((np.ptp(years) + classes[-1].total + 1, len(classes)), np.nan)
        by_year[years[:, None] - years.min() + [age.total for age in classes], np.arange(len(classes))] = (
            values
        )
        calendar = years.min() + np.arange(len(by_year))
        runs[name] = _Runs(pd.DataFrame(by_year, calendar), classes, pd.Series(np.nan, calendar))
    return runs


def _from_counts(table: Table, sizes: pd.DataFrame) -> dict[str, _Runs]:
    """From a run table or an escapement table. Averaged or borrowed ages tell nothing of siblings."""
    given = table.frame[[]] if table.by_class is None else table.by_class
    fish, classes = _by_class(given, list(given))
    sums = fish.sum(axis=1)
    # With no harvest, fish by age that outnumber the spawners are no sample of them, but the run itself.
    if table.summed_run or (sizes["run"].isna().all() and (sums > 1.02 * sizes["spawners"]).mean() > 0.5):
        return _by_return_year(sizes.drop(columns="run"), fish, classes)
    return _by_return_year(sizes, fish.fillna(0).mul(sizes["run"] / sums.where(sums > 0), axis=0), classes)


def _sources(
    dataset: Dataset, config: Config, histories: dict[str, LifeHistory]
) -> Iterator[dict[str, _Runs]]:
    """The runs that each table gives, the most detailed first."""
    for key in ("returns_by_age", "brood"):
        if table := dataset.tables.get(key):
            arrange = _by_brood_year if "brood_year" in table.frame else _by_return_year
            yield arrange(table.frame, *_by_class(table.frame, list(table.spread)))
    if table := dataset.tables.get("brood"):  # with one age, a brood's recruits are a year's run
        pink = [name for name, history in histories.items() if set(history.ages) == {PINK_AGE}]
        frame = table.frame[table.frame["population"].isin(pink)]
        yield _by_brood_year(frame, frame[["recruits"]], [AgeClass(PINK_AGE)])
    for key in ("runs", "escapement"):
        if table := dataset.tables.get(key):
            sizes = dataset.outputs.tables.get("returns") if key == "runs" else None
            if sizes is None:
                sizes = run_sizes(table, share=spawner_shares(config, table.frame["population"]))[0]
            yield _from_counts(table, sizes)


def _spawners(dataset: Dataset) -> dict[str, pd.Series]:
    """Each population's spawners by year, from any table."""
    parts = [] if dataset.counts is None else [every_count(dataset)]
    if (table := dataset.tables.get("returns_by_age")) and "spawners" in table.headers:
        parts.append(table.frame.rename(columns={"brood_year": "year"})[["population", "year", "spawners"]])
    if not parts:
        return {}
    counts = pd.concat(parts).dropna().drop_duplicates(["population", "year"])
    return dict(iter(counts.set_index("year").groupby("population")["spawners"]))


def _complete(fish: Floats, least_share: float) -> Mask:
    """The years whose counted classes usually make up enough of the run.

    What is usual is judged from the years so far, so that no later year changes a hindcast.
    """
    if not (fish > 0).any():
        return np.zeros(len(fish), dtype=bool)
    means = np.nancumsum(fish, axis=0) / np.maximum(np.cumsum(~np.isnan(fish), axis=0), 1)
    settled = np.flatnonzero((fish > 0).any(axis=1))[:FEWEST_YEARS][-1]
    means[:settled] = means[settled]
    return np.asarray((means * ~np.isnan(fish)).sum(axis=1) >= least_share * means.sum(axis=1))


def _false_zeros(run: Floats, spawners: Floats) -> Mask:
    """Zeros that stand for no count. A true one has no spawners either, or falls within a tiny series."""
    smallest = np.fmin.accumulate(np.where(run > 0, run, np.nan))
    continues = count_before(run[::-1] > 0)[::-1] > 0
    believable = (spawners == 0) | (np.isnan(spawners) & (smallest < _TINY_RUN) & continues)
    return np.asarray((run == 0) & ~(believable & (smallest > 0)))


def _looks_unfinished(run: Floats, fish: Floats, spawners: Floats, last: int) -> bool:
    """Whether the last run is far below its own spawners, or has zeros for classes that never failed."""
    earlier = fish[:last][run[:last] > 0]
    always_seen = ~(earlier == 0).any(axis=0) & (len(earlier) >= FEWEST_YEARS)
    lacking = np.nansum(earlier[:, always_seen & (fish[last] == 0)]) > np.nansum(earlier) / 2
    per_spawner = run / np.where(spawners > 0, spawners, np.nan)
    too_few = per_spawner[last] < np.nanmin([1, *per_spawner[:last]]) / 2
    return bool(too_few or (lacking and run[last] > 0))


def _generations(fish: Floats, classes: list[AgeClass], history: LifeHistory, alternates: bool) -> Ints:
    """As given, or else the mean age of the earlier runs."""
    totals = np.nancumsum(np.vstack([np.zeros(len(classes)), fish[:-1]]), axis=0)
    if history.generation_source == "given":
        return np.full(len(fish), history.generation)
    assumed = PINK_AGE if alternates else GENERATION if totals.any() else history.generation
    mean_age = totals @ [age.total for age in classes] / np.maximum(totals.sum(axis=1), 1e-300)
    return np.where(mean_age > 0, mean_age + 0.5, assumed).astype(np.intp)


def _on_calendar(
    given: _Runs, counted: pd.Series, history: LifeHistory, least_share: float, last_year: float
) -> tuple[Returns | None, dict[str, list[int]]]:
    """The complete runs, if there are enough, and the years that each kind of note concerns."""
    longest_life = max([history.generation, GENERATION, *(age.total for age in given.classes)])
    years = np.arange(given.fish.index.min() - longest_life, given.fish.index.max() + PINK_AGE + 1)
    fish = given.fish.reindex(years).to_numpy(float)
    spawners = counted.reindex(years).to_numpy(float)
    stated = given.run.reindex(years).to_numpy(float)
    run = np.where(np.isnan(stated) & _complete(fish, least_share), np.nansum(fish, axis=1), stated)
    run[years > last_year] = np.nan
    begun = ((fish > 0).any(axis=1) | (run > 0)) & (years <= last_year)
    lines = set(years[begun] % 2)
    due = np.isin(years % 2, list(lines))
    uncounted = _false_zeros(run, spawners) & due
    run[uncounted | ~due] = np.nan
    known = np.flatnonzero(~np.isnan(run))
    if len(known) and _looks_unfinished(run, fish, spawners, known[-1]):
        run[known[-1]] = np.nan
        known = known[:-1]
    if len(known) < FEWEST_YEARS:
        return None, {"forecast_too_short": years[known].tolist()}
    if np.sum(run < spawners / 10) > np.sum(run >= spawners / 10):
        return None, {"forecast_runs_below_spawners": []}
    last = known[-1]
    remarks = {
        "forecast_incomplete_year": (years > years[last]) & (begun | (spawners > 0)),
        "forecast_incomplete_years": (years > years[known[0]])
        & (years < years[last])
        & begun
        & np.isnan(run),
        "forecast_zero_run": run == 0,
        "forecast_zero_uncounted": uncounted,
        "forecast_small_last_run": (years == years[last]) & (0 < run[last] < np.nanmin(run[:last]) / 2),
    }
    fish = np.where(np.isnan(run)[:, None], np.nan, np.where(run[:, None] == 0, 0, fish))
    generation = _generations(fish, given.classes, history, alternates=len(lines) == 1)
    rows = slice(last + 1 + (PINK_AGE if len(lines) == 1 else 1))
    returns = Returns(years[rows], run[rows], spawners[rows], generation[rows], given.classes, fish[rows])
    remarks["forecast_without_ages"] = (years == returns.years[-1]) & ~returns.aged[-1]
    return returns, {code: years[which].tolist() for code, which in remarks.items() if which.any()}


def _note(code: str, years_by_population: dict[str, list[int]]) -> Note:
    make, text = _NOTES[code]
    cases = [f"{name} ({listing(years)})" if years else name for name, years in years_by_population.items()]
    return make(code, text.format(listing(cases)), years=years_by_population)


def returns_by_population(dataset: Dataset, config: Config) -> tuple[dict[str, Returns], list[Note]]:
    """The history of each selected population that can be forecast, and notes on all of them."""
    histories = life_histories(dataset, dataset.populations.index)
    given: dict[str, _Runs] = {}
    for source in _sources(dataset, config, histories):
        for name, runs in source.items():
            if (runs.fish.to_numpy() > 0).any() or (runs.run > 0).any():
                given.setdefault(name, runs)
    spawners = _spawners(dataset)
    settings = config.data.returns_by_age or config.data.brood
    limits = (config.as_of, settings.last_return_year if settings else None)
    last_year = min((year for year in limits if year is not None), default=math.inf)
    returns = {}
    remarks: dict[str, dict[str, list[int]]] = {code: {} for code in _NOTES}
    for name, history in histories.items():
        if name not in given:
            remarks["forecast_no_runs"][name] = []
            continue
        counted = spawners.get(name, pd.Series(dtype=float))
        made, years_by_code = _on_calendar(
            given[name], counted, history, config.brood.min_returned, last_year
        )
        if made:
            returns[name] = made
        for code, years in years_by_code.items():
            remarks[code][name] = years
    return returns, [_note(code, cases) for code, cases in remarks.items() if cases]
