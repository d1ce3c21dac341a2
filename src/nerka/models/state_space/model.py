"""state_space, and every other set of parts with uncertain counts."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from nerka.biology.curves import RICKER
from nerka.common.arrays import Floats, Mask
from nerka.common.outputs import Note
from nerka.config import Config
from nerka.engines.base import Point, StanData, Tuning
from nerka.inputs.dataset import Dataset
from nerka.models.base import Description, Problem
from nerka.models.parts import habitat, joining, profile
from nerka.models.parts.fast import Fast, beta_scale
from nerka.models.shared import pooling
from nerka.models.state_space import draws, estimates, indices, likelihood, notes, start, tables
from nerka.models.state_space.default import objection
from nerka.models.state_space.layout import Layout
from nerka.models.state_space.observed import observed, returned_columns
from nerka.models.state_space.problem import make_problem
from nerka.models.state_space.run_table import has_returns
from nerka.models.state_space.stan_data import counts_data


def _observation_parts(problem: Problem | None) -> list[str]:
    """The parts that only some tables need."""
    if problem is None:
        return []
    indexed = [f"index_{name}" for name in problem.priors.get("indices", ())]
    optional = {"returns": returned_columns(problem.rows), "indices": problem.rows[indexed].count().sum()}
    return [part for part, has in optional.items() if has]


class UncertainCounts(Fast):
    """Fitted to counts by return year. Its broods are estimates, so it is not scored."""

    kind = "counts and ages with error"
    needs = ()  # a run table may give no broods, and a brood table may give runs
    warmup = 100
    broods = staticmethod(estimates.broods)
    states = staticmethod(estimates.states)
    state_tables = staticmethod(tables.state_tables)
    observation_groups = staticmethod(likelihood.observation_groups)

    def suits(self, dataset: Dataset, config: Config) -> bool:
        """state_space does where it is quick enough, and state_space_drift too for recent productivity."""
        wanted = self.residuals != "drift" or config.status.productivity == "recent"
        if not wanted or config.treatment or not has_returns(dataset):
            return False
        table = dataset.tables.get("runs") or dataset.tables["brood"]
        indices.read(table, config.counts.indices)  # a fault in them is an error, not a note
        return not objection(self, dataset, config)

    def advice(self, dataset: Dataset, config: Config) -> list[Note]:
        """Only state_space is advised."""
        if self.residuals == "drift" or (reason := objection(self, dataset, config)) is None:
            return []
        first = f"{self.name}, which allows for errors in the counts and ages, was not fitted."
        text = " ".join(filter(None, [first, reason, f'To fit it, add "{self.name}" to models under [fit].']))
        return [Note("info", "benchmarks", text, self.name, code="state_space_available")]

    def prepare(self, dataset: Dataset, config: Config) -> Problem:
        problem = make_problem(self, dataset, config)
        if self.flat:
            layout = Layout.of(problem)
            self.require_broods(
                problem, problem.rows.index.isin(layout.broods.loc[layout.broods["curve"], "row"])
            )
        return replace(problem, notes=(*problem.notes, *notes.assumptions(problem)))

    def prepare_before(self, dataset: Dataset, config: Config, year: int) -> Problem:
        """The input as it stood before a return year."""
        return make_problem(self, dataset, config, before=year)

    def plain_parts(self, problem: Problem | None) -> list[str]:
        if self.flat:
            priors = ["flat"]
        elif problem and len(problem.populations) == 1:
            priors = ["one_population", "lognormal_beta"]
        else:
            capacity = "habitat" if problem and "habitat" in problem.populations else "lognormal_beta"
            priors = ["pooled_productivity", "lognormal_sigma", capacity]
        return self._plain_parts(["uncertain_counts", *_observation_parts(problem)], priors)

    def fast_parts(self, problem: Problem) -> list[str]:
        table = problem.populations
        ages = Layout.of(problem).ages
        maturity = "sampled_maturity" if ages["sampled"].any() else "fixed_maturity"
        optional = _observation_parts(problem)
        parts = [
            "broods",
            "return_years",
            "indices" if "indices" in optional else "no_indices",
            "uncertain_counts",
        ]
        parts += [maturity, "ages"] if len(ages) > len(table) else ["one_age"]
        parts += ["returns"] if "returns" in optional else []
        parts += ["latent_broods", *self.residual_parameter_parts()]
        if self.flat:
            return [*parts, "positive_beta", *self.brood_by_brood_parts(["flat"])]
        if len(table) == 1:
            return [*parts, "positive_beta", "lognormal_beta", *self.brood_by_brood_parts(["one_population"])]
        regression = ["capacity_guide", "habitat", "any_capacity"]
        parts += [
            "pooled_productivity",
            *(regression if "habitat" in table else ["positive_beta", "lognormal_beta"]),
        ]
        return [*parts, *self.brood_by_brood_parts(["lognormal_sigma"])]

    def stan_data(self, problem: Problem, train: Mask) -> StanData:
        """The guides rest on rough broods, which are added up from the counts."""
        layout, table = Layout.of(problem), observed(problem)
        data = counts_data(layout, table)
        guesses = start.of_counts(layout, table, data)
        centres = {name: np.asarray(centre) for name, (centre, _) in guesses.items()}
        rough = layout.on_curve(*draws.spawners_and_fish(layout, data, centres))
        guides, average, _, _ = self.guide_data(rough, rough.everything)
        step = layout.ages.groupby("j")["step"].first().to_numpy()
        data |= guides | self.brood_by_brood_data(rough, rough.everything, step)
        data |= self._prior_data(problem, average)

        guesses |= start.of_process(layout, data)
        for name in joining.parameters_among(self.program(problem), guesses):
            data[f"start_{name}"], data[f"scale_{name}"] = guesses[name]
        return data

    def _prior_data(self, problem: Problem, rough: Problem) -> dict[str, Any]:
        """The prior on capacity, and the guides of all that is pooled."""
        table = problem.populations
        scale = beta_scale(indices.filled(problem.rows)["spawners"], problem.group)
        if (
            self.curve is not RICKER
        ):  # another curve's beta has a long tail, so in effect its logarithm is sampled
            scale = 300 * scale
        if self.flat:
            return {"beta_scale": scale}
        if "habitat" in table:
            prior = table["log_capacity"].to_numpy(float), np.full(len(table), problem.priors["log_smax_sd"])
            data = pooling.prior_data(problem.priors) | habitat.prior_data(problem, prior)
        else:
            mean, sd = (table[name].to_numpy(float) for name in ("log_beta_mean", "log_beta_sd"))
            prior = -mean, sd
            # A habitat prior's scale is far above beta, so that in effect ln(beta) is sampled.
            scale = np.where(table["habitat_prior"], 10 * np.exp(mean), scale)
            data = {"log_beta_mean": mean, "log_beta_sd": sd, "beta_scale": scale}
        if len(table) > 1:
            data |= profile.guide_data(self.curve, rough, rough.everything, data, prior)[0]
        return data

    def start(self, data: StanData, rng: np.random.Generator) -> Point:
        """Near the counts."""
        names = [name.removeprefix("start_") for name in data if name.startswith("start_")]
        return {name: rng.normal(data[f"start_{name}"], data[f"scale_{name}"]) for name in names}

    def tuning(self, data: StanData) -> Tuning:
        """The scales are in the order of the program's parameters."""
        scales = [np.ravel(x) for name, x in data.items() if name.startswith("scale_")]
        return Tuning(0.2, np.concatenate(scales) ** 2)

    def label(
        self, problem: Problem, data: StanData, values: Mapping[str, Floats], rng: np.random.Generator
    ) -> xr.Dataset:
        return draws.with_states(super().label(problem, data, values, rng), Layout.of(problem), data, values)

    def describe(self, problem: Problem) -> Description:
        return notes.describe(self, problem)
