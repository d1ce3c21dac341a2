"""From counts by return year to a brood table."""

from nerka.inputs.broods.assemble import from_runs
from nerka.inputs.broods.filters import apply_filters

__all__ = ["apply_filters", "from_runs"]
