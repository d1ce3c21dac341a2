"""What every table of the config shares."""

from collections.abc import Callable
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)


def _fixed_words(annotation: object) -> list[str]:
    """The words of every Literal in a type."""
    if get_origin(annotation) is Literal:
        return [word for word in get_args(annotation) if isinstance(word, str)]
    return [word for inner in get_args(annotation) for word in _fixed_words(inner)]


class Section(BaseModel):
    """A table of the config. A validator raises ValueError with the cause and the fix."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @field_validator("*", mode="before")
    @classmethod
    def _in_any_case(cls, given: object, info: ValidationInfo) -> object:
        """A word from a fixed list may be written in capitals, or with spaces around it."""
        annotation = cls.model_fields[info.field_name or ""].annotation
        words = {word.casefold(): word for word in _fixed_words(annotation)}

        def spelt(value: object) -> object:
            return words.get(value.strip().casefold(), value) if isinstance(value, str) else value

        return [spelt(value) for value in given] if words and isinstance(given, list) else spelt(given)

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


def rule(holds: Callable[[Any], object], fix: str) -> AfterValidator:
    """A check of a value, with what to say when it fails."""

    def check(value: object) -> object:
        if not holds(value):
            raise ValueError(fix)
        return value

    return AfterValidator(check)


Number = Annotated[float, BeforeValidator(_not_boolean)]
Whole = Annotated[int, BeforeValidator(_not_boolean)]
Positive = Annotated[Number, Field(gt=0)]
RISING = rule(lambda x: x[0] < x[1], "give the lower bound first, then a larger upper bound")
Count = Annotated[Whole, Field(ge=1)]
YearRange = Annotated[tuple[Whole, Whole], rule(lambda x: x[0] <= x[1], "give the first year, then the last")]


class Normal(Section):
    """A normal prior."""

    mean: Number
    sd: Positive


class Gamma(Section):
    """A gamma prior."""

    shape: Positive
    rate: Positive


def as_list(value: object) -> object:
    """Let one value stand for a list of one."""
    return [value] if isinstance(value, str | int | float) else value
