"""The table of parameters."""

from nerka.reporting.blocks import Grid, Section
from nerka.results.parameters import as_text, parameters
from nerka.results.reported import reported_assessment
from nerka.results.run import Run

ORDER = 31


def build(run: Run) -> Section | None:
    """Those of the model that gives each population's answer."""
    if not run.models:
        return None
    tables = as_text(parameters(run, reported_assessment(run)))
    return Section("Parameters", [Grid(*table) for table in tables]) if tables else None
