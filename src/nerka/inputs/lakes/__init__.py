"""Smax from a nursery lake's photosynthetic rate, and the brood-table estimates to set beside it."""

from nerka.inputs.lakes.priors import capacity_priors
from nerka.inputs.lakes.survey import lake_populations

__all__ = ["capacity_priors", "lake_populations"]
