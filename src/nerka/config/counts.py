"""[counts]: how far to trust counts that have no CV of their own."""

from typing import Annotated

from pydantic import AfterValidator

from nerka.config.base import Positive, Section


def _a_fraction(cv: float) -> float:
    if cv > 2:
        raise ValueError(f"give a CV as a fraction, such as {cv / 100:g} for {cv:g}%")
    return cv


Cv = Annotated[Positive, AfterValidator(_a_fraction)]


class CountsConfig(Section):
    """The errors that state_space assumes where the table states none."""

    spawners_cv: Cv = 0.2
    """The CV of a count of spawners, or of a run in a year with no such count, where the table gives none."""
    catch_cv: Cv = 0.2
    """The CV of a catch where the table gives none."""
