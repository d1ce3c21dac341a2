"""The ready-made models, and how to get a model. Each family is a package, which only this one imports."""

from typing import Any

from nerka.biology.beverton_holt import BEVERTON_HOLT
from nerka.biology.curves import RICKER, Curve
from nerka.common.errors import InputError, require_among
from nerka.config import Config
from nerka.models.atlas.model import ATLAS
from nerka.models.base import Model, Problem
from nerka.models.fertilization.model import FERTILIZATION
from nerka.models.korman.model import Korman
from nerka.models.m5.model import ExactCounts
from nerka.models.m5.user_program import ScoredUserProgram, UserProgram, read_program
from nerka.models.parts.composed import Composed
from nerka.models.state_space.model import UncertainCounts

CURVES: dict[str, Curve] = {"ricker": RICKER, "beverton_holt": BEVERTON_HOLT}
MODELS: dict[str, Model] = {
    model.name: model
    for model in (
        *ATLAS,
        Korman(),
        *FERTILIZATION.values(),
        ExactCounts("m5"),
        ExactCounts("m5_ar1", residuals="ar1"),
        ExactCounts("m5_drift", residuals="drift"),
        ExactCounts("m5_shared", residuals="ar1", shared_trend=True),
        ExactCounts("m5_beverton_holt", curve=BEVERTON_HOLT),
        ExactCounts("m5_covariates", residuals="ar1", covariates=None),
        UncertainCounts("state_space", residuals="ar1"),
        UncertainCounts("state_space_drift", residuals="drift"),
    )
}
_RESULTS = ("stacked", "ensemble", "base", "variants", "figures", "exports", "report", "summary")


def model_defined(name: str, definition: dict[str, Any]) -> Model:
    """The model of a `Problem.definition`, or with none, the ready-made model of that name."""
    if not definition:
        return MODELS[name]
    family: type[Composed] = UncertainCounts if definition["counts"] == "uncertain" else ExactCounts
    if "source" in definition:
        family = ScoredUserProgram if definition["scored"] else UserProgram
    parts = {key: definition[key] for key in ("residuals", "shared_trend", "covariates", "flat")}
    return family(name, CURVES[definition["curve"]], **parts, definition=definition)


def model_named(name: str, config: Config, key: str = "fit.models") -> Model:
    """The model that the config names under `key`: one of its own, or a ready-made one."""
    if name not in config.models:
        return MODELS[
            require_among(name, [*config.models, *MODELS], f"{key}: there is no model '{name}'", key)
        ]
    table, key = config.models[name], f"models.{name}"
    if name.casefold() in (*MODELS, *_RESULTS):
        raise InputError(
            f"[{key}]: nerka has a model or result named '{name}'. Choose another name.", key=key
        )
    require_among(table.curve, CURVES, f"{key}.curve: there is no curve '{table.curve}'", f"{key}.curve")
    definition = table.model_dump(exclude={"priors", "stan"}) | {"flat": table.flat}
    if table.stan:
        definition |= read_program(table.stan, f"{key}.stan")
    return model_defined(name, definition)


def model_of(problem: Problem) -> Model:
    """The model that a problem was prepared for. A worker or a reopened run needs nothing else."""
    return model_defined(problem.model, problem.definition)
