"""The spawners, catches, runs, ages and broods that a state_space posterior implies."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from nerka.common.arrays import Floats
from nerka.models.base import Problem
from nerka.models.capabilities import States
from nerka.models.state_space.layout import Layout, gather_sum, padded
from nerka.posterior.draws import flat, samples

_FOR_BROODS = 1000  # draws


@dataclass(frozen=True)
class Estimates:
    """Arrays are (sample, row of the problem) unless they say otherwise."""

    layout: Layout
    posterior: xr.Dataset

    @classmethod
    def of(cls, problem: Problem, posterior: xr.Dataset) -> "Estimates":
        """From a problem and its posterior."""
        return cls(Layout.of(problem), posterior)

    @cached_property
    def fish(self) -> Floats:
        """By cell of the layout, in single precision."""
        return np.asarray(self.posterior["fish"].values.reshape(samples(self.posterior), -1))

    @cached_property
    def spawners(self) -> Floats:
        """S."""
        return flat(self.posterior["spawners"])

    @cached_property
    def run(self) -> Floats:
        """N."""
        layout = self.layout
        run = gather_sum(self.fish, padded(layout.cells["row"], layout.years, self.fish.shape[1]))
        return np.asarray(np.maximum(run, self.spawners * (1 + 1e-7)))  # single precision can cross them

    @property
    def catch(self) -> Floats:
        """H."""
        return self.run - self.spawners

    @property
    def exploitation_rate(self) -> Floats:
        """U."""
        return self.catch / self.run

    @property
    def recruits(self) -> Floats:
        """Of the brood spawned in that year. NaN where it has not begun to return."""
        spawned = self.layout.broods.query("row >= 0", engine="python")
        recruits = np.full(self.spawners.shape, np.nan)
        recruits[:, spawned["row"]] = gather_sum(self.fish, self.layout.brood_cells[:, spawned.index])
        return recruits

    @property
    def age_shares(self) -> Floats:
        """Each of the layout's cells, as a share of its year's run."""
        row = self.layout.cells["row"].to_numpy()
        return self.fish[:, : len(row)] / self.run.astype(np.float32)[:, row]


def states(problem: Problem, posterior: xr.Dataset) -> States:
    """What status, forecasts and projections start from."""
    estimates = Estimates.of(problem, posterior)
    layout, ages = estimates.layout, estimates.layout.ages
    weights = np.zeros((samples(posterior), ages["age"].max(), len(problem.populations)))
    weights[:, ages["age"] - 1, ages["j"]] = flat(posterior["age_weight"])
    unseen = layout.broods.loc[layout.partial]
    names = problem.populations.index[unseen["j"]]
    return States(
        rows=problem.rows[["population", "year"]],
        spawners=estimates.spawners,
        exploitation_rate=estimates.exploitation_rate,
        recruits=estimates.recruits,
        maturity=(weights / weights.sum(axis=1, keepdims=True)).mean(axis=0),
        age_weights=weights,
        unseen=pd.DataFrame({"population": names, "year": unseen["year"].to_numpy()}),
        unseen_fish=estimates.fish[:, len(layout.cells) :].astype(float),
    )


def broods(problem: Problem, posterior: xr.Dataset) -> Problem:
    """The broods that follow the curve: their median spawners and recruits, and 95% intervals."""
    step = max(1, samples(posterior) // _FOR_BROODS)
    estimates = Estimates.of(problem, posterior.isel(draw=slice(None, None, step)))
    layout = estimates.layout
    medians = layout.on_curve(estimates.spawners[0], estimates.fish[0])
    spawned = layout.broods.loc[layout.broods["curve"], "row"].to_numpy()
    for name in ("spawners", "recruits"):
        limits = np.quantile(getattr(estimates, name)[:, spawned], [0.5, 0.025, 0.975], axis=0)
        medians.rows[[name, f"{name}_low", f"{name}_high"]] = limits.T
    return medians
