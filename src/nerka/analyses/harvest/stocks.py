"""The populations of a fishery as they stand in year 0, from a fit or from a table of parameters."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, is_dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from nerka.analyses.base import Inputs
from nerka.analyses.projection.start import Memory, Start, colour_limits, known_broods
from nerka.biology import status
from nerka.biology.curves import RICKER, Curve
from nerka.biology.life_cycle import Carryover, Dynamics
from nerka.common.arrays import Floats, Ints, Mask, generator
from nerka.config.harvest import HarvestConfig
from nerka.inputs.counts import given_benchmarks
from nerka.inputs.females import spawner_shares
from nerka.models import CURVES, model_of
from nerka.models.base import Problem
from nerka.models.parameters import each_population, with_benchmarks
from nerka.models.rows import states_of
from nerka.posterior.draws import as_assessed, by_population, flat, samples

TABLE = "parameters"
"""What the results give as the model, when the parameters come from a table."""
_UNCOUNTED_START = 0.5  # of Smax
_BENCHMARKS = ("sgen1", "sgen2", "smsy", "smax", "umsy")


@dataclass(frozen=True)
class Source:
    """A model's draws: the fitted populations' first, then those of any that it predicts."""

    problem: Problem | None
    groups: list[xr.Dataset]

    @classmethod
    def of_table(cls, inputs: Inputs) -> "Source":
        """The rows of data.parameters, as draws."""
        frame = inputs.dataset.tables["parameters"].frame
        frame = frame.assign(draw=frame.groupby("population").cumcount())
        wide = frame.pivot(index="draw", columns="population", values=["log_alpha", "beta", "sigma", "rho"])
        draws = {name: wide[name].to_numpy(float)[None] for name in wide.columns.unique(0)}
        return cls(
            None, [with_benchmarks(RICKER, by_population(wide["beta"].columns, **draws), inputs.config)]
        )

    @property
    def usable(self) -> list[str]:
        """The populations that have a capacity."""
        return [
            str(name)
            for group in self.groups
            for name in group["population"].values[~np.isnan(flat(group["beta"])).any(axis=0)]
        ]

    def draws(self, quantity: str, names: pd.Index, productivity: str = "long-run") -> Floats:
        """A quantity as (sample, population)."""
        every = pd.Index(np.concatenate([group["population"].values for group in self.groups]))
        parts = [each_population(as_assessed(group, productivity), quantity) for group in self.groups]
        return np.asarray(np.hstack(parts)[:, every.get_indexer(names)], order="C")


@dataclass(frozen=True)
class Stocks:
    """Future j takes draw j, counting round again if there are more futures than draws.

    Attributes:
        year: The calendar year that is year 0, or 0 if nothing was counted.
        maturity: The mean shares of a brood, as (age - 1, population).
        low_change: By population, the 10th percentile of log_alpha minus its median.
        lower: The (draw, population) spawners below which a year is red. From `upper`, it is green.
        median_lower: By population, the lower benchmark that the manager knows.
        median_smsy: By population, in all fish.
        counted: Whether a population has starting spawners of its own. Only these make up the fishery's run.
        red_today: Whether its status is red.
        exists: Whether each starting year belongs to a line that exists, as (year, population).
        first_spawners: As (year, draw, population), like `first_recruits`. One draw stands for all.
    """

    model: str
    curve_name: str
    names: NDArray[np.str_]
    year: int
    maturity: Floats
    parameters: Dynamics
    memory: Memory
    low_change: Floats
    lower: Floats
    upper: Floats
    median_lower: Floats
    median_smsy: Floats
    counted_share: Floats
    counted: Mask
    red_today: Mask
    exists: Mask
    lines: Ints
    first_spawners: Floats
    first_recruits: Floats

    @property
    def curve(self) -> Curve:
        """The spawner-recruit curve."""
        return next(curve for curve in CURVES.values() if curve.name == self.curve_name)

    def save(self, path: Path) -> None:
        """Write an .npz file."""
        np.savez(path, **dict(_flattened(self)))

    @staticmethod
    def load(path: Path) -> "Stocks":
        """Read it back."""
        with np.load(path) as saved:
            stocks: Stocks = _rebuilt(Stocks, saved)
        return stocks


def _flattened(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    if not is_dataclass(value):
        yield key, value
        return
    for field in fields(value):
        yield from _flattened(getattr(value, field.name), f"{key}/{field.name}")


def _rebuilt(kind: Any, saved: Mapping[str, Any], key: str = "") -> Any:
    if not is_dataclass(kind):
        return saved[key] if saved[key].ndim else saved[key].item()
    arguments = {field.name: _rebuilt(field.type, saved, f"{key}/{field.name}") for field in fields(kind)}
    return kind(**arguments)  # type: ignore[operator]


def _borrowed(fitted: Carryover, blank: Carryover, positions: Ints, draws: Ints) -> Carryover:
    """The fitted populations' values at these positions, and the blank ones where a position is -1."""
    arrays = {
        name: np.where(positions >= 0, getattr(fitted, name)[draws][:, positions], getattr(blank, name))
        for name in ("sigma", "rho", "last")
    }
    return Carryover(
        **arrays, last_year=np.where(positions >= 0, fitted.last_year[positions], blank.last_year)
    )


def _memory(source: Source, names: pd.Index, parameters: Dynamics, draws: Ints, inputs: Inputs) -> Memory:
    """A population with no broods has no last residual, and takes the trend of its region."""
    blank = Memory.blank(parameters)
    if source.problem is None:
        return blank
    fitted = Memory.of(source.problem, source.groups[0], inputs.config.seed)
    fitted_names = source.problem.populations.index
    positions = fitted_names.get_indexer(names)
    regions = inputs.dataset.populations.reindex(columns=["region"])["region"].astype(object).fillna("")
    member = dict(zip(regions[fitted_names], range(len(fitted_names)), strict=True))
    neighbours = np.where(positions >= 0, positions, [member.get(region, -1) for region in regions[names]])
    return Memory(
        _borrowed(fitted.residuals, blank.residuals, positions, draws),
        _borrowed(fitted.trend, blank.trend, neighbours, draws),
        np.where(neighbours >= 0, fitted.region[neighbours], -1),
    )


def median(draws: Floats) -> Floats:
    """Over the first axis. It is always one of the draws, and a NaN ranks above them all."""
    return np.asarray(np.quantile(np.where(np.isnan(draws), np.inf, draws), 0.5, 0, method="inverted_cdf"))


def stocks_of(
    source: Source, names: pd.Index, maturity: Floats, inputs: Inputs, red_today: list[str], productivity: str
) -> Stocks:
    """The fishery's populations, at their long-run or their "recent" productivity."""
    config = inputs.config
    options = config.harvest or HarvestConfig()
    draws = np.arange(samples(source.groups[0]))
    if source.problem:
        draws = generator(config.seed, "harvest", "draws").permutation(draws)
    draws = draws[: options.draws]
    every = Dynamics(*(source.draws(field.name, names, productivity) for field in fields(Dynamics)))
    parameters = every.take(draws)
    memory = _memory(source, names, parameters, draws, inputs)
    if productivity == "recent":
        parameters = replace(parameters, drift_sd=np.zeros_like(parameters.drift_sd))
        memory = memory.from_recent()

    given = given_benchmarks(inputs.dataset).reindex(names)
    long_run, assessed = (
        {name: source.draws(name, names, which) for name in _BENCHMARKS}
        for which in ("long-run", config.status.productivity)
    )
    # As in status, a fall in productivity, which lowers the benchmarks, never improves a colour.
    lower, upper = np.max([colour_limits(x, given, config.status) for x in (long_run, assessed)], axis=0)
    median_lower = median(status.limits(assessed, config.status)[0])

    counts = known_broods(inputs.dataset)
    start = Start.of(names, counts, maturity, until=max(counts["year"], default=0))
    states = states_of(source.problem, source.groups[0]) if source.problem else None
    spawners, recruits = start.estimated(states, draws)
    has_counts = start.exists.any(axis=0)
    stated = stated_spawners(inputs).reindex(names).to_numpy(float)
    counted = has_counts | ~np.isnan(stated)
    spawners = np.where(has_counts, spawners, stated)
    if not counted.all():
        spawners = np.where(counted, spawners, _UNCOUNTED_START / parameters.beta)
    counted_share = spawner_shares(config, names)
    return Stocks(
        model=source.problem.model if source.problem else TABLE,
        curve_name=(model_of(source.problem).curve if source.problem else RICKER).name,
        names=names.to_numpy(str),
        year=int(start.years.max()),
        maturity=maturity,
        parameters=parameters,
        memory=memory,
        low_change=np.quantile(every.log_alpha, 0.1, 0, method="inverted_cdf") - median(every.log_alpha),
        lower=lower[draws],
        upper=upper[draws],
        median_lower=np.where(given["lower"].isna(), median_lower, given["lower"]),
        median_smsy=median(long_run["smsy"]) / counted_share,
        counted_share=counted_share,
        counted=counted,
        red_today=np.asarray(names.isin(red_today)),
        exists=start.exists | ~has_counts,
        lines=start.lines,
        first_spawners=spawners,
        first_recruits=recruits,
    )


def stated_spawners(inputs: Inputs) -> pd.Series:
    """By population, the spawners in its first row of data.parameters, for those that have any."""
    if (table := inputs.dataset.tables.get("parameters")) is None:
        return pd.Series(dtype=float)
    return table.frame.drop_duplicates("population").set_index("population")["spawners"].dropna()
