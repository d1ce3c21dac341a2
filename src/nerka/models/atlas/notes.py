"""What to tell users about m1 to m4b: warnings, and the equations as they ran."""

import numpy as np

from nerka.common.outputs import Note
from nerka.inputs.dataset import Dataset
from nerka.models.base import Description, Problem, law
from nerka.models.shared import hierarchy

CITATION = (
    "Atlas, W. I., Glaser, D. M., Connors, B. M., Holt, C. A., Greenberg, D. A., Selbie, D. T., "
    "Cox-Rogers, S., Carr-Harris, C., Hertz, E., Hart, J. L., and Moore, J. W. 2025. Linking hierarchical "
    "population models with habitat data improves assessment of data-limited salmon stocks."
)


def before(problem: Problem, dataset: Dataset) -> list[Note]:
    """Say which habitat prior is used, or warn when the vague one meets counts in thousands."""
    if kind := problem.priors.get("capacity"):
        text = f'The habitat prior on capacity is "{kind}": '
        if kind == "cv":
            text += "the better a lake is known, the tighter its prior."
            return [Note("info", "priors", text, code="habitat_prior_form", fields={"form": kind})]
        text += (
            "it inverts the CV, as Atlas et al. ran it, so the better a lake is known, the wider its prior. "
            "Use it only to reproduce that paper."
        )
        return [Note("warning", "priors", text, code="habitat_prior_form", fields={"form": kind})]
    counts = problem.rows[["spawners", "recruits"]].to_numpy(float)
    middle = np.median(problem.spawners)
    fractional = np.mean(counts % 1 > 0) > 0.5
    if problem.priors["log_beta"]["mean"] > -9 or middle >= (1000 if fractional else 100):
        return []
    table = "runs" if "runs" in dataset.labels else "brood"
    text = (
        f"The counts look as if they are in thousands: the median is {middle:.4g} spawners. The vague "
        "capacity prior of m1, m2a and m2b assumes single fish. If they are in thousands, multiply the "
        f"counts by 1,000, or set units = 1000 under [data.{table}] in the config."
    )
    return [Note("warning", "data", text, code="counts_look_like_thousands", fields={"median": middle})]


def describe(problem: Problem, title: str) -> Description:
    """The model's equations, with the priors that it used."""
    priors = problem.priors
    lines = ["ln(R/S) ~ Normal(ln α − β·S, σ), with ln α > 0 and σ > 0"]
    if "log_alpha" in priors:
        lines += [f"ln α ~ {law(priors['log_alpha'])}", f"σ ~ {law(priors['sigma'])}"]
    else:
        lines += hierarchy.equations(priors, "region_sd" in priors)
    if "log_beta" in priors:
        lines += [f"ln β ~ {law(priors['log_beta'])}"]
    else:
        cv = (
            "each population's own CV" if priors["capacity_cv"] is None else f"cv = {priors['capacity_cv']:g}"
        )
        prior = {
            "cv": "ln β ~ Normal(−ln smax_pr, s), s² = ln(1 + cv²)",
            "published": "ln β ~ Normal(−ln smax_pr − s²/2, s), s² = ln(1 + 1/cv²)",
        }[priors["capacity"]]
        lines += [f'{prior}, with {cv} (the "{priors["capacity"]}" prior)']
    return Description(f"A Ricker model with {title}.", lines, [CITATION])
