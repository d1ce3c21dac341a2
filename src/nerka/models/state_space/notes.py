"""What to tell users about state_space: each error that it assumes, and the equations as they ran."""

from collections.abc import Iterator

import pandas as pd

from nerka.common.errors import count, listing
from nerka.common.outputs import Note
from nerka.inputs.broods.ages import age_columns
from nerka.models.base import Description, Problem, law
from nerka.models.state_space.ages import AVERAGE, LARGEST_SAMPLE, OTHERS, RARE, SAMPLED
from nerka.models.state_space.counts import COUNTS, NO_FISHERY, RATE_SD
from nerka.models.state_space.layout import AVERAGE_PRECISION
from nerka.models.state_space.problem import LOG_SMAX_SD
from nerka.models.state_space.stan_data import FIRST_BROOD_SD, LEAST_RATE_SD, harvest_known

CITATION = (
    "Fleischman, S.J., Catalano, M.J., Clark, R.A. and Bernard, D.R. (2013). An age-structured state-space "
    "stock-recruit model for Pacific salmon (Oncorhynchus spp.). Canadian Journal of Fisheries and Aquatic "
    "Sciences 70: 401-414."
)
_SETTING = {"spawners": "counts.spawners_cv", "catch": "counts.catch_cv", "run": "counts.spawners_cv"}


def _span(values: pd.Series, style: str = ".2g") -> str:
    low, high = (format(x, style) for x in (values.min(), values.max()))
    return low if low == high else f"{low} to {high}"


def _own_errors(rows: pd.DataFrame, ages: str) -> Iterator[tuple[str, int, str, str]]:
    for name in COUNTS:
        for assumed, cv in rows[f"{name}_cv"].dropna().groupby(rows[f"{name}_cv_assumed"]):
            yield name, len(cv), f"CV {_span(cv)}", "assumed" if assumed else "stated"
    if years := int(rows["rate_observed"].sum()):
        yield "exploitation rate", years, f"sd {RATE_SD:g} on the logit scale", "assumed"
    if years := int((~harvest_known(rows)).sum()):
        yield "harvest not known", years, "like the population's other years", "assumed"
    if sum(rows[name].sum() > 0 for name in age_columns(rows)) > 1:
        aged = rows[list(age_columns(rows))].sum(axis=1)
        for assumed, size in aged[aged > 0].groupby(rows["sample_size_assumed"]):
            yield "ages", len(size), f"a sample of {_span(size, '.0f')}", "assumed" if assumed else "stated"
    elif ages != SAMPLED:
        yield f"ages ({ages})", len(rows), f"broods vary with D = {AVERAGE_PRECISION:g}", "assumed"


def errors(problem: Problem) -> pd.DataFrame:
    """Each population's kinds of observation: in how many years, with what error, and on what basis."""
    table = problem.populations
    varied = (table[list(age_columns(table))] > 0).sum(axis=1) > 1
    found = [
        (name, *error)
        for name, rows in problem.rows.groupby("population")
        for error in _own_errors(rows, table.at[name, "ages"] if varied[name] else SAMPLED)
    ]
    return pd.DataFrame(found, columns=["population", "observation", "years", "error", "basis"])


def assumptions(problem: Problem) -> list[Note]:
    """Every default that is used."""
    rows, table = problem.rows, problem.populations
    notes: list[Note] = []

    def say(where: pd.Series, text: str) -> None:
        if where.any():
            years = f"{count(int(where.sum()), 'year')} of {listing(rows.loc[where, 'population'].unique())}"
            notes.append(Note("info", "data", f"In {years}, state_space {text}.", problem.model))

    for name in COUNTS:
        assumed = rows[f"{name}_cv_assumed"]
        cv = _span(rows.loc[assumed, f"{name}_cv"].astype(float))
        say(assumed, f"assumes a CV of {cv} for the {name}. Add a {name}_cv column, or set {_SETTING[name]}")
    unfished = rows["rate_observed"] & (rows["exploitation_rate"] == NO_FISHERY)
    say(rows["rate_observed"], f"assumes that the exploitation rate has an sd of {RATE_SD:g} in logits")
    say(unfished, f"takes no catch to mean an exploitation rate of {NO_FISHERY:g}")
    say(~harvest_known(rows), "has no catch or rate, and assumes a rate like that of the other years")
    none = rows["spawners_cv"].notna() & (rows["spawners"] == 0)
    say(none, "takes no spawners to mean fewer than the population's smallest count")
    say(
        rows["surplus"],
        "uses only two of the spawners, catch, run and exploitation rate, since the others follow from "
        "them. states.csv marks those that it used",
    )
    if len(joined := table.loc[table["joined"] != "", "joined"]):
        cases = "; ".join(
            f"{ages} in {listing(names)}" for ages, names in joined.groupby(joined).groups.items()
        )
        text = f"state_space counts a youngest or oldest age with its neighbour when it is under {RARE:.0%}"
        notes.append(Note("info", "data", f"{text} of the fish: {cases}.", problem.model))
    shares = table[list(age_columns(table))]
    varied = (shares > 0).sum(axis=1) > 1
    say(
        rows["sample_size_assumed"] & rows["population"].map(varied),
        f"assumes an age sample of {LARGEST_SAMPLE} fish, or of those aged if they are fewer. Add an "
        "age_sample_size column to give the effective size",
    )
    for source, names in table[varied | (table["ages"] == OTHERS)].groupby("ages").groups.items():
        if source == OTHERS:
            text = (
                f"There are no ages for {listing(names)}, so state_space gives them the other populations' "
                "mean. Set brood.borrow_ages or brood.age_covariates to choose better ones."
            )
            notes.append(Note("warning", "data", text, problem.model))
        elif source != SAMPLED:
            how = "averages, not yearly samples" if source == AVERAGE else source
            text = (
                f"The ages of {listing(names)} are {how}. state_space assumes that broods vary about them "
                f"as samples of about {AVERAGE_PRECISION:g} fish would."
            )
            notes.append(Note("info", "data", text, problem.model))
    return notes


def describe(problem: Problem) -> Description:
    """The model's equations, with the priors that it used."""
    priors, table = problem.priors, problem.populations
    lines = [
        "ln R = ln S + ln α − β·S + eₜ, where ln α may be negative",
        "eₜ ~ Normal(ρ·eₜ₋₁, σ), and is stationary; with one age, eₜ₋₁ is the parent brood's",
        "p ~ Dirichlet(D·π), a brood's shares by age",
        "N = Σ R·p over the broods that return in a year; S = N·(1 − U), and the catch is N·U",
        "ln count ~ Normal(ln truth, s), s² = ln(1 + CV²), for spawners, catch and run",
        f"logit rate ~ Normal(logit U, {RATE_SD:g}); sampled ages ~ Multinomial(n, the run's shares)",
        "With sampled ages, π is uniform and ln D ~ Normal(3, 1)",
        f"Average ages fix π, with D = {AVERAGE_PRECISION:g}",
        "U is uniform where the harvest was observed; elsewhere logit U is normal, with the mean and sd "
        f"(at least {LEAST_RATE_SD:g}) of the population's known values",
        f"ln R ~ Normal(the mean ln of the known runs, {FIRST_BROOD_SD:g}), for broods before the first year",
        f"ρ ~ {law(priors['rho'])}, with −1 < ρ < 1",
    ]
    if len(table) > 1:
        lines += [
            f"ln α ~ Normal(a₀, τ), a₀ ~ {law(priors['log_alpha_mean'])}, τ ~ {law(priors['log_alpha_sd'])}",
            "ln σ ~ Normal(ln σ₀, ω), ln σ₀ ~ Normal(-0.5, 0.7), ω ~ Gamma(shape 2, rate 5)",
        ]
    else:
        lines += [f"ln α ~ {law(priors['log_alpha'])}; σ ~ Normal(0, 1), with σ > 0"]
    habitat = table["habitat_prior"]
    if habitat.any():
        lines += [f"β is lognormal about 1/smax_pr, for {count(int(habitat.sum()), 'population')}"]
    if not habitat.all():
        who = count(int((~habitat).sum()), "population")
        lines += [f"ln Smax ~ Normal(ln of the largest spawner count, {LOG_SMAX_SD:g}), for {who}"]
    summary = "An age-structured Ricker model in which every count and age sample has an error."
    return Description(summary, lines, [CITATION])
