"""One replicate: the populations' true history, and the tables that a biologist would build from it."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from nerka.analyses.simulation.truth import Truth
from nerka.biology.life_cycle import autoregression, harvest_rule, life_cycle
from nerka.common.arrays import Floats, generator
from nerka.config import Config
from nerka.inputs.dataset import Dataset
from nerka.inputs.females import spawner_shares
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


def vary_ages(usual: Floats, years: int, concentration: float, rng: np.random.Generator) -> Floats:
    """Each brood's Dirichlet shares, as (year, age, population)."""
    weights = rng.gamma(concentration * usual, size=(years, *usual.shape))
    weights = weights + usual * 1e-300  # every gamma draw can underflow
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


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
    oldest, parts = len(truth.maturity), []
    for name, broods in truth.dataset.brood.groupby("population")["brood_year"]:
        j, first = truth.names.get_loc(name), broods.min()
        ages = np.flatnonzero(truth.maturity[:, j]) + 1
        years = np.arange(first, broods.max() + ages[-1] + 1)
        if len(ages) == 1:  # only the lines that have broods
            years = years[np.isin(years % ages[0], broods % ages[0])]
        at = years - first + oldest
        seen = np.where(counts[at, j] > _NONE_SEEN * truth.start[j], counts[at, j], 0)
        own = {"population": name, "year": years, "spawners": seen, "exploitation_rate": rate[at, j]}
        parts.append(pd.DataFrame(own | {f"age_{age}": shares[at, age - 1, j] for age in ages}))
    frame = pd.concat(parts, ignore_index=True)
    return Table(frame, _RUNS, pd.Series(_RUNS, index=frame.index))


def simulate_replicate(truth: Truth, config: Config, number: int) -> Replicate:
    """Its random numbers depend on the seed and `number` alone, so that scenarios come in pairs."""
    options, rows, size, oldest = config.simulate, truth.dataset.brood, len(truth.names), len(truth.maturity)
    rng = generator(config.seed, "simulate", number)
    draw = int(rng.random() * len(truth.draws.beta))
    dynamics = truth.draws.take(draw)

    # Each population has its own calendar: `oldest` years of parents, then its broods, then their returns.
    group = truth.names.get_indexer(rows["population"])
    year = (
        rows["brood_year"] - rows.groupby("population")["brood_year"].transform("min")
    ).to_numpy() + oldest
    years = year.max() + 1 + oldest
    habitat_noise, first_noise = rng.standard_normal((2, size))
    noise, walk_noise, harvest_noise, count_noise = rng.standard_normal((years, 4, size)).swapaxes(0, 1)

    walk = dynamics.drift_sd * walk_noise.cumsum(axis=0)
    walk -= np.bincount(group, walk[year, group]) / np.bincount(group)  # log_alpha is the broods' mean
    deviations = autoregression(dynamics, dynamics.stationary_sd * first_noise, np.ones((years, size)), noise)
    # The life cycle runs in the unit of the spawner counts, which may be effective females.
    counted = spawner_shares(config, truth.names)
    a = dynamics.log_alpha + np.log(counted)
    heights, slopes = a + walk + deviations, np.tile(dynamics.beta, (years, 1))
    for effect in truth.effects:
        (slopes if effect.on_slope else heights)[year, group] += effect.draws[draw, group] * effect.values

    maturity = vary_ages(truth.maturity, years, options.age_concentration, rng)
    smsy = np.nan_to_num(truth.curve.benchmarks(a, dynamics.beta)["smsy"])
    rule = harvest_rule(
        truth.harvest_rate, options.escapement_floor * smsy, options.harvest_sd * harvest_noise
    )
    spawners, recruits, run = life_cycle(
        truth.curve, np.tile(truth.start, (oldest, 1)), heights, slopes, maturity, rule
    )

    # The run is the count over one minus a known exploitation rate, so it shares the count's error.
    error = np.exp(np.sqrt(np.log1p(options.spawner_cv**2)) * count_noise)
    shares = run_ages(recruits, maturity)
    if options.reconstruction == "average":
        total = shares[oldest:].sum(axis=0)
        shares = np.broadcast_to(total / np.maximum(total.sum(axis=0), 1), shares.shape)
    counts = {
        "spawners": (spawners * error)[year, group],
        "recruits": reconstruct(run * error, shares)[year, group] / counted[group],
    }
    seen = np.minimum(*counts.values()) > _NONE_SEEN * truth.start[group]
    brood = rows[["population", "brood_year"]].assign(
        **counts,
        true_spawners=spawners[year, group],
        true_recruits=(recruits / counted)[year, group],
        fitted=seen,
    )

    populations = truth.dataset.populations
    if (drawn := ~np.isnan(truth.habitat_cv)).any():
        estimate = np.exp(np.sqrt(np.log1p(truth.habitat_cv**2)) * habitat_noise) / dynamics.beta
        populations = populations.assign(smax_pr=np.where(drawn, estimate, populations["smax_pr"]))
    rate = np.clip(1 - spawners / np.where(run > 0, run, np.nan), 0, 1 - 1e-9)
    dataset = replace(
        truth.dataset,
        brood=rows.assign(**counts)[seen].reset_index(drop=True),
        populations=populations,
        tables={"runs": _run_table(truth, spawners * error, rate, shares)},
    )
    height = a + (config.benchmarks.curve == "mean") * dynamics.stationary_sd**2 / 2
    true = (
        vars(dynamics) | {"alpha": np.exp(dynamics.log_alpha)} | truth.curve.benchmarks(height, dynamics.beta)
    )
    parameters = pd.DataFrame(true, index=truth.names)
    return Replicate(dataset, parameters.assign(harvest_rate=truth.harvest_rate), brood)
