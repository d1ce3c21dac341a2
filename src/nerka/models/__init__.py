"""The registry of models: one module a family."""

from nerka.models.atlas import model as atlas
from nerka.models.base import Model
from nerka.models.fertilization import model as maxwell
from nerka.models.korman import model as korman
from nerka.models.m5 import model as extended

MODELS: dict[str, Model] = {
    model.name: model for family in (atlas, korman, maxwell, extended) for model in family.MODELS
}
