"""What more survey would buy (Bodtker et al. 2007, Table 4), and what a wrong input would cost (Fig. 7)."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from nerka.config.capacity import CapacityConfig
from nerka.inputs.lakes.bodtker import Equation, Habitat, smax_quantiles
from nerka.inputs.lakes.terms import QUANTILES, precision


def _surveys(habitat: Habitat, settings: CapacityConfig) -> Iterator[tuple[str, Habitat]]:
    def with_pr(start: Habitat, years: int) -> Habitat:
        se = np.full(len(start.pr), settings.pr_log_sd / math.sqrt(years))
        return replace(start, pr_years=years, pr_se=se)

    def with_weight(start: Habitat, years: int) -> Habitat:
        return replace(start, weight_years=years, weight_se=settings.smolt_weight_log_sd / math.sqrt(years))

    years = sorted(settings.survey_years)
    yield "none", habitat
    yield from (("pr", with_pr(habitat, n)) for n in years)
    yield from (("smolt_weight", with_weight(habitat, n)) for n in years)
    yield from (("both", with_weight(with_pr(habitat, n), n)) for n in years)


def _errors(habitat: Habitat) -> Iterator[tuple[tuple[str, int], Habitat]]:
    yield ("none", 0), habitat
    for shift in (-2, 2):
        yield ("pr", shift), replace(habitat, pr=habitat.pr * math.exp(shift * habitat.pr_total_se))
    for shift in (-2, 2):
        weight = habitat.weight * math.exp(shift * habitat.weight_se)
        yield ("smolt_weight", shift), replace(habitat, weight=weight)


def _frame(rows: list[tuple[object, ...]], *columns: str) -> pd.DataFrame:
    frame = pd.DataFrame(rows, columns=["population", "varied", *columns, *QUANTILES])
    return frame.assign(precision=precision(frame["q10"], frame["q50"], frame["q90"]))


def survey_value(
    populations: dict[str, Habitat], equation: Equation, settings: CapacityConfig
) -> pd.DataFrame:
    """Smax if the same means had come from each number of years of survey."""
    rows: list[tuple[object, ...]] = []
    for name, habitat in populations.items():
        labels, cases = zip(*_surveys(habitat, settings), strict=True)
        for varied, case, found in zip(labels, cases, smax_quantiles(cases, equation).tolist(), strict=True):
            rows.append((name, varied, case.pr_years, case.weight_years, *found))
    return _frame(rows, "pr_years", "smolt_weight_years")


def error_cost(populations: dict[str, Habitat], equation: Equation) -> pd.DataFrame:
    """Smax with either input's mean moved by two standard errors. `change` is the median's, as a fraction."""
    rows: list[tuple[object, ...]] = []
    for name, habitat in populations.items():
        labels, cases = zip(*_errors(habitat), strict=True)
        for label, case, found in zip(labels, cases, smax_quantiles(cases, equation).tolist(), strict=True):
            rows.append((name, *label, case.pr_total, case.weight, *found))
    frame = _frame(rows, "standard_errors", "pr_total", "smolt_weight_g")
    return frame.assign(change=frame["q50"] / frame.groupby("population")["q50"].transform("first") - 1)
