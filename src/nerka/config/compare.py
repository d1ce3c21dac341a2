"""[compare]: how models are scored on broods that they were not fitted to."""

from typing import Annotated, Literal

from pydantic import Field

from nerka.config.base import Count, Section, Whole, YearRange, rule

_TWO = rule(
    lambda names: len(names) == len(set(names)) == 2, 'name two different models, as in ["m4b", "m1"]'
)


class CompareConfig(Section):
    """How models are scored on broods that they were not fitted to."""

    method: Literal["loo", "holdout", "kfold", "future"] = "loo"
    """What is withheld: each brood, half of a population, a fold, or every brood after a year."""
    repeats: Annotated[Count, Field(le=1000)] = 5
    """The random repeats of holdout and kfold."""
    folds: Annotated[Whole, Field(ge=2, le=1000)] = 10
    """The folds of kfold."""
    years_ahead: Annotated[Count, Field(le=1000)] = 1
    """Under future, brood year t is scored from the broods up to t minus this."""
    brood_years: YearRange | None = None
    """The first and last brood year that future scores; by default, the later half, and at most 20 years."""
    refit: Literal["auto", "sample"] = "auto"
    """Whether one population may be refitted by integration, or only by the sampler."""
    pair: Annotated[list[str], _TWO] | None = None
    """Two models to weigh against each other; by default, the best and the first other in `fit.models`."""
    by: list[str] | None = None
    """Columns of the populations table to split scores by; by default, region and text with 2 to 8 groups."""
