"""[status]: which years to assess, and against which benchmarks."""

from typing import Annotated, Literal

from pydantic import Field

from nerka.config.base import Count, Section, YearRange


class StatusConfig(Section):
    """Which years to assess, and against which benchmarks."""

    years: YearRange | None = None
    """The first and last return year to assess."""
    latest: Annotated[Count, Field(le=1000)] = 10
    """Without `years`, how many years to assess, ending at the last in which any population has a count."""
    mean: Literal["arithmetic", "geometric"] = "arithmetic"
    """The kind of mean to take of those years' spawners."""
    lower: Literal["sgen1", "sgen2"] = "sgen1"
    """The benchmark below which status is red."""
    upper: Literal["smsy", "0.8smsy", "smax"] = "smsy"
    """The benchmark from which status is green; Canada's Wild Salmon Policy uses "0.8smsy"."""
    productivity: Literal["long-run", "recent"] = "long-run"
    """Whether status and goals use long-run benchmarks, or m5_drift's for the last brood year."""

    @property
    def fixed_mean(self) -> Literal["arithmetic", "geometric"]:
        """The kind of mean to take over a fixed span of years, such as a projection's last generation."""
        return self.mean or "arithmetic"
