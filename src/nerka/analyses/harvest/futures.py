"""One scenario's simulated years, in blocks of futures. Every rule and every scenario has the same luck."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property, partial

import numpy as np
from scipy import special

from nerka.analyses.harvest.stocks import Stocks
from nerka.biology.harvest_rules import Outlook, population_rates, realised_rate, target_rate
from nerka.biology.life_cycle import Broods, History, correlated, generations, life_cycle, steady_ages
from nerka.common.arrays import Floats, Ints, Mask, generator
from nerka.config.harvest import HarvestConfig, Rule, Scenario
from nerka.tables.refusal import find_name

CORRELATION = 0.3
_BLOCK = 20_000  # values of (future, population) in a block, so that a year's arrays stay in the processor
_MOST_KEPT = 250e6  # bytes of random numbers; with more, each rule draws them again
_AGE_QUANTILES = 1024


@dataclass(frozen=True)
class Block:
    """Some of the futures. The fishery's errors are (year, future), over the whole calendar."""

    futures: slice
    broods: Broods
    lower: Floats
    upper: Floats
    forecast_error: Floats
    harvest_miss: Floats
    count_error: Callable[[str], Floats]


@dataclass(frozen=True)
class Futures:
    """The calendar has the starting years, up to year 0, and then `options.years` more.

    `known_lower` is each population's lower benchmark as the manager knows it, in every scenario.
    """

    stocks: Stocks
    scenario: Scenario
    options: HarvestConfig
    known_lower: Floats
    seed: int

    @property
    def first(self) -> int:
        """The position of year 1."""
        return len(self.stocks.maturity)

    @cached_property
    def has_run(self) -> Mask:
        """By (year, population), whether the year belongs to a line that exists."""
        positions = np.c_[: self.first + self.options.years] % self.stocks.lines
        return np.take_along_axis(self.stocks.exists, positions, axis=0)

    @cached_property
    def has_fishery(self) -> Mask:
        """By year, whether any counted population has a run."""
        return np.asarray(self.has_run[:, self.stocks.counted].any(axis=1))

    @property
    def next_run(self) -> int:
        """The first year with a run to fish: 1, unless that falls between the years of a pink line."""
        return 1 + int(self.has_fishery[self.first :].argmax())

    @cached_property
    def generation(self) -> Ints:
        """By population, in years."""
        return generations(self.stocks.maturity)

    @cached_property
    def position(self) -> Callable[[str], int]:
        """From a population's name, however the config spells it, its place among the fishery's."""
        names = self.stocks.names.tolist()
        return cache(
            lambda name: names.index(find_name(name, names, f"The fishery has no population '{name}'"))
        )

    @cached_property
    def _age_quantiles(self) -> dict[int, Floats]:
        """By age, a (population, quantile) table of the gamma variates that make up Dirichlet shares.

        A sampler would use up more or fewer random numbers as the ages changed, and so reshuffle the futures.
        """
        chances = (np.arange(_AGE_QUANTILES) + 0.5) / _AGE_QUANTILES
        quantiles = cache(lambda weight: special.gammaincinv(weight, chances) + 1e-30 * weight)
        weights = self.options.age_concentration * self.stocks.maturity
        return {
            age: np.array([quantiles(weight) if weight else 0 * chances for weight in row], np.float32)
            for age, row in enumerate(weights, 1)
            if row.any()
        }

    def _maturity(
        self, shape: tuple[int, ...], stream: Callable[..., np.random.Generator]
    ) -> dict[int, Floats]:
        if np.isinf(self.options.age_concentration) or (self.stocks.maturity.max(axis=0) == 1).all():
            return steady_ages(self.stocks.maturity, shape[0])
        rows = _AGE_QUANTILES * np.arange(shape[-1])
        variates = {
            age: table.take(rows + stream("age", age).integers(_AGE_QUANTILES, size=shape, dtype=np.uint16))
            for age, table in self._age_quantiles.items()
        }
        total = sum(variates.values())
        return {age: np.divide(values, total, out=values) for age, values in variates.items()}

    def _block(self, futures: slice) -> Block:
        stocks = self.stocks
        options = self.options
        scenario = self.scenario
        stream = partial(generator, self.seed, "harvest", futures.start)
        numbers = np.arange(futures.start, futures.stop)
        draws = numbers % len(stocks.lower)
        drawn = stocks.parameters.take(draws)
        years = np.arange(1 - self.first, options.years + 1)
        shape = (len(years), *drawn.beta.shape)

        correlation = options.correlation
        if correlation is None:
            correlation = 0 if stocks.memory.region.max() >= 0 else CORRELATION
        shared = stream("shared").standard_normal((*shape[:2], 1))
        noise = correlated(stream("separate").standard_normal(shape), shared, correlation)
        heights = stocks.memory.deviations(draws, stocks.year + years[:, None], noise, stream("trend"))
        heights += drawn.log_alpha + (stocks.low_change if scenario.productivity == "low" else 0)
        heights += np.log1p(scenario.change) * np.clip(years / scenario.change_years, 0, 1)[:, None, None]
        drift_sd = drawn.drift_sd if scenario.drift_sd is None else scenario.drift_sd
        if np.any(drift_sd):
            steps = stream("drift").standard_normal((options.years, *shape[1:]))
            heights[self.first :] += drift_sd * steps.cumsum(axis=0)

        @cache
        def count_error(name: str) -> Floats:
            errors = np.sqrt(np.log1p(options.spawners_cv**2)) * stream("count", name).standard_normal(
                shape[:2]
            )
            errors[: self.first] = 0
            return np.asarray(np.exp(errors))

        spawners, recruits = (
            values[:, draws % values.shape[1]] for values in (stocks.first_spawners, stocks.first_recruits)
        )
        maturity = self._maturity(shape, stream)
        return Block(
            futures,
            Broods(
                stocks.curve,
                heights,
                drawn.beta,
                maturity,
                spawners,
                recruits,
                stocks.counted_share,
                options.extinction,
            ),
            stocks.lower[draws],
            stocks.upper[draws],
            np.exp(options.forecast_sd * stream("forecast").standard_normal(shape[:2])),
            options.harvest_sd * stream("harvest").standard_normal(shape[:2]),
            count_error,
        )

    @cached_property
    def _kept(self) -> dict[int, Block]:
        return {}

    def blocks(self) -> Iterator[Block]:
        """Each block in turn. As many as fit in memory are kept for the next rule."""
        size = max(1, _BLOCK // len(self.stocks.names))
        value_bytes = 8 + 4 * self.stocks.maturity.any(axis=1).sum()
        for first in range(0, self.options.draws, size):
            futures = slice(first, min(first + size, self.options.draws))
            block = self._kept.get(first) or self._block(futures)
            if value_bytes * self.has_run.size * futures.stop <= _MOST_KEPT:
                self._kept[first] = block
            yield block

    def outlook(self, forecast: Floats, spawners: Floats, count_error: Callable[[str], Floats]) -> Outlook:
        """What the manager sees, from the (year, future, population) spawners of all the years before."""
        years = len(spawners)

        def counts(name: str) -> Floats:
            j = self.position(name)
            seen = spawners[..., j] * count_error(self.stocks.names[j])[:years]
            return np.where(self.has_run[:years, [j]], seen, np.nan)

        def ratio(name: str) -> Floats:
            j = self.position(name)
            recent = counts(name)[-self.generation[j] :]
            mean = recent[~np.isnan(recent[:, 0])].mean(axis=0)
            lower = self.known_lower[j]
            return np.asarray(mean / lower if lower > 0 else 0 * mean)

        return Outlook(years - self.first + 1, forecast, counts, ratio)

    def fished(self, block: Block, rule: Rule) -> tuple[History, Floats]:
        """What happens under a rule, and the (year, future) harvest rates that the rule asked for."""
        options = self.options
        counted = self.stocks.counted.astype(float)
        vulnerability = np.ones(len(counted))
        for name, value in options.vulnerability.items():
            vulnerability[self.position(name)] = value
        targets = np.zeros_like(block.forecast_error)

        def fishery(year: int, run: Floats, spawners: Floats) -> Floats:
            error = block.forecast_error[year]
            outlook = self.outlook(error * (run @ counted), spawners, block.count_error)
            targets[year] = target_rate(rule, outlook, options.max_rate)
            rate = realised_rate(rule, targets[year], error, block.harvest_miss[year], options.max_rate)
            return population_rates(rate, run, counted, vulnerability, options.max_rate)

        return life_cycle(block.broods, fishery), targets
