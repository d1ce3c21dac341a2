"""The report: one HTML file, built from a run folder alone."""

from nerka.reporting.page import write_report

__all__ = ["write_report"]
