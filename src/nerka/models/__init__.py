"""The registry of models: one package a family."""

from nerka.models.atlas.model import ATLAS
from nerka.models.base import Model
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
