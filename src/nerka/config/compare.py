"""[compare]."""

from nerka.config.base import Section


class CompareConfig(Section):
    pass
