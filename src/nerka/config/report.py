"""[report]."""

from nerka.config.base import Section


class ReportConfig(Section):
    pass
