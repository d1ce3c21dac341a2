"""How one rule does in one scenario. Each measure is taken within a future, and then over the futures."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from nerka.analyses.harvest.futures import Block, Futures
from nerka.analyses.harvest.stocks import median
from nerka.analyses.projection.tables import spread
from nerka.biology.life_cycle import History
from nerka.common.arrays import Floats, Mask
from nerka.config.harvest import Rule

_MOST_BY_YEAR = 25_000_000  # values of (year, population, future) from which to take each year's quantiles
_MOST_IN_DOUBLE = 2_000_000  # beyond this many, single precision halves their memory and their sorting time
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Outcome:
    """One rule's rows of each table, before their keys.

    `red` is the (future, population) share of red years, and `first_run` each future's next run.
    """

    tables: dict[str, pd.DataFrame]
    red: Floats
    first_run: Floats


def _weights(included: Mask) -> Floats:
    """Weights that average over the included years of the first axis. They are NaN if there are none."""
    years = included.sum(axis=0)
    return np.asarray(included / np.where(years > 0, years, np.nan))


def _count(flags: Mask, axis: int) -> NDArray[np.uint16]:
    """Small whole numbers add up several times faster than booleans do."""
    return np.asarray(flags.view(np.uint8).sum(axis=axis, dtype=np.uint16))


def _mean(values: Floats, weights: Floats) -> Floats:
    """The (future, population) mean of (year, future, population) values."""
    return np.asarray(np.einsum("tfp,tp->fp", values, weights))


def _recovery_years(spawners: Floats, upper: Floats, futures: Futures) -> Floats:
    """The first year, from 0, in which the last generation's mean spawners are green.

    One large count can make that mean green while status, which takes a geometric mean, is red. Such a
    population has recovered only when a whole new generation is green.
    """
    generation = futures.generation
    longest = generation.max()
    in_generation = np.c_[longest:0:-1] <= generation
    recovery = np.full(upper.shape, np.inf)
    earliest = np.zeros(upper.shape, np.intp)
    for year in range(futures.options.years + 1):
        window = slice(futures.first + year - longest, futures.first + year)
        green = _mean(spawners[window], _weights(in_generation & futures.has_run[window])) >= upper
        if year == 0:
            earliest = generation * (green & futures.stocks.red_today)
        if year < longest:
            green &= year >= earliest
        np.copyto(recovery, year, where=green & (recovery > year))
    return recovery


def _of_populations(
    history: History, colours: Mapping[str, Mask], block: Block, futures: Futures
) -> dict[str, Floats]:
    """Each measure as (future, population). `colours` marks the red years and the green ones."""
    scored = slice(futures.first + futures.options.first_scored - 1, None)
    weights = _weights(futures.has_run[scored])
    one_year = weights.max(axis=0)
    last_spawners = history.spawners[-futures.first :].max(axis=0)
    return {
        **{name: one_year * _count(years[scored], axis=0) for name, years in colours.items()},
        "p_extinct": (last_spawners < futures.options.extinction).astype(float),
        "spawners": _mean(history.spawners[scored], weights),
        "catch": _mean(history.catch[scored], weights),
        "recovery_years": _recovery_years(history.spawners, block.upper, futures),
    }


def _of_fishery(catch: Floats, targets: Floats, futures: Futures) -> dict[str, Floats]:
    """Each measure by future, from the (year, future) catches and target rates of the whole fishery."""
    options = futures.options
    scored = futures.has_fishery.copy()
    scored[: futures.first + options.first_scored - 1] = False
    weights = _weights(scored)
    total = catch[scored].sum(axis=0)
    needed = options.needed_catch
    return {
        "catch": weights @ catch,
        "catch_change": np.abs(np.diff(catch[scored], axis=0)).sum(axis=0) / np.where(total > 0, total, 1),
        "p_closed": weights @ (targets == 0),
        "p_short": total * np.nan if needed is None else weights @ (catch < needed * (1 - _ROUNDING)),
    }


def _with_error(name: str, values: Floats) -> dict[str, Floats]:
    error = values.std(axis=0, ddof=1) / np.sqrt(len(values))
    return {name: values.mean(axis=0), f"{name}_se": error}


class _Yearly:
    """Gathers each year's colours, spawners and catch."""

    def __init__(self, futures: Futures) -> None:
        self._futures = futures
        years = futures.options.years
        populations = len(futures.stocks.names)
        kept = min(futures.options.draws, max(1, _MOST_BY_YEAR // (years * populations)))
        precision = np.float64 if years * kept * populations <= _MOST_IN_DOUBLE else np.float32
        self._fish = {name: np.empty((years, kept, populations), precision) for name in ("spawners", "catch")}
        self._colours = {name: np.zeros((years, populations)) for name in ("p_red", "p_green")}

    def add(self, block: Block, history: History, colours: Mapping[str, Mask]) -> None:
        """Take in a block's futures."""
        first = self._futures.first
        for name, has_colour in colours.items():
            self._colours[name] += _count(has_colour[first:], axis=1)
        for name, fish in vars(history).items():
            store = self._fish[name][:, block.futures]
            with np.errstate(over="ignore"):
                store[:] = fish[first:, : store.shape[1]]

    def table(self) -> pd.DataFrame:
        """The rows of harvest_years.csv."""
        futures = self._futures
        has_run = np.where(futures.has_run[futures.first :], 1, np.nan)
        columns = {name: has_run * number / futures.options.draws for name, number in self._colours.items()}
        for name, fish in self._fish.items():  # a whole sort is several times faster than np.percentile
            ranks = spread(name, np.arange(fish.shape[1], dtype=float))
            positions = [int(rank) for rank in ranks.values()]
            by_year = np.array([np.sort(np.ascontiguousarray(year.T))[:, positions] for year in fish], float)
            columns |= dict(zip(ranks, np.moveaxis(by_year, -1, 0), strict=True))
        years = futures.stocks.year + np.arange(1, futures.options.years + 1)
        keys = pd.MultiIndex.from_product([futures.stocks.names, years], names=["population", "year"])
        return pd.DataFrame({name: values.T.ravel() for name, values in columns.items()}, keys).reset_index()


def _fishery_row(
    measures: Mapping[str, Floats], each: Mapping[str, Floats], table: pd.DataFrame
) -> dict[str, float]:
    row = spread("catch", measures["catch"])
    for name in ("catch_change", "p_closed", "p_short"):
        row |= _with_error(name, measures[name])
    scored = table["p_red"].notna().to_numpy()
    row |= _with_error("share_red", each["p_red"][:, scored].mean(axis=1))
    row |= _with_error("p_any_extinct", each["p_extinct"].max(axis=1))
    for name, column in (("worst_red", "p_red"), ("worst_added_red", "added_red")):
        worst = table.loc[table[column].fillna(-np.inf).idxmax()]
        row |= {name: worst[column], f"{name}_se": worst[f"{column}_se"]}
    return {name: float(value) for name, value in row.items()}


def measure(futures: Futures, rule: Rule, unfished: Outcome | None, by_year: bool) -> Outcome:
    """Run a rule through every future. `unfished` is the outcome of no fishing, or None if this is that."""
    counted = futures.stocks.counted.astype(float)
    counted_share = futures.stocks.counted_share
    next_run = futures.first + futures.next_run - 1
    yearly = _Yearly(futures) if by_year else None
    of_populations = []
    of_fishery = []
    for block in futures.blocks():
        history, targets = futures.fished(block, rule)
        colours = {"p_red": history.spawners < block.lower, "p_green": history.spawners >= block.upper}
        if not futures.has_run.all():
            colours = {name: years & futures.has_run[:, None] for name, years in colours.items()}
        of_populations.append(_of_populations(history, colours, block, futures))
        catch = history.catch @ counted
        first_run = catch[next_run] + history.spawners[next_run] @ (counted / counted_share)
        of_fishery.append(_of_fishery(catch, targets, futures) | {"first_run": first_run})
        if yearly:
            yearly.add(block, history, colours)
    each, whole = (
        {name: np.concatenate([part[name] for part in parts], dtype=float) for name in parts[0]}
        for parts in (of_populations, of_fishery)
    )
    red = each["p_red"]
    recovery = median(each["recovery_years"])
    table = pd.DataFrame(
        {"population": futures.stocks.names}
        | _with_error("p_red", red)
        | _with_error("p_green", each["p_green"])
        | _with_error("added_red", red - (unfished.red if unfished else red))
        | _with_error("p_extinct", each["p_extinct"])
        | spread("spawners", each["spawners"])
        | spread("catch", each["catch"])
        | {"recovery_years": np.where(np.isfinite(recovery), recovery, np.nan)}
        | _with_error("p_recovered", np.isfinite(each["recovery_years"]).astype(float))
    )
    fishery = pd.DataFrame([{"control": rule.control} | _fishery_row(whole, each, table)])
    tables = {"harvest": table, "harvest_fishery": fishery} | (
        {"harvest_years": yearly.table()} if yearly else {}
    )
    return Outcome(tables, red, whole["first_run"])
