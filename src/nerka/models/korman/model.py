"""The hierarchical model of Korman and Cox-Rogers (2012)."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from nerka.biology.least_squares import Sums
from nerka.biology.productivity import Productivity
from nerka.common.arrays import Floats, Mask
from nerka.common.errors import count
from nerka.common.outputs import Note
from nerka.config import Config
from nerka.config.base import Normal
from nerka.engines.base import Point, StanData
from nerka.inputs.dataset import Dataset
from nerka.models.base import BROOD_COLUMNS, Description, Problem
from nerka.models.capabilities import Bound
from nerka.models.parameters import IndependentBroods
from nerka.models.shared import guides, pooling
from nerka.models.shared.capacity_prior import habitat_prior, required_habitat_prior
from nerka.posterior.draws import by_population, flat

FLAT = Normal(mean=0.5, sd=1000)
NARROW = Normal(mean=0.5, sd=1)
"""The prior on mu_alpha for fewer than FEW populations. FLAT has half its mass where every a is all but
zero. The likelihood stays positive there, so that spike can outweigh the counts of a few populations."""
FEW = 10

_OWN = ("log_alpha", "beta", "sigma")
_LARGEST_A = 100.0  # few populations leave tails so long that exp(a) would overflow


class Korman(IndependentBroods):
    """log_alpha is lognormal across populations, and each beta has a habitat prior."""

    name = "korman"
    title = "lognormal productivity, habitat capacity"

    def prepare(self, dataset: Dataset, config: Config) -> Problem:
        table = required_habitat_prior(self.name, dataset, config.priors, "cv")
        mu_alpha = config.priors.korman.mu_alpha or (NARROW if len(table) < FEW else FLAT)
        priors = config.priors.korman.model_dump(mode="json") | {
            "mu_alpha": mu_alpha.model_dump(),
            "capacity": "cv",
            "capacity_cv": config.priors.capacity_cv,
        }
        notes = tuple(self._notes(len(table), mu_alpha))
        return Problem(self.name, dataset.brood[BROOD_COLUMNS], table, priors, notes=notes)

    def stan_data(self, problem: Problem, train: Mask) -> StanData:
        table, priors = problem.populations, problem.priors
        sums = Sums.of(problem.group[train], problem.spawners[train], problem.y[train], len(table))
        log_beta = table["log_beta_mean"].to_numpy(float), table["log_beta_sd"].to_numpy(float)
        scatter = guides.Scatter.of(sums)
        # A short series says little of sigma, whose flat prior then makes it large.
        sigma = np.sqrt((scatter.squares + 2 / (1 + scatter.df)) / (scatter.df + 0.5)).clip(*priors["sigma"])
        typical, spread = 1.5, 1.0
        slope = guides.beta_guide(sums, sigma, (typical, spread), log_beta, vague=False)
        weight = sums.n / sigma**2
        unit = (weight + spread**-2) ** -0.5
        height = [
            unit,
            unit * (weight * sums.y_mean + typical / spread**2),
            unit * weight * sums.s_mean,
            np.full(len(table), len(table) ** -2.0),  # the fewer populations, the longer ln(a)'s tail
        ]
        return pooling.common_data(sums, priors) | {
            "log_beta_mean": log_beta[0],
            "log_beta_sd": log_beta[1],
            "sigma_bounds": priors["sigma"],
            "sigma_guide": sigma,
            "beta_guide": slope,
            "log_alpha_guide": np.column_stack(height),
        }

    def start(self, data: StanData, rng: np.random.Generator) -> Point:
        point: dict[str, Any] = {f"z_{name}": rng.uniform(-2, 2, data["J"]) for name in _OWN}
        return point | {name: rng.uniform(-2, 2) for name in ("z_mu_alpha", "z_tau_alpha")}

    def label(
        self, problem: Problem, data: StanData, values: Mapping[str, Floats], rng: np.random.Generator
    ) -> xr.Dataset:
        named = {name: values[name] for name in (*_OWN, "mu_alpha", "sigma_alpha")}
        return by_population(problem.populations.index, **named)

    def predict_unfitted(
        self,
        problem: Problem,
        posterior: xr.Dataset,
        others: pd.DataFrame,
        config: Config,
        rng: np.random.Generator,
    ) -> xr.Dataset:
        shape = (*posterior["mu_alpha"].shape, len(others))
        log_a = rng.normal(
            posterior["mu_alpha"].values[..., None], posterior["sigma_alpha"].values[..., None], shape
        )
        prior = habitat_prior(others, config.priors, "cv").to_numpy().T
        # sigma has no hyper-distribution, and its prior is absurdly wide: take a fitted population's.
        like = rng.integers(posterior.sizes["population"], size=shape)
        return by_population(
            others.index,
            log_alpha=np.exp(np.minimum(log_a, np.log(_LARGEST_A))),
            beta=np.exp(prior[0] + prior[1] * rng.normal(size=shape)),
            sigma=np.take_along_axis(posterior["sigma"].values, like, axis=-1),
        )

    def new_productivity(self, posterior: xr.Dataset) -> Productivity:
        return Productivity("lognormal", flat(posterior["mu_alpha"]), flat(posterior["sigma_alpha"]))

    def productivity_bound(self, problem: Problem, posterior: xr.Dataset) -> Bound:
        median = np.exp(flat(posterior["mu_alpha"]).clip(-30, 3))[:, None]
        return Bound(median, median * flat(posterior["sigma_alpha"])[:, None])

    def _notes(self, size: int, mu_alpha: Normal) -> Iterator[Note]:
        fields = {"populations": size}
        if size < FEW and mu_alpha == NARROW:
            text = (
                f"With fewer than {FEW} populations, korman's prior on mu_alpha is Normal(0.5, 1), because "
                "the usual Normal(0.5, 1000) can pile every log_alpha at zero. priors.korman.mu_alpha "
                "changes it."
            )
            yield Note("info", "priors", text, self.name, code="korman_narrow_prior", fields=fields)
        if size < FEW / 2:
            text = (
                f"korman has {count(size, 'population')}, too few to learn how productivity varies, so its "
                "hyper-distribution and predictions rest on the priors. m3 fits each population on its own."
            )
            yield Note("warning", "priors", text, self.name, code="korman_few_populations", fields=fields)

    def posterior_warnings(self, problem: Problem, posterior: xr.Dataset) -> list[Note]:
        notes = []
        if (posterior["mu_alpha"] < -10).mean() > 0.001:
            text = (
                "In some of korman's draws every log_alpha is all but zero, because the counts say too "
                "little to outweigh a flat prior. Set priors.korman.mu_alpha = { mean = 0.5, sd = 1 }."
            )
            notes.append(Note("warning", "priors", text, self.name, code="korman_piled_at_zero"))
        return notes

    def describe(self, problem: Problem) -> Description:
        priors = problem.priors
        mu, tau, cv = priors["mu_alpha"], priors["tau_alpha"], priors["capacity_cv"]
        return Description(
            "Each population has a Ricker curve. Its productivity a, which is already a logarithm, comes "
            "from a lognormal distribution that all populations share, and its capacity has a habitat "
            "prior.",
            [
                "ln(R/S) ~ Normal(a − b·S, σ)",
                "ln a ~ Normal(μ, τ^−½)",
                f"μ ~ Normal({mu['mean']:g}, {mu['sd']:g})",
                f"τ ~ Gamma({tau['shape']:g}, {tau['rate']:g})",
                "σ ~ Uniform({:g}, {:g})".format(*priors["sigma"]),
                "ln b ~ Normal(−ln smax_pr, s), s² = ln(1 + cv²), "
                + ("with each population's own cv" if cv is None else f"cv = {cv:g}"),
            ],
            [
                "Korman, J. and Cox-Rogers, S. (2012). Summary of preliminary benchmark analysis for lake "
                "sockeye CUs in the Skeena watershed."
            ],
        )
