"""[capacity]: the methods that estimate Smax, and how a lake's estimate becomes a prior."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, TypeAdapter, WrapValidator, model_validator

from nerka.config.base import Count, Number, Positive, Section, Whole, YearRange
from nerka.config.data import TableSource

LakeMethod = Literal["shortreed", "bodtker"]
Method = Literal["shortreed", "bodtker", "sr", "sj"]
Unit = Literal["total", "effective_females"]
_ONCE_EACH = AfterValidator(lambda items: list(dict.fromkeys(items)))


def _one_or_by_population(kind: Any) -> WrapValidator:
    """Check a value against the one form that it has, so that a mistake gets one message."""
    one, many = TypeAdapter(kind), TypeAdapter(dict[str, kind])

    def validate(value: object, _: object) -> object:
        if value is None:
            return None
        return (many if isinstance(value, dict) else one).validate_python(value)

    return WrapValidator(validate)


Share = Annotated[Number, Field(gt=0, le=1)]
Columns = Annotated[list[str], Field(min_length=1), _ONCE_EACH]


class CalibrationConfig(Section):
    """The tables behind Bodtker's two regressions. With none, the recovered calibration is used."""

    biomass: TableSource | None = None
    spawners: TableSource | None = None
    series: TableSource | None = None
    drop: list[str] = []
    residuals: bool = False

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if self.spawners and self.series:
            raise ValueError("give spawners or series, not both: series is only a way to derive spawners")
        if bool(self.biomass) != bool(self.spawners or self.series):
            raise ValueError(
                "give biomass together with spawners or series. The recovered calibration is one combined "
                "equation, so it cannot stand in for just one of the two regressions"
            )
        if self.residuals and not self.biomass:
            raise ValueError(
                "residuals cannot be recovered from the paper. Give your own tables, as biomass and "
                "spawners or series, or remove residuals"
            )
        return self


class CapacityConfig(Section):
    """`methods` defaults to those that the lakes table's columns allow."""

    methods: Annotated[list[Method], Field(min_length=1), _ONCE_EACH] | None = None
    season_days: Annotated[Positive, Field(le=366)] | None = None
    pr_log_sd: Annotated[Positive, Field(le=3)] = 0.20
    smolt_weight_log_sd: Annotated[Positive, Field(le=3)] = 0.18
    survey_years: Annotated[list[Count], Field(max_length=30), _ONCE_EACH] = [1, 2, 4, 6, 8, 10]
    calibration: CalibrationConfig = CalibrationConfig()

    brood_counts: Unit | None = None
    prior: LakeMethod | None = None
    effective_female_share: Annotated[float | dict[str, float] | None, _one_or_by_population(Share)] = None

    juveniles: Annotated[list[str] | dict[str, list[str]] | None, _one_or_by_population(Columns)] = None
    juvenile_brood_years: YearRange | None = None
    leave_out: dict[str, list[Whole]] = {}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.prior and self.methods and self.prior not in self.methods:
            raise ValueError(f'prior is "{self.prior}", which is not in methods. Add it there')
        if "sj" in (self.methods or ()) and not self.juveniles:
            raise ValueError('method "sj" needs the brood table\'s juvenile columns: juveniles = ["smolts"]')
        return self
