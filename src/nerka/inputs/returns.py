"""Each population's runs by return year and age class, from whichever table has them."""

import math
from collections.abc import Iterable, Iterator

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
from nerka.tables.returns import shared_out

_KEYS = ["population", "year"]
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
    "forecast_years_left_out": (
        info,
        "The forecast leaves out runs that lack a common age, or whose zeros seem to mean no count: {}. If "
        "no fish came, give 0 spawners for that year.",
    ),
    "forecast_zero_run": (
        warning,
        "The forecast takes a run of no fish as true for {}. If nobody counted, leave those cells empty.",
    ),
    "forecast_small_last_run": (
        warning,
        "The latest run is under half of any earlier one for {}, which lowers the forecast. If that year is "
        "not yet fully counted, take it out of the table.",
    ),
    "forecast_without_ages": (
        info,
        "The forecast for {} has no siblings to go on, since the latest run or too many others were not "
        "aged. It rests on recent runs and on the parents. To set their age, give generation in the "
        "populations table.",
    ),
}


def _by_return_year(frame: pd.DataFrame, headers: Iterable[str]) -> tuple[pd.DataFrame, list[AgeClass]]:
    """The numbered class columns and any stated `run`, by population and return year; and the classes."""
    headers = list(headers)
    named = {headers[position]: AgeClass(*age) for position, age in age_classes(headers).items()}
    classes = sorted(set(named.values()), key=lambda age: (age.total, age.freshwater or 0))
    by_brood = "brood_year" in frame
    columns: dict[int | str, pd.Series] = {}
    for column, age in enumerate(classes):
        fish = frame[[header for header in named if named[header] == age]].sum(axis=1, min_count=1)
        years = frame["brood_year"] + age.total if by_brood else frame["year"]
        columns[column] = fish.set_axis([frame["population"], years.rename("year")])
    if "run" in frame and not by_brood:
        columns["run"] = frame.set_index(_KEYS)["run"]
    return pd.DataFrame(columns, dtype=float), classes


def _sources(
    dataset: Dataset, config: Config, pink: list[str]
) -> Iterator[tuple[pd.DataFrame, list[AgeClass]]]:
    """The runs that each table gives, the most detailed first. Averaged or borrowed ages are not used."""
    for key in ("returns_by_age", "brood"):
        if table := dataset.tables.get(key):
            yield _by_return_year(table.frame, table.spread)
    if table := dataset.tables.get("brood"):  # with one age, a brood's recruits are a year's run
        frame = table.frame[table.frame["population"].isin(pink)]
        yield _by_return_year(frame.assign(age_2=frame["recruits"]), ["age_2"])
    for key in ("runs", "escapement"):
        if table := dataset.tables.get(key):
            sizes = dataset.outputs.tables.get("returns") if key == "runs" else None
            if sizes is None:
                sizes = run_sizes(table, share=spawner_shares(config, table.frame["population"]))[0]
            fish = table.frame[[]] if table.by_class is None else table.by_class
            if table.summed_run:
                yield _by_return_year(sizes[_KEYS].join(fish), fish)
            else:
                yield _by_return_year(sizes[[*_KEYS, "run"]].join(shared_out(sizes["run"], fish)), fish)


def _spawners(dataset: Dataset) -> dict[str, pd.Series]:
    """Each population's spawners by year, from any table."""
    parts = [pd.DataFrame() if dataset.counts is None else every_count(dataset)]
    if table := dataset.tables.get("returns_by_age"):
        parts.append(table.frame.rename(columns={"brood_year": "year"}))
    counts = pd.concat(parts).reindex(columns=[*_KEYS, "spawners"]).dropna().drop_duplicates(_KEYS)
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
    given: pd.DataFrame, classes: list[AgeClass], counted: pd.Series, history: LifeHistory, config: Config
) -> tuple[Returns | None, dict[str, list[int]]]:
    """The complete runs, if there are enough, and the years that each kind of note concerns."""
    longest_life = max([history.generation, GENERATION, *(age.total for age in classes)])
    years = np.arange(given.index.min() - longest_life, given.index.max() + PINK_AGE + 1)
    cells = given.reindex(index=years, columns=["run", *range(len(classes))]).to_numpy(float)
    stated, fish = cells[:, 0], cells[:, 1:]
    spawners = counted.reindex(years).to_numpy(float)
    summed = np.isnan(stated) & _complete(fish, config.brood.min_returned)
    run = np.where(summed, np.nansum(fish, axis=1), stated)
    source = config.data.returns_by_age or config.data.brood
    last_year = min(config.as_of or math.inf, (source and source.last_return_year) or math.inf)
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
    gaps = (years > years[known[0]]) & (years < years[last]) & np.isnan(run)
    remarks = {
        "forecast_incomplete_year": (years > years[last]) & (begun | (spawners > 0)),
        "forecast_years_left_out": uncounted | (gaps & begun),
        "forecast_zero_run": run == 0,
        "forecast_small_last_run": (years == years[last]) & (0 < run[last] < np.nanmin(run[:last]) / 2),
    }
    fish = np.where(np.isnan(run)[:, None], np.nan, np.where(run[:, None] == 0, 0, fish))
    generation = _generations(fish, classes, history, alternates=len(lines) == 1)
    rows = slice(last + 1 + (PINK_AGE if len(lines) == 1 else 1))
    returns = Returns(years[rows], run[rows], spawners[rows], generation[rows], classes, fish[rows])
    remarks["forecast_without_ages"] = (years == returns.years[-1]) & ~returns.aged[-1]
    return returns, {code: years[which].tolist() for code, which in remarks.items() if which.any()}


def _note(code: str, years_by_population: dict[str, list[int]]) -> Note:
    make, text = _NOTES[code]
    cases = [f"{name} ({listing(years)})" if years else name for name, years in years_by_population.items()]
    return make(code, text.format(listing(cases)), years=years_by_population)


def returns_by_population(dataset: Dataset, config: Config) -> tuple[dict[str, Returns], list[Note]]:
    """The history of each selected population that can be forecast, and notes on all of them."""
    histories = life_histories(dataset, dataset.populations.index)
    pink = [name for name, history in histories.items() if set(history.ages) == {PINK_AGE}]
    given: dict[str, tuple[pd.DataFrame, list[AgeClass]]] = {}
    for runs, classes in _sources(dataset, config, pink):
        for name, rows in runs.groupby(level=0):
            if (rows.to_numpy() > 0).any():
                given.setdefault(name, (rows.droplevel(0), classes))
    spawners = _spawners(dataset)
    returns = {}
    remarks: dict[str, dict[str, list[int]]] = {code: {} for code in _NOTES}
    for name, history in histories.items():
        if name not in given:
            remarks["forecast_no_runs"][name] = []
            continue
        counted = spawners.get(name, pd.Series(dtype=float))
        made, years_by_code = _on_calendar(*given[name], counted, history, config)
        if made:
            returns[name] = made
        for code, years in years_by_code.items():
            remarks[code][name] = years
    return returns, [_note(code, cases) for code, cases in remarks.items() if cases]
