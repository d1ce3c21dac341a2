"""[capacity]."""

from nerka.config.base import Section


class CapacityConfig(Section):
    pass
