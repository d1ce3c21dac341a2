"""[simulate] and [projection]."""

from nerka.config.base import Section


class SimulateConfig(Section):
    pass


class ProjectionConfig(Section):
    pass
