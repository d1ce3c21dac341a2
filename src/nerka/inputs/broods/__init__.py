"""From counts by return year to a brood table."""

from nerka.inputs.broods.assemble import build_brood
from nerka.inputs.broods.filters import apply_filters

__all__ = ["apply_filters", "build_brood"]
