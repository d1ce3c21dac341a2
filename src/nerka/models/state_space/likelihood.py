"""Each observation's log-likelihood and replicates, from the draws: the groups that ArviZ reads."""

import numpy as np
import pandas as pd
import scipy
import xarray as xr
from scipy import special

from nerka.common.arrays import Floats
from nerka.models.state_space.counts import COUNTS, RATE, RATE_SD
from nerka.models.state_space.estimates import Estimates
from nerka.models.state_space.layout import gather_sum, padded
from nerka.models.state_space.stan_data import log_sd, smallest_counts

_Term = tuple[np.ndarray, Floats, Floats, Floats]
"""Some observations' labels and values, and as (sample, label) their log densities and replicates."""


def _count(estimates: Estimates, name: str, rng: np.random.Generator) -> _Term:
    """A density is that of the count's logarithm. A zero is the chance of a count under the smallest."""
    rows = estimates.layout.problem.rows
    used = np.flatnonzero(rows[f"{name}_cv"].notna())
    seen, sd = rows[name].to_numpy(float)[used], log_sd(rows[f"{name}_cv"])[used]
    truth, zero = np.log(getattr(estimates, name)[:, used]), seen == 0
    z = (np.log(np.where(zero, smallest_counts(rows).to_numpy()[used], seen)) - truth) / sd
    density = scipy.stats.norm.logpdf(z) - np.log(sd)
    density[:, zero] = special.log_ndtr(z[:, zero])
    return estimates.posterior["return_year"].values[used], seen, density, np.exp(rng.normal(truth, sd))


def _rate(estimates: Estimates, rng: np.random.Generator) -> _Term:
    """A density is that of the rate's logit."""
    rows = estimates.layout.problem.rows
    used = np.flatnonzero(rows["rate_observed"])
    seen, truth = (
        rows[RATE].to_numpy(float)[used],
        np.log(estimates.catch[:, used] / estimates.spawners[:, used]),
    )
    density = scipy.stats.norm.logpdf(special.logit(seen), truth, RATE_SD)
    return (
        estimates.posterior["return_year"].values[used],
        seen,
        density,
        special.expit(rng.normal(truth, RATE_SD)),
    )


def _ages(estimates: Estimates, rng: np.random.Generator) -> tuple[_Term, np.ndarray]:
    """The fish aged, by cell, with a density for each year's whole sample; and the labels of those years."""
    cells = estimates.layout.cells
    used = np.flatnonzero(cells.groupby("row")["aged"].transform("sum") > 0)
    years, group = np.unique(cells["row"].to_numpy()[used], return_inverse=True)
    table = padded(pd.Series(group), len(years), len(used))
    aged, shares = cells["aged"].to_numpy()[used], estimates.age_shares[:, used].astype(float)
    size = np.bincount(group, aged)
    density = special.gammaln(size + 1) + gather_sum(
        special.xlogy(aged, shares) - special.gammaln(aged + 1), table
    )
    replicates = np.zeros((len(shares), len(used) + 1))
    for sample, members in zip(np.ceil(size - 1e-6).astype(int), table.T, strict=True):
        own = members[members < len(used)]
        replicates[:, own] = rng.multinomial(
            sample, shares[:, own] / shares[:, own].sum(axis=1, keepdims=True)
        )
    labels = estimates.posterior["cell"].values[used]
    return (labels, aged, density, replicates[:, :-1]), estimates.posterior["return_year"].values[years]


def observation_groups(estimates: Estimates, rng: np.random.Generator) -> dict[str, xr.Dataset]:
    """One variable for each kind of observation that the table has. Each is conditional on the states."""
    shape = estimates.posterior.sizes["chain"], estimates.posterior.sizes["draw"], -1
    drawn = {name: estimates.posterior[name].values for name in ("chain", "draw")}
    terms = {name: _count(estimates, name, rng) for name in COUNTS} | {RATE: _rate(estimates, rng)}
    terms["ages"], sampled_years = _ages(estimates, rng)
    groups: dict[str, dict[str, xr.DataArray]] = {
        "log_likelihood": {},
        "posterior_predictive": {},
        "observed_data": {},
    }
    for name, (labels, seen, density, replicates) in terms.items():
        if len(labels):
            own = {f"{name}_observation": labels}
            scored = drawn | ({"age_sample": sampled_years} if name == "ages" else own)
            groups["log_likelihood"][name] = xr.DataArray(density.reshape(shape), scored, list(scored))
            groups["posterior_predictive"][name] = xr.DataArray(
                replicates.reshape(shape), drawn | own, [*drawn, *own]
            )
            groups["observed_data"][name] = xr.DataArray(seen, own, list(own))
    return {name: xr.Dataset(variables) for name, variables in groups.items()}
