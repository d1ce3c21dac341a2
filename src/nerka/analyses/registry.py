"""The analyses, in the order in which they run."""

from typing import Any

from nerka.analyses import (
    assessment,
    comparison,
    conditions,
    fertilization,
    fit_checks,
    forecast,
    goal_record,
    harvest,
    harvest_record,
    percentile_benchmarks,
    productivity,
    rapid_status,
    replacement,
    retrospective,
    simulation,
    states,
    status,
    summary,
    yield_profiles,
)
from nerka.analyses.base import Analysis
from nerka.analyses.capacity import estimates
from nerka.analyses.projection import tables

ANALYSES: tuple[Analysis[Any], ...] = (
    comparison.ANALYSIS,
    summary.ANALYSIS,
    replacement.ANALYSIS,
    states.ANALYSIS,
    estimates.ANALYSIS,
    fertilization.ANALYSIS,
    fit_checks.ANALYSIS,
    productivity.ANALYSIS,
    conditions.ANALYSIS,
    yield_profiles.ANALYSIS,
    status.ANALYSIS,
    goal_record.ANALYSIS,
    harvest_record.ANALYSIS,
    rapid_status.ANALYSIS,
    percentile_benchmarks.ANALYSIS,
    assessment.ANALYSIS,
    retrospective.ANALYSIS,
    tables.ANALYSIS,
    forecast.ANALYSIS,
    harvest.ANALYSIS,
    simulation.ANALYSIS,
)
