"""[compare]: how models are scored on broods that they were not fitted to."""

from typing import Annotated, Literal

from pydantic import Field

from nerka.config.base import Count, Section, Whole, YearRange, rule

_TWO = rule(
    lambda names: len(names) == len(set(names)) == 2, 'name two different models, as in ["m4b", "m1"]'
)


class CompareConfig(Section):
    """`repeats` serves holdout and kfold, `folds` kfold, and `years_ahead` and `brood_years` future."""

    method: Literal["loo", "holdout", "kfold", "future"] = "loo"
    repeats: Annotated[Count, Field(le=1000)] = 5
    folds: Annotated[Whole, Field(ge=2, le=1000)] = 10
    years_ahead: Annotated[Count, Field(le=1000)] = 1
    brood_years: YearRange | None = None
    pair: Annotated[list[str], _TWO] | None = None
    by: list[str] | None = None
