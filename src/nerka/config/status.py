"""[status]: which years to assess, and against which benchmarks."""

from typing import Annotated, Literal

from pydantic import Field

from nerka.config.base import Count, Section, YearRange


class StatusConfig(Section):
    """`latest` counts back from the table's last year with a count, and applies when `years` is not given."""

    years: YearRange | None = None
    latest: Annotated[Count, Field(le=1000)] = 10
    mean: Literal["arithmetic", "geometric"] = "arithmetic"
    lower: Literal["sgen1", "sgen2"] = "sgen1"
    upper: Literal["smsy", "0.8smsy", "smax"] = "smsy"
    productivity: Literal["long-run", "recent"] = "long-run"
