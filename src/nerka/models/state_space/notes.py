"""What to tell users about uncertain counts: each error that is assumed, and the equations as they ran."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from nerka.common.errors import count, listing
from nerka.common.outputs import Note
from nerka.inputs.broods.ages import age_columns
from nerka.models.base import Description, Model, Problem, law
from nerka.models.parts.notes import equations
from nerka.models.shared import hierarchy
from nerka.models.state_space.ages import AVERAGE, LARGEST_SAMPLE, OTHERS, RARE, SAMPLED
from nerka.models.state_space.counts import COUNTS, NO_FISHERY, RATE, RATE_SD
from nerka.models.state_space.indices import sd_name
from nerka.models.state_space.layout import AVERAGE_PRECISION
from nerka.models.state_space.observed import (
    INDEXED_RATE_SD,
    LEAST_RATE_SD,
    RETURNED,
    harvest_known,
    observed,
    returned_columns,
)
from nerka.models.state_space.problem import LOG_SMAX_SD
from nerka.models.state_space.stan_data import FIRST_BROOD_SD

CITATION = (
    "Fleischman, S.J., Catalano, M.J., Clark, R.A. and Bernard, D.R. (2013). An age-structured state-space "
    "stock-recruit model for Pacific salmon (Oncorhynchus spp.). Canadian Journal of Fisheries and Aquatic "
    "Sciences 70: 401-414."
)
_SETTING = {"spawners": "counts.spawners_cv", "catch": "counts.catch_cv", "run": "counts.spawners_cv"}


def _span(values: pd.Series, style: str = ".2g") -> str:
    low, high = (format(x, style) for x in (values.min(), values.max()))
    return low if low == high else f"{low} to {high}"


def _observation_errors(table: pd.DataFrame) -> Iterator[tuple[str, int, str, str]]:
    for (kind, name, assumed, fitted), rows in table.groupby(
        ["kind", "name", "assumed", table["sd"].isna()], sort=False
    ):
        error = f"sd {RATE_SD:g} on the logit scale" if kind == RATE else f"CV {_span(rows['cv'])}"
        label = f"fish of age {rows['age'].iloc[0]:.0f}" if kind == RETURNED else name.replace("_", " ", 1)
        basis = "assumed" if assumed else "stated"
        yield (
            (label, len(rows), f"an sd, {sd_name(name)}", "fitted")
            if fitted
            else (label, len(rows), error, basis)
        )


def _other_errors(rows: pd.DataFrame, ages: str) -> Iterator[tuple[str, int, str, str]]:
    if years := int((~harvest_known(rows)).sum()):
        yield "harvest not known", years, "like the population's other years", "assumed"
    if sum(rows[name].sum() > 0 for name in age_columns(rows)) > 1:
        aged = rows[list(age_columns(rows))].sum(axis=1)
        for assumed, size in aged[aged > 0].groupby(rows["sample_size_assumed"]):
            yield "ages", len(size), f"a sample of {_span(size, '.0f')}", "assumed" if assumed else "stated"
    elif ages != SAMPLED:
        yield f"ages ({ages})", len(rows), f"broods vary with D = {AVERAGE_PRECISION:g}", "assumed"


def _has_several_ages(problem: Problem) -> pd.Series:
    return (problem.populations[list(age_columns(problem.populations))] > 0).sum(axis=1) > 1


def errors(problem: Problem) -> pd.DataFrame:
    """Each population's kinds of observation: in how many years, with what error, and on what basis."""
    ages = problem.populations["ages"].where(_has_several_ages(problem), SAMPLED)
    table = observed(problem)
    records = []
    for name, rows in problem.rows.groupby("population"):
        kinds = [*_observation_errors(table[table["row"].isin(rows.index)]), *_other_errors(rows, ages[name])]
        records += [(name, *kind) for kind in kinds]
    return pd.DataFrame(records, columns=["population", "observation", "years", "error", "basis"])


def _yearly_assumptions(problem: Problem) -> Iterator[tuple[str, pd.Series, str]]:
    """Each one's code, the rows where it is made, and what the model does there."""
    rows = problem.rows
    for name in COUNTS:
        assumed = rows[f"{name}_cv_assumed"]
        cv = _span(rows.loc[assumed, f"{name}_cv"].astype(float))
        text = f"assumes a CV of {cv} for the {name}. Add a {name}_cv column, or set {_SETTING[name]}"
        yield f"{name}_cv_assumed", assumed, text
    text = f"assumes that the exploitation rate has an sd of {RATE_SD:g} in logits"
    yield "rate_error_assumed", rows["rate_observed"], text
    unfished = rows["rate_observed"] & (rows[RATE] == NO_FISHERY)
    yield "no_catch_as_rate", unfished, f"takes no catch to mean an exploitation rate of {NO_FISHERY:g}"
    text = "has no catch or rate, and assumes a rate like that of the other years"
    yield "harvest_assumed", ~harvest_known(rows), text
    text = "does not know the whole run, and uses the fish of those ages that were counted"
    yield "run_partly_known", rows[list(returned_columns(rows))].notna().any(axis=1), text
    none = rows["spawners_cv"].notna() & (rows["spawners"] == 0)
    yield (
        "zero_spawners_censored",
        none,
        "takes no spawners to mean fewer than the population's smallest count",
    )
    text = (
        "uses only two of the spawners, catch, run and exploitation rate, since the others follow from them. "
        "states.csv marks those that it used"
    )
    yield "surplus_counts", rows["surplus"], text
    text = (
        f"assumes an age sample of {LARGEST_SAMPLE} fish, or of those aged if they are fewer. Add an "
        "age_sample_size column to give the effective size"
    )
    yield (
        "age_sample_assumed",
        rows["sample_size_assumed"] & rows["population"].map(_has_several_ages(problem)),
        text,
    )


def assumptions(problem: Problem) -> Iterator[Note]:
    """Every default that is used."""
    model, table = problem.model, problem.populations
    note = partial(Note, topic="data", model=model)
    for code, where, text in _yearly_assumptions(problem):
        if years := int(where.sum()):
            names = list(problem.rows.loc[where, "population"].unique())
            text = f"In {count(years, 'year')} of {listing(names)}, {model} {text}."
            yield note("info", text=text, code=code, fields={"years": years, "populations": names})
    if len(joined := table.loc[table["joined"] != "", "joined"]):
        cases = "; ".join(
            f"{ages} in {listing(names)}" for ages, names in joined.groupby(joined).groups.items()
        )
        text = (
            f"{model} counts a youngest or oldest age with its neighbour when it is under {RARE:.0%} of the "
            f"fish: {cases}."
        )
        yield note("info", text=text, code="rare_ages_joined", fields={"ages": joined.to_dict()})
    for source, names in (
        table[_has_several_ages(problem) | (table["ages"] == OTHERS)].groupby("ages").groups.items()
    ):
        fields = {"populations": list(names), "source": source}
        if source == OTHERS:
            text = (
                f"There are no ages for {listing(names)}, so {model} gives them the other populations' "
                "mean. Set brood.borrow_ages or brood.age_covariates to choose better ones."
            )
            yield note("warning", text=text, code="ages_from_others", fields=fields)
        elif source != SAMPLED:
            how = "averages, not yearly samples" if source == AVERAGE else source
            text = (
                f"The ages of {listing(names)} are {how}. {model} assumes that broods vary about them "
                f"as samples of about {AVERAGE_PRECISION:g} fish would."
            )
            yield note("info", text=text, code="ages_not_sampled", fields=fields)


def describe(model: Model, problem: Problem) -> Description:
    """The model's equations, with the priors that it used."""
    priors, table = problem.priors, problem.populations
    lines = [
        *equations(model, problem),
        "p ~ Dirichlet(D·π), a brood's shares by age",
        "N = Σ R·p over the broods that return in a year; S = N·(1 − U), and the catch is N·U",
        "ln count ~ Normal(ln truth, s), s² = ln(1 + CV²), for spawners, catch and run",
        f"logit rate ~ Normal(logit U, {RATE_SD:g}); sampled ages ~ Multinomial(n, the run's shares)",
        "With sampled ages, π is uniform and ln D ~ Normal(3, 1)",
        f"Average ages fix π, with D = {AVERAGE_PRECISION:g}",
        "U is uniform where the harvest was observed; elsewhere logit U is normal, with the mean and sd "
        f"(at least {LEAST_RATE_SD:g}) of the population's known values",
        f"ln R ~ Normal(the mean ln of the known runs, {FIRST_BROOD_SD:g}), for broods before the first year",
    ]
    if model.residuals == "ar1" and not _has_several_ages(problem).all():
        lines += ["With one age, eₜ₋₁ is the parent brood's"]
    if "indices" in priors:
        lines += [
            f"ln index ~ Normal(ln q + ln S, s), for {listing(priors['indices'])}; ln q ~ Normal(−1, 2) in "
            "each span; s ~ Normal(0, 1), with s > 0, where no CV is given",
            f"logit U has an sd of {INDEXED_RATE_SD:g} in a year with a catch and only an index of spawners",
        ]
    if len(table) > 1 and "log_alpha_mean" in priors:
        lines += hierarchy.equations(priors, "region" in table)
        lines += ["ln σ ~ Normal(ln σ₀, ω), ln σ₀ ~ Normal(-0.5, 0.7), ω ~ Gamma(shape 2, rate 5)"]
    elif "log_alpha" in priors:
        lines += [f"ln α ~ {law(priors['log_alpha'])}; σ ~ Normal(0, 1), with σ > 0"]
    if "log_beta_mean" in table and "habitat" not in table:
        if informed := int(table["habitat_prior"].sum()):
            lines += [f"β is lognormal about 1/smax_pr, for {count(informed, 'population')}"]
        if informed < len(table):
            who = count(len(table) - informed, "population")
            capacity = model.curve.capacity_name
            lines += [f"ln {capacity} ~ Normal(ln of the largest spawner count, {LOG_SMAX_SD:g}), for {who}"]
    summary = f"An age-structured {model.curve.name} model in which every count and age sample has an error."
    return Description(summary, lines, [x for x in (CITATION, model.curve.citation) if x])
