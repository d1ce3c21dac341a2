"""From counts by return year to a brood table."""

from nerka.broods.assemble import build_brood
from nerka.broods.filters import apply_filters

__all__ = ["apply_filters", "build_brood"]
