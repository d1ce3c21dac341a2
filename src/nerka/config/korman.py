"""[priors.korman]."""

from nerka.config.base import Section


class KormanPriors(Section):
    pass
