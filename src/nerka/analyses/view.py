"""A run's results for one model, read once and handed out by population."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from nerka.analyses import fit_checks
from nerka.analyses.leading import leading_model, ranked_models
from nerka.biology.curves import curve_height
from nerka.common.arrays import Floats, Ints, generator
from nerka.common.errors import InputError, listing, suggest
from nerka.models.base import Problem
from nerka.posterior.draws import flat
from nerka.results.run import STACKED, Run, config_of, problem_of

_REPLICATES = 1000


@dataclass(frozen=True)
class Draws:
    """One population's draws. `height` is the a of the curve that benchmarks describe."""

    log_alpha: Floats
    height: Floats
    beta: Floats


@dataclass(frozen=True)
class Prior:
    """A normal prior on ln Smax: the population's own, from its habitat, or the vague one."""

    log_smax: float
    sd: float
    habitat: bool


class View:
    """`model` may be `stacked`, which has no likelihood, so `fitted` names the model to check."""

    def __init__(self, run: Run, model: str | None = None) -> None:
        self.run = run
        self.model = model or leading_model(run)
        if self.model not in run.posteriors:
            raise InputError(f"{run.path} has no model '{model}'. It has {listing(run.posteriors, 20)}.")
        self.fitted = ranked_models(run)[0] if self.model == STACKED else self.model
        self.config = config_of(run)

    @cached_property
    def checked(self) -> "View":
        """The view of `fitted`."""
        return self if self.fitted == self.model else View(self.run, self.fitted)

    @cached_property
    def problem(self) -> Problem:
        """The rows and priors of `fitted`."""
        return problem_of(self.run, self.fitted)

    @cached_property
    def rows(self) -> dict[str, Ints]:
        """Each fitted population's positions in the problem's rows."""
        return dict(self.problem.rows.groupby("population", sort=False).indices)

    @cached_property
    def priors(self) -> dict[str, Prior]:
        """By fitted population, for those whose capacity has a fixed lognormal prior."""
        table = self.problem.populations.reindex(columns=["log_beta_mean", "log_beta_sd"]).astype(float)
        table["habitat"] = np.isfinite(fit_checks.habitat_priors(self.problem, self.config)[0])
        return {name: Prior(-mean, sd, own) for name, mean, sd, own in table.dropna().itertuples()}

    @cached_property
    def posterior(self) -> xr.Dataset:
        """The draws of the fitted populations."""
        return self.run.posterior(self.model)

    @cached_property
    def draws(self) -> dict[str, Draws]:
        """By population: the fitted ones, then any that the model predicts."""
        found = {}
        for group in (self.posterior, self.run.predictions(self.model)):
            if group is not None:
                a, b, seq = (flat(group[name]) for name in ("log_alpha", "beta", "seq"))
                # Seq = a/b keeps each draw's height even in `stacked`, which may have lost rho.
                height = np.where(seq > 0, seq * b, flat(curve_height(group, self.config.benchmarks)))
                for i, name in enumerate(group["population"].values):
                    found[str(name)] = Draws(a[:, i], height[:, i], b[:, i])
        return found

    @cached_property
    def summary(self) -> pd.DataFrame:
        """The model's rows of summary.csv that have a population, by population and quantity."""
        return self.table("summary").dropna(subset="population").set_index(["population", "quantity"])

    @cached_property
    def medians(self) -> dict[tuple[str, str], float]:
        """By population and quantity."""
        return dict(self.summary["q50"].items())

    @cached_property
    def residuals(self) -> Floats:
        """By row of the problem."""
        return np.asarray(fit_checks.residual_table(self.problem, self.checked.posterior)["residual"])

    @cached_property
    def replicates(self) -> pd.DataFrame:
        """By row: the 5% and 95% quantiles of replicated recruits, and the chance of fewer than observed."""
        posterior = self.checked.posterior
        step = max(1, posterior.sizes["chain"] * posterior.sizes["draw"] // _REPLICATES)
        rng = generator(self.config.seed, "report replicates", self.fitted)
        parts = []
        for rows, mean, sd in fit_checks.predictions(
            self.problem, posterior.isel(draw=slice(None, None, step))
        ):
            limits = np.quantile(rng.normal(mean, sd), [0.05, 0.95], axis=0)
            below = special.ndtr((self.problem.y[rows] - mean) / sd).mean(axis=0)
            parts.append([*(self.problem.spawners[rows] * np.exp(np.clip(limits, -50, 50))), below])
        return pd.DataFrame(np.hstack(parts).T, columns=["low", "high", "below"])

    def table(self, name: str) -> pd.DataFrame:
        """The model's rows of a table."""
        frame = self.run.table(name)
        return frame[frame["model"] == self.model]

    def resolve(self, population: str | None, *, with_data: bool = False) -> str:
        """Check a population's name, which may be left out when there is only one."""
        names = list(self.rows if with_data else self.draws)
        if population is None and len(names) == 1:
            return names[0]
        if population is None:
            raise InputError(f"Name a population. {self.model} has {listing(names)}.")
        if population not in names:
            lacks = "brood data for" if population in self.draws else "population"
            hint = suggest(str(population), names) or f" It has {listing(names)}."
            raise InputError(f"{self.model} has no {lacks} '{population}'.{hint}")
        return population
