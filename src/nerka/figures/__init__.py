"""Figures. Each function takes a Run and returns a matplotlib Figure, without using pyplot."""

from nerka.figures.capacity import (
    plot_capacity,
    plot_capacity_curves,
    plot_capacity_errors,
    plot_capacity_per_hectare,
)
from nerka.figures.comparison import plot_comparison, plot_model_support
from nerka.figures.covariates import plot_effects
from nerka.figures.diagnostics import plot_mixing, plot_predictive_coverage
from nerka.figures.fertilization import (
    plot_treatment_curves,
    plot_treatment_distribution,
    plot_treatment_gains,
)
from nerka.figures.forecast import plot_hindcasts
from nerka.figures.harvest import plot_harvest_futures, plot_harvest_risk, plot_harvest_rules
from nerka.figures.hyper import plot_hyper_distribution
from nerka.figures.least_squares import plot_least_squares_curve
from nerka.figures.m5 import (
    plot_habitat,
    plot_productivity_by_year,
    plot_productivity_change,
    plot_shared_trend,
)
from nerka.figures.overview import plot_benchmarks, plot_productivity, plot_productivity_by_region
from nerka.figures.population import (
    plot_capacity_prior,
    plot_curve,
    plot_joint_posterior,
    plot_predictive_check,
    plot_residuals,
    plot_yield_profile,
)
from nerka.figures.projection import plot_projection, plot_tradeoff
from nerka.figures.rapid_status import plot_rapid_metrics, plot_rapid_status, plot_rapid_trends
from nerka.figures.retrospective import plot_retrospective
from nerka.figures.sensitivity import plot_variant_hyper_distributions, plot_variants
from nerka.figures.simulation import plot_simulation
from nerka.figures.state_space import plot_ages, plot_states
from nerka.figures.status import (
    plot_escapement,
    plot_exploitation,
    plot_harvest_record,
    plot_status,
    plot_status_quadrants,
)

__all__ = sorted(name for name in dir() if name.startswith("plot_"))
