"""[treatment], [economics] and priors.bounds."""

from nerka.config.base import Section


class Bounds(Section):
    pass


class TreatmentConfig(Section):
    pass


class EconomicsConfig(Section):
    pass
