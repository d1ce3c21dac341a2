"""The data of stan/state_space.stan."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from nerka.common.arrays import Floats
from nerka.models.base import Problem
from nerka.models.state_space.counts import COUNTS, NO_FISHERY, RATE, RATE_SD
from nerka.models.state_space.layout import AVERAGE_PRECISION, Layout, padded

LEAST_RATE_SD = 0.5
"""Of logit U, in a year with no word of the harvest."""
FIRST_BROOD_SD = 1.5
_LINK = 0.6


def log_sd(cv: pd.Series) -> Floats:
    """The sd of the logarithm of a count with this CV."""
    return np.asarray(np.sqrt(np.log1p(cv.to_numpy(float) ** 2)))


def known_logits(rows: pd.DataFrame) -> pd.Series:
    """logit U in the years whose counts give it."""
    rate = rows[RATE].astype(float)
    return special.logit(rate.mask(rate == 0, NO_FISHERY).where(rate < 1))


def harvest_known(rows: pd.DataFrame) -> pd.Series:
    """The years in which U has a uniform prior."""
    both = rows["spawners_cv"].notna() & rows["run_cv"].notna()
    return rows["rate_observed"] | rows["catch_cv"].notna() | both


def rate_terms(rows: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """The mean and sd of the normal term on logit U: an observation, or else its prior. NaN for neither."""
    logit, known = known_logits(rows), harvest_known(rows)
    own = logit.groupby(rows["population"])
    spread = own.transform("std").fillna(0).clip(lower=LEAST_RATE_SD)
    mean = own.transform("mean").mask(known).mask(rows["rate_observed"], logit)
    return mean, spread.mask(known).mask(rows["rate_observed"], RATE_SD)


def usual_log_run(problem: Problem) -> Floats:
    """By population, the mean logarithm of its known runs."""
    run = problem.rows["run"].astype(float)
    return np.asarray(np.log(run.where(run > 0)).groupby(problem.group).mean())


def smallest_counts(rows: pd.DataFrame) -> pd.Series:
    """For each row, its population's smallest positive count of spawners."""
    spawners = rows["spawners"].astype(float)
    return spawners.where(spawners > 0).groupby(rows["population"]).transform("min")


def count_terms(layout: Layout) -> dict[str, Any]:
    """The normal terms of the counts and of logit U."""
    rows = layout.problem.rows
    terms = {"rate": tuple(np.asarray(x, float) for x in rate_terms(rows))}
    for name in COUNTS:
        fish, cv = rows[name].astype(float), rows[f"{name}_cv"]
        terms[name] = np.asarray(np.log(fish.where(cv.notna() & (fish > 0)))), log_sd(cv)
    none = rows["spawners_cv"].notna() & (rows["spawners"] == 0)
    terms["zero"] = np.asarray(np.log(smallest_counts(rows).where(none))), log_sd(rows["spawners_cv"])
    terms["harvest"] = tuple(np.where(layout.by_rate, terms["rate"], terms["catch"]))
    terms["rate"] = tuple(np.where(layout.by_rate, np.nan, terms["rate"]))

    data: dict[str, Any] = {
        "by_rate": layout.by_rate * 1.0,
        "uniform_rate": harvest_known(rows).to_numpy(float),
    }
    for name in ("spawners", "harvest"):
        mean, sd = terms[name]
        data |= {f"{name}_mean": np.nan_to_num(mean), f"{name}_weight": np.where(np.isnan(mean), 0, 1 / sd)}
    for name in ("run", "rate", "zero"):
        mean, sd = terms[name]
        year = np.flatnonzero(~np.isnan(mean))
        data |= {f"N_{name}": len(year), f"{name}_year": year + 1}
        data |= {f"{name}_mean": mean[year], f"{name}_sd": sd[year]}
    return data


def _ages(layout: Layout) -> dict[str, Any]:
    ages, others, unseen = layout.ages, layout.others, layout.unseen
    sampled = ages[ages["sampled"]]
    group, _ = pd.factorize(sampled["j"])
    free = sampled["j"].duplicated().to_numpy()
    fixed = ages[~ages["sampled"]]
    aged = layout.cells.groupby("row")["aged"].sum().to_numpy()
    return {
        "A": len(ages),
        "A_sampled": len(sampled),
        "J_sampled": len(set(group)),
        "age_group": group + 1,
        "last_age": np.cumsum(np.bincount(group)),
        "age_logit": np.where(free, np.cumsum(free) + 1, 1),
        "fixed_weight": AVERAGE_PRECISION * fixed["share"].to_numpy(float),
        "fixed_precision": AVERAGE_PRECISION,
        "age_years": np.bincount(layout.problem.group)[ages["j"]] * 1.0,
        "precision_of": pd.Index(sampled["j"].unique()).get_indexer(range(ages["j"].max() + 1)) + 2,
        "other_year": others["row"].to_numpy() + 1,
        "other_age": others["slot"].to_numpy() + 1,
        "other_aged": others["aged"].to_numpy(float),
        "aged": aged,
        "unseen_ages": _table(
            padded(pd.Series(np.searchsorted(layout.partial, unseen["brood"])), len(layout.partial), -1),
            np.append(unseen["slot"], len(ages)),
            layout,
        ),
    }


def _links(layout: Layout) -> dict[str, Any]:
    """Shear the log-ratios of years with no sample, so that one parameter changes the size of one brood.

    A larger brood raises its ratio in the year of its second commonest age, and lowers all the ratios of the
    year in which it is the commonest. Linking the two mixes half as fast again on the Skeena.
    """
    others, cells = layout.others, layout.cells
    unsampled = others[(cells.groupby("row")["aged"].transform("sum") == 0)[others.index]]
    by_share = unsampled.assign(share=layout.ages["share"].to_numpy()[unsampled["slot"]])
    second = by_share.sort_values(["share", "slot"], ascending=False).drop_duplicates("row")
    commonest = cells["brood"].to_numpy()[len(others) :][unsampled["row"]]
    link = pd.Series(second.index, second["brood"]).reindex(commonest).set_axis(unsampled.index)
    link = link.reindex(others.index)
    return {"link": link.fillna(0).to_numpy(int) + 1, "link_weight": _LINK * link.notna().to_numpy(float)}


def _table(positions: np.ndarray, values: np.ndarray, layout: Layout) -> np.ndarray:
    """Look up a padded table, and pad it further to the width of all such tables. Stan counts from 1."""
    more = np.full((len(layout.brood_cells) - len(positions), positions.shape[1]), -1)
    return np.asarray(values[np.vstack([positions, more])] + 1)


def _broods(layout: Layout) -> dict[str, Any]:
    broods = layout.broods
    on_curve, free = broods[broods["curve"]], broods[~broods["curve"]]
    first = np.flatnonzero(on_curve["previous"] < 0)
    n, series = np.bincount(on_curve["j"]), np.bincount(on_curve["j"][first])
    return {
        "B": len(broods),
        "broods": np.bincount(broods["j"]) * 1.0,
        "brood_population": broods["j"].to_numpy() + 1,
        "brood_cells": layout.brood_cells + 1,
        "free_mean": usual_log_run(layout.problem)[free["j"]],
        "free_sd": FIRST_BROOD_SD,
        "M": len(on_curve),
        "L": len(first),
        "spawned": on_curve["row"].to_numpy() + 1,
        "previous": np.where(on_curve["previous"] < 0, on_curve.index, on_curve["previous"]) + 1,
        "first": first + 1,
        "n": n * 1.0,
        "series": series * 1.0,
        "last_brood": np.cumsum(n),
        "last_first": np.cumsum(series),
    }


def _beta_scale(problem: Problem) -> Floats:
    """About beta's standard error. With a habitat prior it is far larger, so that ln beta is sampled."""
    spawners = problem.rows["spawners"].astype(float).groupby(problem.group)
    spread = np.sqrt(spawners.var(ddof=0) * spawners.count()).clip(lower=0.5 * spawners.max())
    prior = problem.populations
    return np.asarray(np.where(prior["habitat_prior"], 10 * np.exp(prior["log_beta_mean"]), 0.5 / spread))


def stan_data(layout: Layout) -> dict[str, Any]:
    """Everything that the program reads."""
    problem, priors = layout.problem, layout.problem.priors
    top = priors["log_alpha_mean" if len(problem.populations) > 1 else "log_alpha"]
    return {
        "J": len(problem.populations),
        "T": layout.years,
        "K": len(layout.brood_cells),
        "C": len(layout.others),
        "P": len(layout.partial),
        "year_population": problem.group + 1,
        "year_cells": layout.year_cells + 1,
        "log_beta_mean": problem.populations["log_beta_mean"].to_numpy(float),
        "log_beta_sd": problem.populations["log_beta_sd"].to_numpy(float),
        "beta_scale": _beta_scale(problem),
        "log_alpha_prior": [top["mean"], top["sd"]],
        "log_alpha_sd_prior": [priors["log_alpha_sd"]["shape"], priors["log_alpha_sd"]["rate"]],
        "rho_prior": [priors["rho"]["mean"], priors["rho"]["sd"]],
        **count_terms(layout),
        **_ages(layout),
        **_links(layout),
        **_broods(layout),
    }
