"""Each observation's log-likelihood and replicates, from the draws: the groups that ArviZ reads."""

import numpy as np
import pandas as pd
import scipy
import xarray as xr
from scipy import special

from nerka.common.arrays import Floats
from nerka.models.base import Problem
from nerka.models.parameters import each_population
from nerka.models.state_space import indices
from nerka.models.state_space.counts import RATE
from nerka.models.state_space.estimates import Estimates
from nerka.models.state_space.layout import gather_sum, padded
from nerka.models.state_space.observed import INDEX, RETURNED, observed
from nerka.posterior.draws import flat

_Term = tuple[np.ndarray, Floats, Floats, Floats]
"""Some observations' labels and values, and as (sample, label) their log densities and replicates."""


def _observations(estimates: Estimates, table: pd.DataFrame, rng: np.random.Generator) -> _Term:
    """Those of one name. A density is that of the logarithm or logit, and for a zero, the chance of less."""
    kind, name = table[["kind", "name"]].iloc[0]
    rows, sd = table["row"].to_numpy(), table["sd"].to_numpy()
    posterior = estimates.posterior
    if kind == RATE:
        truth = np.log(estimates.catch[:, rows] / estimates.spawners[:, rows])
    elif kind == RETURNED:
        truth = np.log(estimates.fish[:, estimates.layout.cells_at(table["row"], table["age"])])
    elif kind == INDEX:
        group = estimates.layout.problem.group[rows]
        scales = [flat(posterior[scale])[:, j] for scale, j in zip(table["scale"], group, strict=True)]
        truth = np.log(estimates.spawners[:, rows] * np.column_stack(scales))
        sd = np.where(np.isnan(sd), each_population(posterior, indices.sd_name(name))[:, group], sd)
    else:
        truth = np.log(getattr(estimates, kind)[:, rows])
    z = (table["seen"].to_numpy() - truth) / sd
    density = scipy.stats.norm.logpdf(z) - np.log(sd)
    zero = (table["value"] == 0).to_numpy()
    density[:, zero] = special.log_ndtr(z[:, zero])
    replicates = (special.expit if kind == RATE else np.exp)(rng.normal(truth, sd))
    return posterior["return_year"].values[rows], table["value"].to_numpy(), density, replicates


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
        used_members = members[members < len(used)]
        replicates[:, used_members] = rng.multinomial(
            sample, shares[:, used_members] / shares[:, used_members].sum(axis=1, keepdims=True)
        )
    labels = estimates.posterior["cell"].values[used]
    return (labels, aged, density, replicates[:, :-1]), estimates.posterior["return_year"].values[years]


def observation_groups(
    problem: Problem, posterior: xr.Dataset, rng: np.random.Generator
) -> dict[str, xr.Dataset]:
    """One variable for each kind of observation that the table has. Each is conditional on the states."""
    estimates = Estimates.of(problem, posterior)
    shape = posterior.sizes["chain"], posterior.sizes["draw"], -1
    drawn = {name: posterior[name].values for name in ("chain", "draw")}
    by_name = observed(problem).groupby("name", sort=False)
    terms = {name.replace("/", "_"): _observations(estimates, table, rng) for name, table in by_name}
    terms["ages"], sampled_years = _ages(estimates, rng)
    groups: dict[str, dict[str, xr.DataArray]] = {
        "log_likelihood": {},
        "posterior_predictive": {},
        "observed_data": {},
    }
    for name, (labels, seen, density, replicates) in terms.items():
        if len(labels):
            coords = {f"{name}_observation": labels}
            scored = drawn | ({"age_sample": sampled_years} if name == "ages" else coords)
            groups["log_likelihood"][name] = xr.DataArray(density.reshape(shape), scored, list(scored))
            groups["posterior_predictive"][name] = xr.DataArray(
                replicates.reshape(shape), drawn | coords, [*drawn, *coords]
            )
            groups["observed_data"][name] = xr.DataArray(seen, coords, list(coords))
    return {name: xr.Dataset(variables) for name, variables in groups.items()}
