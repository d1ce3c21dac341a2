"""state_space, as the rest of nerka sees it."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from nerka.biology.productivity import Productivity
from nerka.common.arrays import Floats, Mask
from nerka.common.outputs import Note
from nerka.config import Config
from nerka.engines.base import Point, StanData, Tuning
from nerka.inputs.dataset import Dataset
from nerka.models.base import Description, Model, Problem
from nerka.models.capabilities import States
from nerka.models.shared import hierarchy
from nerka.models.shared.capacity_prior import habitat_prior
from nerka.models.state_space import draws, estimates, notes
from nerka.models.state_space.default import objection
from nerka.models.state_space.layout import Layout
from nerka.models.state_space.likelihood import observation_groups
from nerka.models.state_space.problem import NAME, make_problem
from nerka.models.state_space.run_table import has_returns
from nerka.models.state_space.stan_data import stan_data
from nerka.models.state_space.start import guesses
from nerka.models.state_space.tables import state_tables
from nerka.posterior.draws import by_population


class StateSpace(Model):
    """Fitted to counts by return year. Its broods are estimates."""

    name = NAME
    title = "counts and ages with error"
    needs = ()  # a run table may give no broods, and a brood table may give runs
    residuals = "ar1"
    warmup = 100

    def suits(self, dataset: Dataset, config: Config) -> bool:
        return not config.treatment and has_returns(dataset) and not objection(dataset, config)

    def advice(self, dataset: Dataset, config: Config) -> list[Note]:
        if (reason := objection(dataset, config)) is None:
            return []
        first = f"{NAME}, which allows for errors in the counts and ages, was not fitted."
        text = " ".join(filter(None, [first, reason, f'To fit it, add "{NAME}" to models under [fit].']))
        return [Note("info", "benchmarks", text, NAME, code="state_space_available")]

    def prepare(self, dataset: Dataset, config: Config) -> Problem:
        problem = make_problem(dataset, config)
        return replace(problem, notes=(*problem.notes, *notes.assumptions(problem)))

    def prepare_before(self, dataset: Dataset, config: Config, year: int) -> Problem:
        return make_problem(dataset, config, before=year)

    def stan_data(self, problem: Problem, train: Mask) -> StanData:
        layout = Layout.of(problem)
        data = stan_data(layout)
        return data | {
            f"{part}_{k}": x[i]
            for k, x in guesses(layout, data).items()
            for i, part in enumerate(("start", "scale"))
        }

    def start(self, data: StanData, rng: np.random.Generator) -> Point:
        names = [name.removeprefix("start_") for name in data if name.startswith("start_")]
        return {name: rng.normal(data[f"start_{name}"], data[f"scale_{name}"]) for name in names}

    def tuning(self, data: StanData) -> Tuning:
        return Tuning(0.2, np.concatenate([x for name, x in data.items() if name.startswith("scale_")]) ** 2)

    def label(
        self, problem: Problem, data: StanData, values: Mapping[str, Floats], rng: np.random.Generator
    ) -> xr.Dataset:
        return draws.label(Layout.of(problem), data, values, rng)

    def broods(self, problem: Problem, posterior: xr.Dataset) -> Problem:
        return estimates.broods(problem, posterior)

    def states(self, problem: Problem, posterior: xr.Dataset) -> States:
        return estimates.Estimates.of(problem, posterior).states()

    def observation_groups(
        self, problem: Problem, posterior: xr.Dataset, rng: np.random.Generator
    ) -> dict[str, xr.Dataset]:
        return observation_groups(estimates.Estimates.of(problem, posterior), rng)

    def state_tables(self, problem: Problem, posterior: xr.Dataset) -> dict[str, pd.DataFrame]:
        return state_tables(estimates.Estimates.of(problem, posterior))

    def predict_unfitted(
        self,
        problem: Problem,
        posterior: xr.Dataset,
        others: pd.DataFrame,
        config: Config,
        rng: np.random.Generator,
    ) -> xr.Dataset | None:
        if "log_alpha_sd" not in posterior:
            return None
        hyper = partial(hierarchy.repeated, posterior, others=others)
        log_alpha = rng.normal(hyper("log_alpha_mean"), hyper("log_alpha_sd"))
        mean, sd = habitat_prior(others, config.priors, config.priors.capacity).to_numpy().T
        return by_population(
            others.index,
            log_alpha=log_alpha,
            beta=np.exp(mean + sd * rng.normal(size=log_alpha.shape)),
            sigma=rng.lognormal(hyper("log_sigma_mean"), hyper("log_sigma_sd")),
            rho=posterior["rho"].values,
        )

    def new_productivity(self, posterior: xr.Dataset) -> Productivity | None:
        return hierarchy.new_productivity(posterior, "normal") if "log_alpha_sd" in posterior else None

    def describe(self, problem: Problem) -> Description:
        return notes.describe(problem)
