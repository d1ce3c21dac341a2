"""A model that is named by its parts: a curve, residuals, a shared trend, covariates and priors."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import xarray as xr

from nerka.biology.curves import RICKER, Curve
from nerka.common.arrays import Floats, Mask
from nerka.common.errors import InputError, listing
from nerka.config import Config
from nerka.engines.base import Program, StanData
from nerka.inputs.dataset import Dataset
from nerka.models import covariate_values
from nerka.models.base import Model, Problem
from nerka.models.capabilities import Bound, Effect
from nerka.models.parts import effects, joining, notes, trend
from nerka.posterior.draws import by_population, flat

HELD_OUT = "held_out"
RESIDUAL_PARAMETERS = ("rho", "drift_sd", "trend_sd", "trend_rho")
_HABITAT_PARAMETERS = ("habitat_intercept", "habitat_slope", "habitat_sd")
_FEWEST_FOR_FLAT = 3  # broods: with fewer, a uniform prior on beta leaves the posterior improper or nearly so
_RESIDUALS = {"independent": "independent years", "ar1": "AR(1) residuals", "drift": "drifting productivity"}


@dataclass
class Composed(Model):
    """What all such models share, whatever their counts and whoever wrote their program.

    Attributes:
        covariates: Their columns, or None for those of fit.covariates.
        flat: Whether log_alpha, beta, sigma and rho have flat priors, with no pooling.
        definition: The config's table, as in `Problem.definition`.
    """

    name: str
    curve: Curve = RICKER
    residuals: Literal["independent", "ar1", "drift"] = "independent"
    shared_trend: bool = False
    covariates: list[str] | None = field(default_factory=list)
    flat: bool = False
    definition: dict[str, Any] = field(default_factory=dict)
    kind = "learned capacity"
    """How its title begins."""

    def __post_init__(self) -> None:
        optional = {
            "flat priors": self.flat,
            f"{self.curve.name} curve": self.curve is not RICKER,
            "covariates": self.has_covariates,
            _RESIDUALS[self.residuals]: True,
            "shared trend": self.shared_trend,
        }
        self.title = ", ".join(filter(None, [self.kind, *(text for text, has in optional.items() if has)]))
        self.independent = self.flat and not (self.tracks_productivity or self.has_covariates)

    @property
    def has_covariates(self) -> bool:
        """Whether conditions move its productivity."""
        return self.covariates != []

    def configured(self, config: Config) -> Config:
        """The config with any priors of this model's own in place."""
        if self.name not in config.models:
            return config
        return config.model_copy(update={"priors": config.models[self.name].priors_over(config.priors)})

    def with_parts(self, problem: Problem, dataset: Dataset, config: Config) -> Problem:
        """Add to a problem what its residuals, covariates and trend need."""
        wanted = {
            "rho": self.residuals == "ar1" and not self.flat,
            "drift_sd": self.residuals == "drift",
            **dict.fromkeys(("trend_sd", "trend_rho"), self.shared_trend),
            **dict.fromkeys(("effect_mean", "effect_sd"), self.has_covariates),
        }
        priors = problem.priors | config.priors.m5.model_dump(include={key for key in wanted if wanted[key]})
        rows, populations = problem.rows, problem.populations
        if self.has_covariates:
            key = "fit.covariates" if self.covariates is None else f"models.{self.name}.covariates"
            priors["covariates"] = self.covariates or config.fit.covariates
            rows = rows.join(covariate_values.read(dataset, rows, priors["covariates"], key))
        if self.shared_trend:
            populations = populations.assign(trend=trend.regions(self.name, populations.index, dataset))
        problem = replace(
            problem, rows=rows, populations=populations, priors=priors, definition=self.definition
        )
        return replace(problem, notes=(*problem.notes, *notes.of_parts(self, problem, dataset)))

    def require_broods(self, broods: Problem, train: Mask) -> None:
        """Raise InputError if flat priors leave a population's posterior with nothing to rest on."""
        counts = np.bincount(broods.group[train], minlength=len(broods.populations))
        if self.flat and len(short := broods.populations.index[counts < _FEWEST_FOR_FLAT]):
            raise InputError(
                f"{self.name} has flat priors, under which a population needs {_FEWEST_FOR_FLAT} broods or "
                f"more. There are fewer for {listing(short)}. Leave them out with select.exclude, or remove "
                'priors = "flat".',
                key=f"models.{self.name}.priors",
            )

    def _plain_parts(self, counts: list[str], priors: list[str]) -> list[str]:
        """The files of stan/equations/parts: those of the counts, of the priors, and of the process."""
        regions = ["regions"] if self.has_covariates or "pooled_productivity" in priors else []
        process = {
            "years": self.tracks_productivity,
            "curve": True,
            "effects": self.has_covariates,
            "trend": self.shared_trend,
            "drift": self.residuals == "drift",
            "flat_rho" if self.flat else "rho": self.residuals == "ar1",
            "ar1" if self.residuals == "ar1" else "independent": True,
        }
        return [*counts, *regions, *priors, *(part for part, has in process.items() if has)]

    def plain_parts(self, problem: Problem | None) -> list[str]:
        """The names of its plain parts. These are for exact counts."""
        priors = ["flat"] if self.flat else ["pooled_productivity", "pooled_sigma", "habitat"]
        return self._plain_parts(["exact_counts"], priors)

    @property
    def program_name(self) -> str:
        """Its name, in a form that any compiler accepts."""
        return re.sub(r"\W|^\d", "_", self.name, flags=re.ASCII).lstrip("_") or "own"

    def header(self, problem: Problem | None) -> str:
        """The comment that opens both forms of its program: the equations of each part."""
        title = f"// {self.program_name}: {self.title}.\n".encode("ascii", "replace").decode()
        defaults = "// The numbers are the default priors. The data hold those of the config.\n"
        files = [f"equations/parts/{part}" for part in self.plain_parts(problem)]
        curve = files.index("equations/parts/curve")
        return title + defaults + joining.comments([*files[curve:], *files[:curve]])

    def plain_program(self, problem: Problem | None) -> Program:
        parts = self.plain_parts(problem)
        omit = "" if "exact_counts" in parts else "generated quantities"
        files = [f"equations/parts/{part}" for part in parts]
        return joining.join(self.program_name, self.header(problem), files, self.curve, omit)

    def label_parts(
        self, problem: Problem, data: StanData, values: Mapping[str, Floats], log_alpha: Floats
    ) -> xr.Dataset:
        """The parameters of the curve, residuals, habitat regression, covariates and trend."""
        names = ["beta", "sigma", *(name for name in RESIDUAL_PARAMETERS if name in values)]
        if np.any(data.get("measured", 0)) and all(name in values for name in _HABITAT_PARAMETERS):
            names += _HABITAT_PARAMETERS
        posterior = by_population(
            problem.populations.index, log_alpha=log_alpha, **{name: values[name] for name in names}
        )
        if len(problem.populations) == 1 and "rho" in posterior:
            posterior["rho"] = ("chain", "draw"), values["rho"].reshape(log_alpha.shape[:2])
        if self.has_covariates:
            posterior = effects.label(posterior, problem, values)
        if self.shared_trend:
            posterior = trend.label(posterior, problem, data, values)
        if len(data.get(HELD_OUT, ())):  # for `fitted_rows`
            posterior = posterior.assign_coords({HELD_OUT: data[HELD_OUT]})
        return posterior

    def effects(self, problem: Problem, posterior: xr.Dataset) -> list[Effect]:
        """Covariates are standardised within each population, so benchmarks describe average conditions."""
        if not self.has_covariates:
            return []
        z = covariate_values.standardised(problem, fitted_rows(problem, posterior))
        names = map(covariate_values.quantity, problem.priors["covariates"])
        return [Effect(flat(posterior[name]), column) for name, column in zip(names, z.T, strict=True)]

    def productivity_bound(self, problem: Problem, posterior: xr.Dataset) -> Bound | None:
        """Flat priors keep log_alpha above 0."""
        return Bound(0, np.inf) if self.flat else None


def fitted_rows(problem: Problem, posterior: xr.Dataset) -> Mask:
    """The rows that a fit or refit saw, for a model whose Stan data list those HELD_OUT."""
    return np.isin(np.arange(len(problem.rows)), posterior.coords.get(HELD_OUT, []), invert=True)
