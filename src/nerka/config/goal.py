"""[goal]: the range of escapements to recommend."""

from typing import Annotated

from nerka.config.base import Number, Section, rule

_Share = Annotated[Number, rule(lambda x: 0 < x < 1, "give a fraction between 0 and 1, such as 0.8 for 80%")]


class GoalConfig(Section):
    """The goal range holds the escapements that are likely enough to give nearly the greatest yield."""

    yield_share: _Share = 0.8
    """The share of maximum sustained yield that an escapement should give."""
    chance: _Share = 0.8
    """How likely it must be to give that share."""
