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
    """A table of `lake`, `pr_total` and `smolt_biomass_t`, each lake's greatest smolt biomass."""
    spawners: TableSource | None = None
    """A table of `lake`, and the `smolts` and effective female `spawners` at its peak."""
    series: TableSource | None = None
    """In place of `spawners`, a table of `lake`, `brood_year`, `spawners` and `smolts` to find peaks in."""
    drop: list[str] = []
    """Lakes to leave out of both regressions; the recovered calibration can drop only "Babine"."""
    residuals: bool = False
    """Whether to carry the scatter of single lakes about both lines, which the paper does not."""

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
    """Estimates of Smax from lakes, and what kind of spawner the brood table counts."""

    methods: Annotated[list[Method], Field(min_length=1), _ONCE_EACH] | None = None
    """The methods to use; by default, the lake methods that the lakes table's columns allow."""
    season_days: Annotated[Positive, Field(le=366)] | None = None
    """The days that turn `pr_mean` into `pr_total`; by default, 183 for shortreed and 180 for bodtker."""
    pr_log_sd: Annotated[Positive, Field(le=3)] = 0.20
    """The standard deviation of ln PR among years."""
    smolt_weight_log_sd: Annotated[Positive, Field(le=3)] = 0.18
    """The standard deviation of ln smolt weight among years."""
    survey_years: Annotated[list[Count], Field(max_length=30), _ONCE_EACH] = [1, 2, 4, 6, 8, 10]
    """The lengths of survey that `capacity_survey.csv` compares."""
    calibration: CalibrationConfig = CalibrationConfig()

    brood_counts: Unit | None = None
    """What the spawners of the brood, run and escapement tables are; by default, taken as all spawners."""
    prior: LakeMethod | None = None
    """The lake method that gives the prior; by default, the one in the brood table's unit, or the only
    one."""
    effective_female_share: Annotated[float | dict[str, float] | None, _one_or_by_population(Share)] = None
    """Effective females over all spawners: one number, or one for each population."""

    juveniles: Annotated[list[str] | dict[str, list[str]] | None, _one_or_by_population(Columns)] = None
    """The brood table's columns of juveniles, to be summed: one list, or one for each population."""
    juvenile_brood_years: YearRange | None = None
    """The first and last brood year for sj; by default, `select.brood_years`."""
    leave_out: dict[str, list[Whole]] = {}
    """By population, brood years to leave out of sr and sj, which the models still use."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.prior and self.methods and self.prior not in self.methods:
            raise ValueError(f'prior is "{self.prior}", which is not in methods. Add it there')
        if "sj" in (self.methods or ()) and not self.juveniles:
            raise ValueError('method "sj" needs the brood table\'s juvenile columns: juveniles = ["smolts"]')
        return self
