"""Where each population stands when its future begins."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from nerka.biology import status
from nerka.biology.life_cycle import Carryover, Dynamics
from nerka.common.arrays import Floats, Ints, Mask
from nerka.common.errors import count, listing
from nerka.common.outputs import Note
from nerka.config.status import StatusConfig
from nerka.inputs.counts import every_count
from nerka.inputs.dataset import Dataset
from nerka.models.base import Problem
from nerka.models.capabilities import States
from nerka.models.parameters import dynamics
from nerka.models.present import present
from nerka.models.rows import broods_of

_KEYS = ["population", "year"]
_STALE = 10  # years behind the newest count of any population
_LONG_AGO = -1_000_000  # a year whose deviations are forgotten by now


def known_broods(dataset: Dataset) -> pd.DataFrame:
    """population, year and spawners of every count, with the recruits of each brood that has returned."""
    returned = dataset.brood.set_index(["population", "brood_year"])["recruits"].to_dict()
    for row in dataset.outputs.dropped:
        if row.reason == "zero recruits":
            returned[row.population, row.brood_year] = 0.0
    counts = pd.DataFrame(columns=[*_KEYS, "spawners"]) if dataset.counts is None else every_count(dataset)
    broods = zip(counts["population"], counts["year"], strict=True)
    return counts.assign(recruits=[returned.get(brood, np.nan) for brood in broods])


def old_starts(subject: str, counts: pd.DataFrame, names: pd.Index) -> list[Note]:
    """Warn of populations whose last count is far older than the newest of any."""
    newest = max(counts["year"], default=0)
    last = counts.groupby("population")["year"].max().reindex(names)
    if not (stale := list(names[last < newest - _STALE])):
        return []
    text = (
        f"{subject} {count(len(stale), 'population')} from counts over {_STALE} years older than the newest, "
        f"of {newest}: {listing(stale)}. They may have changed since."
    )
    fields = {"populations": stale, "newest_year": newest}
    return [Note("warning", "status", text, code="future_starts_from_old_counts", fields=fields)]


def positions(rows: pd.DataFrame, names: pd.Index, years: Ints) -> Ints:
    """For (..., population) years, the position of the row with that population and year, or -1."""
    wanted = pd.MultiIndex.from_arrays([np.resize(names, years.size), years.ravel()])
    return np.asarray(pd.MultiIndex.from_frame(rows[_KEYS]).get_indexer(wanted)).reshape(years.shape)


def _or_estimates(values: Floats, estimates: Floats, rows: Ints) -> Floats:
    """(year, population) values as (year, draw, population), with (draw, row) estimates where rows exist."""
    return np.where(rows[:, None] >= 0, estimates[:, rows].swapaxes(0, 1), values[:, None])


@dataclass(frozen=True)
class Start:
    """Arrays are (year, population), with one year for each age up to the oldest.

    Fish whose ages share a divisor, as pink salmon's do, form separate lines. A line that was never counted
    does not exist.

    Attributes:
        spawners: A year with no count has the mean of its line's others, or else the line's last count.
        recruits: Of each brood that has returned, and otherwise NaN.
        lines: By population, how many lines its ages make.
        exists: Whether the year belongs to a line that exists.
    """

    names: pd.Index
    years: Ints
    spawners: Floats
    recruits: Floats
    lines: Ints
    exists: Mask

    @classmethod
    def of(cls, names: pd.Index, counts: pd.DataFrame, maturity: Floats, until: int | None = None) -> "Start":
        """From rows like those of `known_broods`. The years end at `until`, or else at each last count."""
        oldest = len(maturity)
        lines = np.gcd.reduce(np.c_[1 : oldest + 1] * (maturity > 0), axis=0)
        by_name = counts.groupby("population")
        last = by_name["year"].max()[names].to_numpy() if until is None else np.full(len(names), until)
        years = last + np.c_[1 - oldest : 1]
        rows = positions(counts, names, years)
        spawners = np.append(counts["spawners"].astype(float), np.nan)[rows]
        recruits = np.append(counts["recruits"].astype(float), np.nan)[rows]
        for position, j in np.argwhere((rows < 0) & names.isin(counts["population"])):
            counted = by_name.get_group(names[j])
            line = counted[(counted["year"] - years[position, j]) % lines[j] == 0]
            recent = line.loc[line["year"] >= years[0, j], "spawners"]
            spawners[position, j] = (recent if len(recent) else line["spawners"].tail(1)).mean()
        return cls(names, years, np.nan_to_num(spawners), recruits, lines, ~np.isnan(spawners))

    def has_run(self, years: int) -> Mask:
        """For this many years from the first, whether each population's line exists."""
        return np.take_along_axis(self.exists, np.c_[:years] % self.lines, axis=0)

    def estimated(self, states: States | None, draws: Ints) -> tuple[Floats, Floats]:
        """Spawners and recruits as (year, draw, population), from a model's states where it has any."""
        if states is None:
            return self.spawners[:, None], self.recruits[:, None]
        rows = positions(states.rows, self.names, self.years)
        spawners = _or_estimates(self.spawners, states.spawners[draws], rows)
        return spawners, _or_estimates(self.recruits, states.recruits[draws], rows)


@dataclass(frozen=True)
class Memory:
    """What a fit carries into the future: each population's last residual, and its region's trend.

    `region` is each population's position among the regions, or -1 if it shares no trend.
    """

    residuals: Carryover
    trend: Carryover
    region: Ints

    @classmethod
    def blank(cls, parameters: Dynamics) -> "Memory":
        """For populations with no past: every deviation starts from its stationary distribution."""
        zeros = np.zeros_like(parameters.sigma)
        long_ago = np.full(zeros.shape[-1], _LONG_AGO)
        residuals = Carryover(parameters.sigma, parameters.rho, zeros, long_ago)
        return cls(residuals, Carryover(zeros, zeros, zeros, long_ago), np.full(zeros.shape[-1], -1))

    @classmethod
    def of(cls, problem: Problem, posterior: xr.Dataset, seed: int) -> "Memory":
        """For the fitted populations."""
        blank = cls.blank(dynamics(posterior))
        if "rho" not in posterior and "trend_rho" not in posterior:
            broods = broods_of(problem, posterior)
            last_year = broods.years[np.append(np.diff(broods.group), 1) > 0]
            return replace(blank, residuals=replace(blank.residuals, last_year=last_year))
        state = present(problem, posterior, seed)
        residuals = replace(blank.residuals, last=state.residual, last_year=state.last_brood_year)
        if (trend := state.trend) is None:
            return replace(blank, residuals=residuals)
        shares_trend = trend.region >= 0
        last_year = trend.last_year[trend.region]
        last = trend.values[:, trend.region, np.searchsorted(trend.years, last_year)]
        sd, rho = (np.outer(values, shares_trend) for values in (trend.sd, trend.rho))
        return cls(residuals, Carryover(sd, rho, last * shares_trend, last_year), trend.region)

    def from_recent(self) -> "Memory":
        """Recent productivity includes the trend so far, so from there the trend starts again at 0."""
        return replace(self, trend=replace(self.trend, last=np.zeros_like(self.trend.last)))

    def deviations(self, draws: Ints, years: Ints, noise: Floats, rng: np.random.Generator) -> Floats:
        """Each brood's residual, from `noise`, plus its shared trend, as (year, draw, population)."""
        deviations = self.residuals.continued(draws, years, noise)
        if self.region.max() >= 0:
            regional = rng.standard_normal((*noise.shape[:-1], self.region.max() + 1))
            deviations += self.trend.continued(draws, years, regional[..., self.region])
        return deviations


def colour_limits(
    benchmarks: Mapping[str, Floats], given: pd.DataFrame, options: StatusConfig
) -> tuple[Floats, Floats]:
    """The (draw, population) spawners below which a future is red, and those from which it is green.

    The user's `given` lower and upper benchmarks replace the draws'. Unless both are given, a draw with no
    surplus is always red. So is one with no density dependence.
    """
    lower, upper = (
        np.where(
            given[end].isna().to_numpy(), np.where(np.isnan(drawn), np.inf, drawn), given[end].to_numpy()
        )
        for end, drawn in zip(("lower", "upper"), status.limits(benchmarks, options), strict=True)
    )
    lower = np.where((benchmarks["umsy"] > 0) | given.notna().all(axis=1).to_numpy(), lower, np.inf)
    return lower, np.maximum(lower, upper)
