"""The registry of models: one module a family."""

from nerka.models import atlas, extended, korman, maxwell
from nerka.models.base import Model

MODELS: dict[str, Model] = {
    model.name: model for family in (atlas, korman, maxwell, extended) for model in family.MODELS
}
