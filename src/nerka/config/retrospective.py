"""[retrospective]: the assessment as it would have stood in past years."""

from typing import Annotated

from pydantic import Field

from nerka.config.base import Count, Section


class RetrospectiveConfig(Section):
    """The status and benchmarks as of past years, with one refit for each."""

    years: Annotated[Count, Field(le=100)] = 5
    """How many years to assess again, counting back from the year before the newest count."""
