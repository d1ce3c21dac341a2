"""[priors.m5]."""

from nerka.config.base import Section


class ExtendedPriors(Section):
    pass
