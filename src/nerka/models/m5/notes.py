"""What to tell users about the m5 models: which priors apply, and the equations as they ran."""

from nerka.common.errors import count, listing
from nerka.common.outputs import Note
from nerka.models.atlas.notes import CITATION
from nerka.models.base import Description, Problem, law
from nerka.models.m5.habitat import NONE
from nerka.models.shared import hierarchy

_STALE = 10  # brood years: two generations of sockeye


def _scale(problem: Problem) -> str:
    smax = problem.priors["smax"]
    return "the population's largest spawner count" if smax is None else f"{smax:,.10g} (priors.m5.smax)"


def before(problem: Problem) -> list[Note]:
    """Say which populations are outside the habitat regression, or outside the regions."""
    table, column, notes = problem.populations, problem.priors["habitat"], []
    lacking = table.index[table["habitat"].isna()]
    prior = f"prior median of Smax is {_scale(problem)}"
    if len(lacking) == len(table):
        why = "" if column == NONE else f", which takes two fitted populations with different {column}"
        notes.append(Note("info", "priors", f"The m5 models use no habitat regression{why}. Their {prior}."))
    elif len(lacking):
        text = f"There is no {column} for {count(len(lacking), 'population')}: {listing(lacking)}. "
        notes.append(Note("info", "priors", f"{text}There, the m5 models' {prior}."))
    if "region" in table and len(alone := table.index[table["region"] == ""]):
        text = f"There is no region for {listing(alone)}. The m5 models put each in a region of its own."
        notes.append(Note("warning", "priors", text))
    return notes


def stale(problem: Problem) -> list[Note]:
    """Warn where "recent" productivity is that of a series which ended long before the others."""
    last = problem.rows.groupby("population")["brood_year"].max()
    old = last[last < last.max() - _STALE]
    if old.empty:
        return []
    text = (
        f"In {problem.model}, recent productivity is that of each population's last brood year. That is over "
        f"{_STALE} years before the latest ({last.max()}) for "
        f"{listing(f'{name} ({year})' for name, year in old.items())}, so it may not describe them today."
    )
    return [Note("warning", "benchmarks", text, problem.model)]


def describe(problem: Problem, title: str) -> Description:
    """The model's equations, with the priors that it used."""
    priors = problem.priors
    lines = ["ln(R/S) ~ Normal(ln α − β·S, σ), where ln α may be negative"]
    if "rho" in priors:
        lines = [
            "ln(R/S) = ln α − β·S + eₜ, where ln α may be negative",
            "eₜ ~ Normal(ρ·eₜ₋₁, σ) in every year, fitted or not, from the stationary distribution",
            f"ρ ~ {law(priors['rho'])}, with −1 < ρ < 1, shared by all populations",
        ]
    if "drift_sd" in priors:
        lines = [
            "ln(R/S) ~ Normal(ln α + wₜ − β·S, σ), where ln α + wₜ may be negative",
            "wₜ ~ Normal(wₜ₋₁, drift_sd) in every year, and averages 0 over the fitted brood years",
            f"drift_sd ~ {law(priors['drift_sd'])}, shared by all populations",
        ]
    lines += shared_equations(problem, "ln Smax")
    return Description(f"A Ricker model that extends m4b, with {title}.", lines, [CITATION])


def shared_equations(problem: Problem, capacity: str) -> list[str]:
    """The priors that every m5 model has. `capacity` is what its curve calls ln(1/β)."""
    priors, measured = problem.priors, problem.populations["habitat"].notna()
    lines = hierarchy.equations(priors, "region" in problem.populations)
    column, sd = priors["habitat"], priors["log_smax_sd"]
    if measured.any():
        lines += [
            f"{capacity} ~ Normal(habitat_intercept + habitat_slope·x, habitat_sd), "
            f"x = ln {column} − its mean",
            f"habitat_intercept ~ Normal(the mean of ln M, {sd:g}), "
            f"habitat_slope ~ {law(priors['habitat_slope'])}, habitat_sd ~ {law(priors['habitat_sd'])}",
        ]
    if not measured.all():
        where = f", for the {count((~measured).sum(), 'population')} with no {column}" * bool(measured.any())
        lines += [f"{capacity} ~ Normal(ln M, {sd:g}){where}"]
    return [*lines, f"M is {_scale(problem)}"]
