"""A run's results for one model, read once and handed out by population."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from nerka.analyses import fit_checks
from nerka.analyses.stacking import mixtures
from nerka.biology.curves import Curve
from nerka.biology.yields import CurveDraws
from nerka.common.arrays import Floats, Ints, generator
from nerka.common.errors import InputError, listing, require_among
from nerka.models.base import Problem
from nerka.models.parameters import height
from nerka.models.rows import blocks, broods_of
from nerka.posterior.draws import as_assessed, flat, samples
from nerka.results.fitted import model_in
from nerka.results.leading import ranked_models
from nerka.results.run import Run, known_model
from nerka.results.stored import STACKED, config_of, parameters_of, problem_of

_REPLICATES = 1000
_GROUPS = ("posterior", "predictions")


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
        self.model = known_model(run, model)
        self.fitted = ranked_models(run)[0] if self.model == STACKED else self.model
        self.config = config_of(run)

    @cached_property
    def checked(self) -> "View":
        """The view of `fitted`."""
        return self if self.fitted == self.model else View(self.run, self.fitted)

    @cached_property
    def problem(self) -> Problem:
        """The broods and priors of `fitted`."""
        return broods_of(problem_of(self.run, self.fitted), self.checked.posterior)

    @cached_property
    def rows(self) -> dict[str, Ints]:
        """Each fitted population's positions in the problem's rows."""
        return dict(self.problem.rows.groupby("population", sort=False).indices)

    @cached_property
    def priors(self) -> dict[str, Prior]:
        """By fitted population, for those whose capacity has a fixed lognormal prior."""
        table = self.problem.populations.reindex(columns=["log_beta_mean", "log_beta_sd"]).astype(float)
        table["habitat"] = np.isfinite(fit_checks.habitat_priors(self.problem)[0])
        return {name: Prior(-mean, sd, habitat) for name, mean, sd, habitat in table.dropna().itertuples()}

    @cached_property
    def posterior(self) -> xr.Dataset:
        """The fitted populations' parameters."""
        return parameters_of(self.run, self.model)

    @cached_property
    def draws(self) -> dict[str, CurveDraws]:
        """By population: the fitted ones, then any that the model predicts."""
        sources: dict[str, Mapping[str, Ints | slice]] = {x: {self.model: slice(None)} for x in _GROUPS}
        if self.model == STACKED:
            sources = {group: mixture.picks for group, mixture in mixtures(self.run).items()}
        parts: dict[str, list[tuple[Curve, Floats, Floats]]] = {}
        log_alpha: dict[str, list[Floats]] = {}
        for group, picks in sources.items():
            for model, chosen in picks.items():
                if not (draws := parameters_of(self.run, model, group)):
                    continue
                if group == "predictions":  # those of format 1 lack the parameters that all share
                    shared = parameters_of(self.run, model).drop_dims("population")
                    draws = draws.merge(shared, compat="override")
                draws = as_assessed(draws, self.config.status.productivity)
                curve = model_in(self.run, model).curve
                a = height(draws, self.config)[chosen]
                b = flat(draws["beta"])[chosen]
                productivity = flat(draws["log_alpha"])[chosen]
                for j, name in enumerate(map(str, draws["population"].values)):
                    parts.setdefault(name, []).append((curve, a[:, j], b[:, j]))
                    log_alpha.setdefault(name, []).append(productivity[:, j])
        return {name: CurveDraws(curves, np.concatenate(log_alpha[name])) for name, curves in parts.items()}

    @cached_property
    def summary(self) -> pd.DataFrame:
        """The model's rows of summary.csv that have a population, by population and quantity."""
        return self.table("summary").dropna(subset="population").set_index(["population", "quantity"])

    @cached_property
    def medians(self) -> dict[tuple[str, str], float]:
        """By population and quantity, at the productivity that status uses."""
        medians = dict(self.summary["q50"].items())
        end = "_recent" if self.config.status.productivity == "recent" else ""
        return {(name, key): medians.get((name, key + end), x) for (name, key), x in medians.items()}

    @cached_property
    def residuals(self) -> Floats:
        """By row of the problem."""
        return np.asarray(fit_checks.residual_table(self.problem, self.checked.posterior)["residual"])

    @cached_property
    def replicates(self) -> pd.DataFrame:
        """By row: the 5% and 95% quantiles of replicated recruits, and the chance of fewer than observed."""
        posterior = self.checked.posterior
        step = max(1, samples(posterior) // _REPLICATES)
        rng = generator(self.config.seed, "report replicates", self.fitted)
        parts = []
        thinned = posterior.isel(draw=slice(None, None, step))
        for block in blocks(self.problem, thinned, ~self.problem.everything):
            limits = np.exp(np.quantile(rng.normal(block.mean, block.sd), [0.05, 0.95], axis=0).clip(-50, 50))
            parts.append([*(self.problem.spawners[block.rows] * limits), block.below().mean(axis=0)])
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
        lacks = "brood data for" if population in self.draws else "population"
        return require_among(population, names, f"{self.model} has no {lacks} '{population}'")
