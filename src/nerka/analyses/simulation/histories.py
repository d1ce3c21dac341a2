"""One replicate: the populations' true history, and the tables that a biologist would build from it."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special

from nerka.analyses.simulation.truth import Truth
from nerka.biology.life_cycle import Broods, Fishery, autoregression, by_age, life_cycle, vary_ages
from nerka.common.arrays import Floats, Ints, generator
from nerka.config import Config
from nerka.inputs.dataset import Dataset
from nerka.inputs.females import spawner_shares
from nerka.models.present import Trend
from nerka.tables.schema import Table

_NONE_SEEN = 1e-6  # of the starting spawners: a smaller count is a zero, which no model can fit
_RUNS = "the simulated runs"


@dataclass(frozen=True)
class Replicate:
    """`dataset` is what the models get.

    Attributes:
        parameters: By population: the true parameters, harvest rate and benchmarks.
        brood: Every brood as counted and as it truly was, and whether it could be `fitted`.
    """

    dataset: Dataset
    parameters: pd.DataFrame
    brood: pd.DataFrame


def fishery(rate: Floats, floor: Floats, errors: Floats) -> Fishery:
    """Aim to take `rate` of each run, but to leave `floor` fish. `errors` miss the aim, in logits."""

    def harvest_rate(year: int, run: Floats, spawners: Floats) -> Floats:
        aim = np.minimum(rate, np.maximum(run - floor, 0) / np.where(run > 0, run, 1))
        return np.asarray(special.expit(special.logit(aim) + errors[year]))

    return harvest_rate


def run_ages(recruits: Floats, maturity: Floats) -> Floats:
    """The age shares of each year's run, as (year, age, population). They are 0 where there is no run."""
    fish = np.zeros_like(maturity)
    for k in range(maturity.shape[1]):
        fish[k + 1 :, k] = (recruits * maturity[:, k])[: -k - 1]
    total = fish.sum(axis=1, keepdims=True)
    return np.asarray(fish / np.where(total > 0, total, 1))


def reconstruct(run: Floats, shares: Floats) -> Floats:
    """Recruits by brood year from runs and their age shares. The last years' broods are incomplete."""
    recruits = np.zeros_like(run)
    for k in range(shares.shape[1]):
        recruits[: -k - 1] += (run * shares[:, k])[k + 1 :]
    return recruits


def _run_table(truth: Truth, counts: Floats, rate: Floats, shares: Floats) -> Table:
    """The years from each population's first brood to the return of its last, from (year, ...) arrays."""
    parts = []
    for name, broods in truth.dataset.brood.groupby("population")["brood_year"]:
        j = truth.names.get_loc(name)
        ages = np.flatnonzero(truth.maturity[:, j]) + 1
        years = np.arange(broods.min(), broods.max() + ages[-1] + 1)
        if len(ages) == 1:  # only the lines that have broods
            years = years[np.isin(years % ages[0], broods % ages[0])]
        at = years - broods.min() + len(truth.maturity)
        seen = np.where(counts[at, j] > _NONE_SEEN * truth.start[j], counts[at, j], 0)
        columns = {"population": name, "year": years, "spawners": seen, "exploitation_rate": rate[at, j]}
        parts.append(pd.DataFrame(columns | {f"age_{age}": shares[at, age - 1, j] for age in ages}))
    frame = pd.concat(parts, ignore_index=True)
    return Table(frame, _RUNS, pd.Series(_RUNS, index=frame.index))


def _lognormal(cv: Floats | float, noise: Floats) -> Floats:
    """Errors with a median of 1, from standard normal noise."""
    return np.asarray(np.exp(np.sqrt(np.log1p(cv**2)) * noise))


def _trend_sd(trend: Trend | None, draw: int) -> Floats | float:
    """By population, the stationary sd of its region's trend."""
    return 0.0 if trend is None else (trend.region >= 0) * trend.sd[draw] / np.sqrt(1 - trend.rho[draw] ** 2)


def _new_trend(trend: Trend, draw: int, group: Ints, years: Ints, rng: np.random.Generator) -> Floats:
    """A new path of each region's trend, in the calendar years of the broods of these populations."""
    noise = rng.standard_normal((np.ptp(years) + 2, trend.region.max() + 1))
    rho = trend.rho[draw]
    path = autoregression(np.sqrt(1 - rho**2), rho, noise[0], np.ones(len(noise) - 1), noise[1:])
    return np.asarray((_trend_sd(trend, draw) * path[:, trend.region])[years - years.min(), group])


def _true_parameters(truth: Truth, draw: int, a: Floats, config: Config) -> pd.DataFrame:
    """By population. `a` is the height at which the counted spawners replace themselves."""
    dynamics = truth.draws.take(draw)
    if config.benchmarks.curve == "mean":
        a = a + (dynamics.stationary_sd**2 + _trend_sd(truth.trend, draw) ** 2) / 2
    columns = vars(dynamics) | {"alpha": np.exp(dynamics.log_alpha)}
    columns |= truth.curve.benchmarks(a, dynamics.beta)
    return pd.DataFrame(columns, index=truth.names).assign(harvest_rate=truth.harvest_rate)


def simulate_replicate(truth: Truth, config: Config, number: int) -> Replicate:
    """Its random numbers depend on the seed and `number` alone, so that scenarios come in pairs."""
    options = config.simulate
    rows = truth.dataset.brood
    size = len(truth.names)
    oldest = len(truth.maturity)
    rng = generator(config.seed, "simulate", number)
    draw = int(rng.random() * len(truth.draws.beta))
    dynamics = truth.draws.take(draw)

    # The calendar has `oldest` years of parents, then every population's first brood.
    group = truth.names.get_indexer(rows["population"])
    first_year = rows.groupby("population")["brood_year"].transform("min")
    year = (rows["brood_year"] - first_year).to_numpy() + oldest
    years = year.max() + 1 + oldest
    habitat_noise, first_noise = rng.standard_normal((2, size))
    noise, walk_noise, harvest_noise, count_noise = rng.standard_normal((years, 4, size)).swapaxes(0, 1)

    walk = dynamics.drift_sd * walk_noise.cumsum(axis=0)
    walk -= np.bincount(group, walk[year, group]) / np.bincount(group)  # log_alpha is the broods' mean
    first = dynamics.stationary_sd * first_noise
    deviations = autoregression(dynamics.sigma, dynamics.rho, first, np.ones(years), noise)
    heights = dynamics.log_alpha + walk + deviations
    slopes = np.tile(dynamics.beta, (years, 1))
    for effect in truth.effects:
        (slopes if effect.on_slope else heights)[year, group] += effect.draws[draw, group] * effect.values
    if truth.trend:
        heights[year, group] += _new_trend(truth.trend, draw, group, rows["brood_year"].to_numpy(), rng)
    age_weights = np.tile(options.age_concentration * truth.maturity, (years, 1, 1))
    maturity = vary_ages(age_weights, rng)

    counted_share = spawner_shares(config, truth.names)
    a = dynamics.log_alpha + np.log(counted_share)
    smsy = np.nan_to_num(truth.curve.benchmarks(a, dynamics.beta)["smsy"])
    floor = options.escapement_floor * smsy / counted_share
    first_spawners = np.tile(truth.start, (oldest, 1))
    broods = Broods(truth.curve, heights, slopes, by_age(maturity), first_spawners, None, counted_share)
    history = life_cycle(broods, fishery(truth.harvest_rate, floor, options.harvest_sd * harvest_noise))
    recruits = np.array([broods.recruits(*brood) for brood in enumerate(history.spawners)])
    run = history.spawners / counted_share + history.catch

    # The run is the count over one minus a known exploitation rate, so it shares the count's error.
    error = _lognormal(options.spawner_cv, count_noise)
    shares = run_ages(recruits, maturity)
    if options.reconstruction == "average":
        total = shares[oldest:].sum(axis=0)
        shares = np.broadcast_to(total / np.maximum(total.sum(axis=0), 1), shares.shape)
    counts = {
        "spawners": (history.spawners * error)[year, group],
        "recruits": reconstruct(run * error, shares)[year, group],
    }
    seen = np.minimum(*counts.values()) > _NONE_SEEN * truth.start[group]
    brood = rows[["population", "brood_year"]].assign(
        **counts,
        true_spawners=history.spawners[year, group],
        true_recruits=recruits[year, group],
        fitted=seen,
    )

    populations = truth.dataset.populations
    if (drawn := ~np.isnan(truth.habitat_cv)).any():
        estimate = _lognormal(truth.habitat_cv, habitat_noise) / dynamics.beta
        populations = populations.assign(smax_pr=np.where(drawn, estimate, populations["smax_pr"]))
    rate = np.minimum(history.catch / np.where(run > 0, run, np.nan), 1 - 1e-9)
    dataset = replace(
        truth.dataset,
        brood=rows.assign(**counts)[seen].reset_index(drop=True),
        populations=populations,
        tables={"runs": _run_table(truth, history.spawners * error, rate, shares)},
    )
    return Replicate(dataset, _true_parameters(truth, draw, a, config), brood)
