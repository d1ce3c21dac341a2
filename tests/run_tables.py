"""Simulated run tables, drawn by brood year from state_space's own equations, and its calibration."""

import numpy as np
import pandas as pd
import prior_draws
from scipy import special

from nerka.analyses.summary import complete
from nerka.common.arrays import derive_seed, generator
from nerka.config import Config
from nerka.engines import get_engine
from nerka.engines.base import Program, Settings
from nerka.inputs.load import load_dataset
from nerka.models import MODELS, model_named, model_of
from nerka.posterior.mixing import ess_bulk

MODEL = MODELS["state_space"]
SMAX, SMAX_CV, FIRST_RUN = 10_000.0, 0.4, 15_000.0


def history(
    rng,
    years=20,
    shares=None,
    a=1.4,
    smax=SMAX,
    sigma=0.4,
    rho=0.0,
    precision=20,
    rate=None,
    first_sd=0.4,
    shift=None,
):
    """One population's true states by return year, from 2001. The last column is recruits by brood year.

    `shift` is added to each brood's ln(R/S).
    """
    shares = shares or {4: 0.4, 5: 0.6}
    ages, rate = np.array(list(shares)), rng.uniform(0.3, 0.6, years) if rate is None else rate
    oldest, step = ages.max(), ages[0] if len(ages) == 1 else 1
    p = rng.dirichlet(precision * np.array(list(shares.values())), years + oldest)
    recruits = np.append(rng.lognormal(np.log(FIRST_RUN), first_sd, oldest), np.zeros(years))
    fish, residual = np.zeros((years, len(ages))), np.zeros(years)
    for t in range(years):
        fish[t] = recruits[t + oldest - ages] * p[t + oldest - ages, np.arange(len(ages))]
        spawners = fish[t].sum() * (1 - rate[t])
        first = t < step
        residual[t] = (
            rng.normal(0, sigma / np.sqrt(1 - rho**2))
            if first
            else rng.normal(rho * residual[t - step], sigma)
        )
        recruits[t + oldest] = spawners * np.exp(
            a - spawners / smax + residual[t] + (0 if shift is None else shift[t])
        )
    run = fish.sum(axis=1)
    table = pd.DataFrame({"year": 2001 + np.arange(years), "spawners": run * (1 - rate), "catch": run * rate})
    by_age = {f"age_{age}": fish[:, k] / run for k, age in enumerate(ages)}
    return table.assign(**by_age, run=run, exploitation_rate=rate, recruits=recruits[oldest:])


def counted(truth, rng, name="Alder", cv=0.1, aged=100):
    """What a biologist would have: spawners and catch with this CV, and so many fish aged a year."""
    table = truth[["year"]].assign(population=name)
    for column in ("spawners", "catch"):
        table[column] = truth[column] * rng.lognormal(0, np.sqrt(np.log1p(cv**2)), len(truth))
        table[f"{column}_cv"] = cv
    ages = list(truth.filter(like="age_"))
    table[ages] = rng.multinomial(aged, truth[ages].to_numpy()).astype(float)
    return table.assign(age_sample_size=float(aged))


def runs(seed=1, name="Alder", **settings):
    rng = np.random.default_rng(seed)
    return counted(history(rng, **settings), rng, name)


def problem_of(table, populations=None, model=None, **settings):
    """That of state_space, or of a [models.NAME] table."""
    settings |= {"models": {"own": model}} if model else {}
    data = {"runs": table} | ({} if populations is None else {"populations": populations})
    config = Config.model_validate({"data": data} | settings)
    return model_named("own" if model else MODEL.name, config).prepare(
        load_dataset(config, priors=False), config
    )


PRIORS = {"log_alpha": {"mean": 1.6, "sd": 0.3}, "log_alpha_mean": {"mean": 1.6, "sd": 0.3}}
PRIORS |= {"log_alpha_sd": {"shape": 4, "rate": 16}, "region_sd": {"shape": 4, "rate": 16}}
PRIORS |= {"m5": {"smax": SMAX, "log_smax_sd": 0.4}}
AR1 = {"residuals": "ar1"}
PINK = {2: 1.0}
DESIGNS = {
    "sampled ages": ([{3: None, 4: None, 5: None}], AR1),
    "one age": ([PINK], AR1),
    "several": ([{4: None, 5: None}, {4: 0.2, 5: 0.5, 6: 0.3}, {3: 1.0}], AR1),
    "drift": ([{4: None, 5: None}], {"residuals": "drift"}),
    "index": ([{4: None, 5: None}], AR1),
    "trend and covariate": ([PINK] * 3, {"shared_trend": True, "covariates": ["warmth"]}),
    "regions and habitat": ([PINK] * 10, {}),
}
"""Each population's ages, where None is a share to be drawn and sampled; and the model's parts."""
YEARS, KEPT, UNKNOWN_RATE = 14, 49, (-0.5, 0.6)
TRIES = ((100, 10, 0.9), (300, 40, 0.98))  # warm-up, thinning and target acceptance
INDEXED, BREAK = [0, 1, 2, 3, 4, 9, 10], 2008  # the rows with an index. Rows 0, 1, 3 and 10 have no count


def _parameters(name, rng):
    """The parameters, and the populations table."""
    design, parts = DESIGNS[name]
    size, truth = len(design), {}
    populations = pd.DataFrame(
        {"population": [f"P{j}" for j in range(size)], "smax_pr": SMAX, "smax_pr_cv": SMAX_CV}
    )
    a, sigma = rng.normal(1.6, 0.3, size), np.abs(rng.normal(size=size))
    beta = {"beta": 1 / rng.lognormal(np.log(SMAX), np.sqrt(np.log1p(SMAX_CV**2)), size)}
    if size > 1:
        truth = {"log_alpha_mean": a[0], "log_alpha_sd": rng.gamma(4, 1 / 16)}
        truth |= {"log_sigma_mean": rng.normal(-0.5, 0.7), "log_sigma_sd": rng.gamma(2, 1 / 5)}
        centre = a[0]
        if name == "regions and habitat":
            populations = populations.assign(
                region=["north", "south"] * 5, smax_pr=np.geomspace(5e3, 2e4, size)
            )
            truth["region_sd"] = rng.gamma(4, 1 / 16)
            truth["log_alpha_region"] = rng.normal(centre, truth["region_sd"], 2)
            centre = np.tile(truth["log_alpha_region"], 5)
            beta = prior_draws.learned_capacity(populations["smax_pr"].to_numpy(), np.log(SMAX), rng, 0.4)
        a = rng.normal(centre, truth["log_alpha_sd"], size)
        sigma = rng.lognormal(truth["log_sigma_mean"], truth["log_sigma_sd"], size)
    truth |= {"log_alpha": a, "sigma": sigma} | beta | prior_draws.process(parts, np.zeros(size, int), rng)
    if name == "index":
        truth |= {key: rng.lognormal(-1, 2, 1) for key in ("scale_aerial", f"scale_aerial_{BREAK}")}
        truth["sd_aerial"] = np.abs(rng.normal(size=1))
    return truth, populations


def _from_the_prior(name, rng):
    """Parameters and tables. Year 4 has no spawners, year 6 no harvest, and years 8 and 9 a rate."""
    truth, populations = _parameters(name, rng)
    tables, recent = [], []
    trend = np.zeros(YEARS)
    if "trend_sd" in truth:
        trend = prior_draws.stationary(truth["trend_sd"], truth["trend_rho"], YEARS, rng)
    for j, shares in enumerate(DESIGNS[name][0]):
        sampled, precision = None in shares.values(), 20
        if sampled:
            shares = dict(zip(shares, rng.dirichlet(np.ones(len(shares))), strict=True))
            precision = rng.lognormal(3, 1)
        rate = rng.random(YEARS)
        rate[5] = special.expit(rng.normal(*UNKNOWN_RATE))
        if name == "index":
            rate[[0, 1, 3, 10]] = special.expit(rng.normal(*UNKNOWN_RATE, 4))
        broods = YEARS - min(shares)  # those that have begun to return
        walk, warmth = rng.normal(0, truth.get("drift_sd", 0), YEARS).cumsum(), rng.normal(size=YEARS)
        walk -= walk[:broods].mean()
        shift = trend + walk
        if "effect_warmth" in truth:
            shift += (
                truth["effect_warmth"][j] * (warmth - warmth[:broods].mean()) / warmth[:broods].std(ddof=1)
            )
        a, smax, sigma = truth["log_alpha"][j], 1 / truth["beta"][j], truth["sigma"][j]
        recent.append(a + walk[broods - 1] + trend[broods - 5 : broods].mean())
        states = history(rng, YEARS, shares, a, smax, sigma, truth.get("rho", 0), precision, rate, 1.5, shift)
        if not np.isfinite(states.to_numpy()).all():
            return None
        table = counted(states, rng, f"P{j}", cv=0.2, aged=40).assign(warmth=warmth)
        seen = special.expit(rng.normal(special.logit(rate), 0.2))
        table["exploitation_rate"] = np.where(table.index.isin([7, 8]), seen, np.nan)
        table.loc[3, "spawners"] = table.loc[[5, 7, 8], "catch"] = np.nan
        if name == "index":
            scale = np.where(table["year"] < BREAK, truth["scale_aerial"], truth[f"scale_aerial_{BREAK}"])
            table["aerial"] = (scale * states["spawners"] * rng.lognormal(0, truth["sd_aerial"], YEARS))[
                INDEXED
            ]
            table.loc[[0, 1, 10], "spawners"] = np.nan
        if not sampled:
            table = table.assign(**{f"age_{age}": x for age, x in shares.items()}, age_sample_size=np.nan)
        tables.append(table)
        if j == 0:
            truth |= {"spawners": states.at[3, "spawners"], "recruits": states.at[broods - 1, "recruits"]}
            truth |= {"age_weight": precision * next(iter(shares.values()))} if sampled else {}
    if "drift_sd" in truth or "trend_sd" in truth:
        truth["log_alpha_recent"] = np.array(recent)
    return truth, pd.concat(tables, ignore_index=True), populations


def _usable(table):
    """No collapse, and no rare age to be joined. A choice by the data alone leaves the ranks uniform."""
    shares = table.filter(regex=r"age_\d").pipe(lambda x: x.div(x.sum(axis=1), axis=0))
    means = shares.groupby(table["population"]).mean().stack().dropna()
    return table["spawners"].min() > 1 and table["spawners"].max() < 20 * SMAX and (means > 0.03).all()


def ranks(task):
    """For (design, seed, replicate, program or None): each truth's rank, and whether the fit was sound."""
    name, seed, replicate, source = task
    rng = generator(seed, "calibration", name, replicate)
    design, parts = DESIGNS[name]
    with np.errstate(all="ignore"):
        while not ((drawn := _from_the_prior(name, rng)) and _usable(drawn[1])):
            pass
    truth, table, populations = drawn
    counts = {"indices": {"aerial": {"breaks": [BREAK]}}} if name == "index" else {}
    problem = problem_of(table, populations, parts | {"counts": "uncertain"}, priors=PRIORS, counts=counts)
    model = model_of(problem)
    data = dict(model.stan_data(problem, problem.everything))
    # The two priors that nerka scales to the data are fixed here, as they were when the data were drawn.
    data["free_mean"] = np.full_like(data["free_mean"], np.log(FIRST_RUN))
    priors = slice(0, int((data["uniform_rate"] == 0).sum()))  # they come before the observations
    data["observed"], data["observed_sd"] = data["observed"].copy(), data["observed_sd"].copy()
    data["observed"][priors], data["observed_sd"][priors] = UNKNOWN_RATE
    code = Program(model.name, source) if source else model.program(problem)
    for warmup, thin, accept in TRIES:
        start, own = (model.start(data, rng),), derive_seed(seed, name, replicate, thin)
        settings = Settings(own, 1, warmup, KEPT * thin, accept, inits=start, tuning=model.tuning(data))
        sampled = get_engine("embedded").sample(code, data, settings)
        posterior = complete(problem, Config(), model.label(problem, data, sampled.values, rng))
        values = {key: x.values[0] for key, x in posterior.items()}
        values |= {"spawners": values["spawners"][:, 3], "age_weight": values["age_weight"][:, 0]}
        values["recruits"] = model.states(problem, posterior).recruits[:, YEARS - 1 - min(design[0])]
        draws = np.column_stack([values[key] for key in truth])
        if sound := not sampled.divergences and ess_bulk(draws[None]).min() >= KEPT:
            break
    names = [
        f"{key}[{k + 1}]" if np.size(x) > 1 else key for key, x in truth.items() for k in range(np.size(x))
    ]
    below = (draws[thin - 1 :: thin] < np.hstack(list(truth.values()))).sum(axis=0)
    return dict(zip(names, (below + rng.random(len(names))) / (KEPT + 1), strict=True)), bool(sound)
