"""[counts]: how far to trust counts that have no CV of their own."""

from typing import Annotated

from pydantic import AfterValidator, BeforeValidator

from nerka.config.base import Positive, Section, Whole, as_list


def _a_fraction(cv: float) -> float:
    if cv > 2:
        raise ValueError(f"give a CV as a fraction, such as {cv / 100:g} for {cv:g}%")
    return cv


Cv = Annotated[Positive, AfterValidator(_a_fraction)]


class Index(Section):
    """A column of the run table that is proportional to spawners. NAME_cv may give its CVs."""

    breaks: Annotated[list[Whole], BeforeValidator(as_list)] = []
    """The first year of each new scale, as after a change of method."""


class CountsConfig(Section):
    """The errors that a model with uncertain counts assumes where the table states none."""

    spawners_cv: Cv = 0.2
    """The CV of a count of spawners, or of a run in a year with no such count, where the table gives none."""
    catch_cv: Cv = 0.2
    """The CV of a catch where the table gives none."""
    indices: dict[str, Index] = {}
    """Indices of spawners by column, such as aerial = { breaks = [1989] }. Each has a fitted scale."""
