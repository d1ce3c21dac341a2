"""[status]."""

from nerka.config.base import Section


class StatusConfig(Section):
    pass
