"""The ready-made models, and how to get a model. Each family is a package, which only this one imports."""

from nerka.common.errors import require_among
from nerka.config import Config
from nerka.models.atlas.model import ATLAS
from nerka.models.base import Model, Problem
from nerka.models.fertilization.model import FERTILIZATION
from nerka.models.korman.model import Korman
from nerka.models.m5.beverton_holt import M5BevertonHolt
from nerka.models.m5.covariates import M5Covariates
from nerka.models.m5.model import M5, M5AR1, M5Drift
from nerka.models.state_space.model import StateSpace

MODELS: dict[str, Model] = {
    model.name: model
    for model in (
        *ATLAS,
        Korman(),
        *FERTILIZATION.values(),
        M5(),
        M5AR1(),
        M5Drift(),
        M5BevertonHolt(),
        M5Covariates(),
        StateSpace(),
    )
}


def model_named(name: str, config: Config, key: str = "fit.models") -> Model:
    """The model that the config names under `key`."""
    return MODELS[require_among(name, MODELS, f"{key}: there is no model '{name}'", key)]


def model_of(problem: Problem) -> Model:
    """The model that a problem was prepared for. A worker or a reopened run needs nothing else."""
    return MODELS[problem.model]
