"""The whole config."""

from typing import Annotated, Any

from pydantic import Field

from nerka.config.base import Section, Whole
from nerka.config.brood import BroodConfig
from nerka.config.capacity import CapacityConfig
from nerka.config.compare import CompareConfig
from nerka.config.counts import CountsConfig
from nerka.config.data import Data, Select
from nerka.config.fit import BenchmarkConfig, FitConfig
from nerka.config.forecast import ForecastConfig
from nerka.config.goal import GoalConfig
from nerka.config.harvest import HarvestConfig
from nerka.config.models import Models
from nerka.config.priors import Priors
from nerka.config.report import ReportConfig
from nerka.config.simulate import ProjectionConfig, SimulateConfig
from nerka.config.status import StatusConfig
from nerka.config.treatment import EconomicsConfig, TreatmentConfig


class Config(Section):
    """One analysis."""

    seed: Annotated[Whole, Field(ge=0)] = 1
    """The seed of all random numbers."""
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
    report: ReportConfig = ReportConfig()
    variants: dict[str, dict[str, Any]] = Field(default={}, exclude=True)
    """Further analyses by name, each with the keys in which it differs from the rest of the file."""
