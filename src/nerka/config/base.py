"""What every table of the config shares."""

from typing import Annotated

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator


class Section(BaseModel):
    """A table of the config. A validator raises ValueError with the cause and the fix."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _complete_priors(cls, given: object) -> object:
        """A prior that is given in part, as { sd = 1 }, keeps the rest of its default."""
        if not isinstance(given, dict):
            return given
        return given | {
            name: field.default.model_dump() | given[name]
            for name, field in cls.model_fields.items()
            if isinstance(field.default, Normal | Gamma) and isinstance(given.get(name), dict)
        }


def _not_boolean(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("expected a number, not true or false")
    return value


def _in_order(years: tuple[int, int]) -> tuple[int, int]:
    if years[0] > years[1]:
        raise ValueError(f"give the first year, then the last: [{years[1]}, {years[0]}]")
    return years


Number = Annotated[float, BeforeValidator(_not_boolean)]
Whole = Annotated[int, BeforeValidator(_not_boolean)]
Positive = Annotated[Number, Field(gt=0)]
Count = Annotated[Whole, Field(ge=1)]
YearRange = Annotated[tuple[Whole, Whole], AfterValidator(_in_order)]


class Normal(Section):
    """A normal prior."""

    mean: Number
    sd: Positive


class Gamma(Section):
    """A gamma prior."""

    shape: Positive
    rate: Positive
