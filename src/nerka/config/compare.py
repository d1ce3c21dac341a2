"""[compare]: how models are scored on broods that they were not fitted to."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from nerka.config.base import Count, Section, Whole, YearRange


def _two_models(names: list[str]) -> list[str]:
    if len(names) != 2 or names[0] == names[1]:
        raise ValueError('name two different models, as in ["m4b", "m1"]')
    return names


class CompareConfig(Section):
    """`repeats` serves holdout and kfold, `folds` kfold, and `years_ahead` and `brood_years` future."""

    method: Literal["loo", "holdout", "kfold", "future"] = "loo"
    repeats: Annotated[Count, Field(le=1000)] = 5
    folds: Annotated[Whole, Field(ge=2, le=1000)] = 10
    years_ahead: Annotated[Count, Field(le=1000)] = 1
    brood_years: YearRange | None = None
    pair: Annotated[list[str], AfterValidator(_two_models)] | None = None
    by: list[str] | None = None
