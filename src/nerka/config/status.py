"""[status]: which years to assess, and against which benchmarks."""

from typing import Annotated, Literal

from pydantic import Field

from nerka.config.base import Count, Section, YearRange


class StatusConfig(Section):
    """Which years to assess, and against which benchmarks."""

    years: YearRange | None = None
    """The first and last return year to assess. With none of `years`, `latest` and `mean`, status takes each
    population's last generation."""
    latest: Annotated[Count, Field(le=1000)] | None = None
    """Without `years`, how many years to assess, ending at the last in which any population has a count.
    With only `mean`, it is 10."""
    mean: Literal["arithmetic", "geometric"] | None = None
    """The kind of mean to take of those years' spawners. With only `years` or `latest`, it is arithmetic."""
    lower: Literal["sgen1", "sgen2"] = "sgen1"
    """The benchmark below which status is red."""
    upper: Literal["smsy", "0.8smsy", "smax"] = "smsy"
    """The benchmark from which status is green; Canada's Wild Salmon Policy uses "0.8smsy"."""
    productivity: Literal["long-run", "recent"] = "long-run"
    """Whether status and goals use long-run benchmarks, or those of today's productivity, which never
    improve a colour."""

    @property
    def by_generation(self) -> bool:
        """Whether status takes each population's last generation, and not the same years for all."""
        return self.years is None and self.latest is None and self.mean is None

    @property
    def fixed_span(self) -> int:
        """How many years to assess, where all populations have the same ones and `years` is not given."""
        return self.latest or 10

    @property
    def fixed_mean(self) -> Literal["arithmetic", "geometric"]:
        """The kind of mean to take over a fixed span of years, such as a projection's last generation."""
        return self.mean or "arithmetic"
