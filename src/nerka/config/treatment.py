"""[treatment], [economics] and priors.bounds."""

from collections import Counter
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from nerka.common.errors import listing
from nerka.config.base import RISING, Count, Number, Positive, Section, Whole, rule


def _pair(value: object) -> object:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError("give a lower and an upper bound, such as [-1, 4]")
    return value


def _once_each(items: list[int] | list[str]) -> None:
    if repeated := [item for item, times in Counter(items).items() if times > 1]:
        raise ValueError(f"the list repeats {listing(repeated)}: give each once")


Interval = Annotated[tuple[Number, Number], BeforeValidator(_pair), RISING]
Fraction = Annotated[Number, rule(lambda x: 0 <= x <= 1, "give a fraction from 0 to 1, such as 0.10 for 10%")]
_ABOVE_ZERO = rule(lambda x: x[0] > 0, "the prior is uniform in ln(sigma), so give a lower bound above 0")
_SOME_CAPACITY = rule(lambda x: x[1] > 0, "beta is 1/Smax, so give an upper bound above 0")
_UNDER_ONE = rule(lambda x: x < 1, "give a fraction below 1, such as 0.01 for 1%")
Year = Annotated[Whole, Field(ge=0, le=9999)]
Age = Annotated[Count, Field(le=30)]


class Bounds(Section):
    """The uniform priors of di, dd, difi and ddfi. By default each is least squares ± 6 standard errors."""

    log_alpha: Interval | None = None
    """The lower and upper bound of ln α."""
    beta: Annotated[Interval, _SOME_CAPACITY] | None = None
    """The bounds of β, per spawner; by default, it stays at or above 0."""
    c: Interval | None = None
    """The bounds of the treatment's effect on ln α; by default, -5 and 5 if only one brood was treated."""
    d: Interval | None = None
    """The bounds of the treatment's effect on β, per spawner."""
    e: Interval | None = None
    """The bounds of the index's slope."""
    sigma: Annotated[Interval, _ABOVE_ZERO] | None = None
    """The bounds of σ, both above 0; by default, it has none."""
    standard_errors: Annotated[Number, Field(ge=0.01, le=1e6)] | None = None
    """Also hold every coefficient within this many standard errors of least squares."""


class TreatmentConfig(Section):
    """The treated broods of one population, and an index of productivity without the treatment."""

    brood_years: list[Year]
    """Each treated brood: fertilizer spread in the summer of 1990 feeds the brood of 1989."""
    index: str | list[str] | None = None
    """A column of the brood table, by default "index", or a list of other populations to build it from."""
    index_recruits: str = "recruits"
    """The column of recruits that a list's index is built from."""

    @field_validator("brood_years")
    @classmethod
    def _some_years(cls, years: list[int]) -> list[int]:
        if not years:
            raise ValueError(
                "there are no treated broods: list each treated brood year, such as [1989, 1990]"
            )
        _once_each(years)
        return sorted(years)

    @field_validator("index", mode="before")
    @classmethod
    def _column_or_names(cls, index: object) -> object:
        if isinstance(index, list | tuple) and index and all(isinstance(name, str) for name in index):
            _once_each(list(index))
        elif not (index is None or (isinstance(index, str) and index)):
            raise ValueError("give a column's name, or a list of other populations, each in quotes")
        return index

    @model_validator(mode="after")
    def _recruits_are_used(self) -> Self:
        if self.index_recruits != "recruits" and not isinstance(self.index, list):
            raise ValueError("index_recruits is for building an index: give index a list of populations")
        return self


class EconomicsConfig(Section):
    """What additional recruits are worth, and what the treatment cost. Years are calendar years."""

    price_per_kg: Positive
    """The net value of the catch."""
    weight_kg: dict[Age, Positive]
    """The weight of a fish, by total age."""
    recruits_by_age: Annotated[dict[Age, str | Number], Field(min_length=1)]
    """By total age, the brood table's column of recruits, or a fixed share."""
    harvest_rate: dict[Year, Fraction]
    """The share caught in each year in which a treated brood returned."""
    costs: dict[Year, Annotated[Number, Field(ge=0)]]
    """The cost in each year, in the price's dollars unless there is a `price_index`."""
    discount_rate: Annotated[Fraction, _UNDER_ONE] = 0.10
    """The discount rate, as a fraction a year."""
    base_year: Year | None = None
    """The year that benefits and costs are discounted to; by default, that of the first cost."""
    price_index: dict[Year, Positive] | None = None
    """An index by year, which converts each cost from its own year's dollars to those of `price_year`."""
    price_year: Year | None = None
    """The year in whose dollars `price_per_kg` is given."""

    @model_validator(mode="after")
    def _ages_are_complete(self) -> Self:
        if missing := sorted(self.recruits_by_age.keys() - self.weight_kg.keys()):
            raise ValueError(
                f"weight_kg has no weight for age {listing(missing)}: give one for each age in "
                "recruits_by_age"
            )
        if missing := sorted(self.weight_kg.keys() - self.recruits_by_age.keys()):
            raise ValueError(
                f"recruits_by_age has nothing for age {listing(missing)}: add it, or take it out of weight_kg"
            )
        shares = [share for share in self.recruits_by_age.values() if not isinstance(share, str)]
        if shares and len(shares) < len(self.recruits_by_age):
            raise ValueError("recruits_by_age mixes columns and numbers: give all columns, or all shares")
        if shares and (min(shares) < 0 or abs(sum(shares) - 1) > 0.011):
            raise ValueError("the shares in recruits_by_age must be fractions that add up to 1")
        if not shares:
            _once_each([str(column) for column in self.recruits_by_age.values()])
        return self

    @model_validator(mode="after")
    def _costs_are_complete(self) -> Self:
        paid = {year for year, cost in self.costs.items() if cost > 0}
        if not paid:
            raise ValueError("costs has no cost above 0: give them by year, such as { 1988 = 185870 }")
        if self.price_index is None:
            if self.price_year is not None:
                raise ValueError("price_year needs price_index, such as { 1988 = 84.8, 1997 = 107.6 }")
        elif self.price_year is None:
            raise ValueError("price_index needs price_year: the year in whose dollars price_per_kg is given")
        elif missing := sorted({*paid, self.price_year} - self.price_index.keys()):
            raise ValueError(
                f"price_index has no value for {listing(missing)}: give one for price_year and each cost's "
                "year"
            )
        return self
