"""The program by return year against the plain one by brood year.

The plain program's data come from the table itself, by the rules of the docs, and never from `stan_data`.
"""

import numpy as np
import pandas as pd
import pytest
from equations import _integrated, plain_program
from run_tables import MODEL, problem_of, runs
from scipy import special, stats

from nerka.engines.base import Program, program
from nerka.engines.embedded import build
from nerka.models.state_space.draws import transform
from nerka.models.state_space.layout import Layout

THREE = {3: 0.2, 4: 0.5, 5: 0.3}
SEEN = ["spawners", "catch", "run", "exploitation_rate"]


def awkward(table):
    """Every pair of observations, a lone one, a zero, and a year with nothing."""
    table = table.assign(run=table["spawners"] + table["catch"], run_cv=0.15, catch_cv=0.3)
    table["exploitation_rate"] = table["catch"] / table["run"]
    kept = [(0, 1), (0, 2), (0, 3), (1, 2), (), (1, 3), (2, 3), (0,), (0, 1), (0, 1)]
    for row, own in enumerate(kept):
        for k, name in enumerate(SEEN):
            if k not in own:
                table.loc[row, table.columns.intersection([name, f"{name}_cv"])] = np.nan
    table.loc[8, "spawners"] = 0
    table.loc[[4, 7], [*table.filter(like="age_")]] = 0
    return table


def averaged(table, shares):
    return table.assign(**{f"age_{k}": x for k, x in shares.items()}, age_sample_size=np.nan)


CASES = {
    "sampled ages": lambda: awkward(runs(years=10, shares=THREE)),
    "average ages": lambda: averaged(awkward(runs(years=10, shares=THREE)), THREE),
    "several": lambda: pd.concat(
        [runs(2, years=8), averaged(runs(3, "Birch", years=7), {4: 0.3, 5: 0.7})], ignore_index=True
    ),
    "two lines of one age": lambda: awkward(runs(years=10, shares={2: 1.0})),
}


def plain_data(table):
    table = table.reindex(columns=table.columns.union([*SEEN, "run_cv"], sort=False))
    columns = sorted(table.filter(regex=r"age_\d"))
    ages, names = np.array([int(x[4:]) for x in columns]), list(table["population"].unique())
    j, year = table["population"].map(names.index), table["year"]
    spawners, catch, run, rate = (table[name] for name in SEEN)
    whole = run.fillna(spawners + catch).fillna(spawners / (1 - rate)).fillna(catch / rate)
    escaped = spawners.fillna(whole - catch).fillna(whole * (1 - rate))
    logit = special.logit((1 - escaped / whole).where(escaped > 0)).groupby(j)
    known = catch.notna() | rate.notna() | (spawners.notna() & run.notna())
    rows = {key: t + 1 for t, key in enumerate(zip(j, year, strict=True))}
    broods = sorted({(own, y - age) for own, y in rows for age in ages})
    step = ages[0] if len(ages) == 1 else 1
    sampled = table["age_sample_size"].notna() & (len(ages) > 1)
    average = table[columns].groupby(j).sum()
    data = {"J": len(names), "K": len(ages), "T": len(table), "B": len(broods)}
    data |= {f"{name}_seen": table[name].fillna(0).to_numpy() for name in SEEN[:3]}
    data |= {f"{name}_cv": table[f"{name}_cv"].fillna(0).to_numpy() for name in SEEN[:3]}
    return broods, data | {
        "J_sampled": j[sampled].nunique(),
        "average_ages": average.div(average.sum(axis=1), axis=0).to_numpy(),
        "parent": [[broods.index((own, y - age)) + 1 for age in ages] for own, y in rows],
        "aged": table[columns].mul(sampled, axis=0).to_numpy(),
        "rate_seen": rate.fillna(0).to_numpy(),
        "smallest_count": escaped.where(escaped > 0).groupby(j).transform("min").to_numpy(),
        "rate_mean": logit.transform("mean").to_numpy(),
        "rate_sd": np.where(known, 0, logit.transform("std").clip(lower=0.5)),
        "population": [own + 1 for own, _ in broods],
        "spawned": [rows.get(key, 0) for key in broods],
        "previous": [
            broods.index((own, y - step)) + 1 if (own, y - step) in rows else 0 for own, y in broods
        ],
        "usual_log_run": np.log(whole).groupby(j).mean().to_numpy(),
        "log_beta_mean": -np.log(escaped.groupby(j).max()).to_numpy(),
        "log_beta_sd": [1.5] * len(names),
        "log_alpha_prior": [1.5, 2],
        "log_alpha_sd_prior": [2, 3],
        "rho_prior": [0, 0.5],
    }


class Pair:
    """The two programs, and the change of variables from the fast one's to the plain one's."""

    def __init__(self, table, code):
        problem = problem_of(table)
        self.layout, self.data = Layout.of(problem), MODEL.stan_data(problem, problem.everything)
        self.broods, self.plain_data = plain_data(table)
        self.fast, self.plain = build(code, self.data), build(plain_program(MODEL.name), self.plain_data)
        self.unseen = [own.to_numpy() for _, own in self.layout.unseen.groupby("brood")["slot"]]

    def by_brood(self, z, split_logits):
        """The plain point, and the log density of how each brood's unseen fish are split among their ages."""
        layout, data, size, ages = self.layout, self.data, self.data["J"], self.plain_data["K"]
        found = {k: x[0] for k, x in transform(layout, data, {k: x[None] for k, x in z.items()}).items()}
        weight, cells, density = found["age_weight"], layout.cells, 0.0
        fish = np.zeros((len(layout.broods), ages))
        fish[cells["brood"], cells["slot"] % ages] = found["fish"][: len(cells)]
        logits = iter(split_logits)
        for brood, total, slots in zip(layout.partial, found["fish"][len(cells) :], self.unseen, strict=True):
            split = special.softmax([0, *(next(logits) for _ in slots[1:])])
            fish[brood, slots % ages] = total * split
            if len(slots) > 1:
                density += stats.dirichlet.logpdf(split, weight[slots]) + np.log(split).sum()
        fish = fish[layout.broods.sort_values(["j", "year"]).index]
        run = fish[np.array(self.plain_data["parent"]) - 1, np.arange(ages)].sum(axis=1)
        weight, shared = weight.reshape(size, ages)[: self.plain_data["J_sampled"]], z["z_shared"]
        point = {name: found[name] for name in ("beta", "sigma", "rho")} | {
            "log_alpha": np.zeros(size),
            "log_alpha_mean": np.zeros(int(size > 1)),
            "log_alpha_sd": np.exp(shared[1:2]),
            "log_sigma_mean": shared[2:3],
            "log_sigma_sd": np.exp(shared[3:]),
            "maturity": weight / weight.sum(axis=1, keepdims=True),
            "precision": weight.sum(axis=1),
            "log_recruits": np.log(fish.sum(axis=1)),
            "shares": fish / fish.sum(axis=1, keepdims=True),
            "rate": 1 - found["spawners"] / run,
        }
        return self.plain.unconstrain(point), density

    def gap(self, rng, rho):
        """The fast log density less the plain one at a random point. log_alpha is integrated out of both."""
        z = {k: x + rng.normal(0, 0.3, len(x)) for k, x in MODEL.start(self.data, rng).items()}
        z["z_shared"][0] = rho
        one_age = self.plain_data["K"] == 1
        z["z_ages"] *= not one_age  # the spare
        free = [name for name in z if name != "z_ages" or not one_age]
        ends = np.cumsum([len(z[name]) for name in free])
        point = np.concatenate(
            [*(z[name] for name in free), rng.normal(size=sum(len(x) - 1 for x in self.unseen))]
        )

        def moved(x):
            *parts, split_logits = np.split(x, ends)
            return self.by_brood(z | dict(zip(free, parts, strict=True)), split_logits)

        centre, density = moved(point)
        jacobian = (
            np.array([moved(point + x)[0] - moved(point - x)[0] for x in 1e-5 * np.eye(len(point))]) / 2e-5
        )
        fixed = ~jacobian.any(axis=0)
        assert fixed.sum() == self.data["J"] + (self.data["J"] > 1)
        expected = (
            _integrated(self.plain, centre, fixed) + np.linalg.slogdet(jacobian[:, ~fixed])[1] - density
        )
        return self.fast.log_prob_grad(np.concatenate(list(z.values())))[0] - expected


def spread_of_gaps(case, code=None):
    pair, rng = Pair(CASES[case](), code or program(MODEL.name)), np.random.default_rng(1)
    return np.ptp([pair.gap(rng, rho) for rho in (-0.7, 0.2, 1.1)])


@pytest.mark.parametrize("case", CASES)
def test_the_log_density_is_that_of_the_plain_program_by_brood_year(case):
    assert spread_of_gaps(case) < 1e-5


@pytest.mark.parametrize("term", ["target += sum(log(share));", "sum(log(scale)) + "])
def test_a_missing_term_is_noticed(term):
    source = program(MODEL.name).source
    assert term in source
    assert spread_of_gaps("several", Program(MODEL.name, source.replace(term, ""))) > 1e-3
