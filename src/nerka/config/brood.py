"""[brood]."""

from nerka.config.base import Section


class BroodConfig(Section):
    pass
