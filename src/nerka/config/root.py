"""The whole config."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from nerka.config.base import Section, Whole
from nerka.config.brood import BroodConfig
from nerka.config.capacity import CapacityConfig
from nerka.config.compare import CompareConfig
from nerka.config.counts import CountsConfig
from nerka.config.data import Data, Select, cut_tables
from nerka.config.fit import BenchmarkConfig, FitConfig
from nerka.config.forecast import ForecastConfig
from nerka.config.goal import GoalConfig
from nerka.config.harvest import HarvestConfig
from nerka.config.models import Models
from nerka.config.priors import Priors
from nerka.config.report import ReportConfig
from nerka.config.retrospective import RetrospectiveConfig
from nerka.config.simulate import ProjectionConfig, SimulateConfig
from nerka.config.status import StatusConfig
from nerka.config.treatment import EconomicsConfig, TreatmentConfig, Year


class Config(Section):
    """One analysis."""

    seed: Annotated[Whole, Field(ge=0)] = 1
    """The seed of all random numbers."""
    as_of: Year | None = None
    """Use only what was known at the end of this return year; by default, everything in the tables."""
    data: Data = Data()
    select: Select = Select()
    brood: BroodConfig = BroodConfig()
    counts: CountsConfig = CountsConfig()
    capacity: CapacityConfig = CapacityConfig()
    fit: FitConfig = FitConfig()
    models: Models = {}
    """Models of your own, by name."""
    priors: Priors = Priors()
    benchmarks: BenchmarkConfig = BenchmarkConfig()
    compare: CompareConfig = CompareConfig()
    status: StatusConfig = StatusConfig()
    goal: GoalConfig = GoalConfig()
    treatment: TreatmentConfig | None = None
    economics: EconomicsConfig | None = None
    simulate: SimulateConfig = SimulateConfig()
    projection: ProjectionConfig | None = None
    harvest: HarvestConfig | None = None
    forecast: ForecastConfig = ForecastConfig()
    retrospective: RetrospectiveConfig | None = None
    report: ReportConfig = ReportConfig()
    variants: dict[str, dict[str, Any]] = Field(default={}, exclude=True)
    """Further analyses by name, each with the keys in which it differs from the rest of the file."""

    @model_validator(mode="after")
    def _tables_end_at_as_of(self) -> Self:
        cut_tables(self, self.as_of)
        return self
