"""The program by return year against the plain one by brood year.

The plain program's data come from the table itself, by the rules of the docs, and never from `stan_data`.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from equations import _integrated, capacity_data, combinations, process_data, values_at
from run_tables import MODEL, problem_of, runs
from scipy import special, stats

from nerka.engines.base import Program
from nerka.engines.embedded import build, unconstrain
from nerka.models import model_of
from nerka.models.parts.joining import parameters_among
from nerka.models.state_space.draws import spawners_and_fish
from nerka.models.state_space.layout import Layout

THREE = {3: 0.2, 4: 0.5, 5: 0.3}
BREAK = 2007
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


def indexed(table):
    """An index with a break, a zero, and a CV in some years. Years 1 to 4 have no whole count."""
    table = table.assign(aerial=(0.2 * table["spawners"] * np.exp(np.cos(table["year"]))).round())
    table.loc[:3, ["spawners", "spawners_cv"]] = np.nan
    table.loc[[6, 8], "aerial"] = 0, np.nan
    return table.assign(aerial_cv=np.where(table.index.isin([1, 7]), 0.3, np.nan))


def pinks(size, years):
    tables = [runs(j, f"P{j}", years=years + j % 2, shares={2: 1.0}) for j in range(size)]
    table = pd.concat(tables, ignore_index=True)
    return table.assign(warmth=np.sin(np.arange(len(table))))


CASES = {
    "sampled ages": lambda: awkward(runs(years=10, shares=THREE)),
    "average ages": lambda: averaged(awkward(runs(years=10, shares=THREE)), THREE),
    "several": lambda: pd.concat(
        [runs(2, years=8), averaged(runs(3, "Birch", years=7), {4: 0.3, 5: 0.7})], ignore_index=True
    ),
    "two lines of one age": lambda: awkward(runs(years=10, shares={2: 1.0})),
}


def plain_data(table, problem):
    """The broods, those on the curve first, and the data."""
    table = table.reindex(columns=table.columns.union([*SEEN, "run_cv", "aerial", "warmth"], sort=False))
    columns = sorted(table.filter(regex=r"age_\d"))
    ages, names = np.array([int(x[4:]) for x in columns]), list(table["population"].unique())
    j, year = table["population"].map(names.index), table["year"]
    spawners, catch, run, rate = (table[name] for name in SEEN)
    span = (year >= BREAK).astype(int)
    ratio = np.log((table["aerial"] / spawners).where(table["aerial"] > 0)).groupby(span).transform("mean")
    rough = spawners.fillna(table["aerial"] / np.exp(ratio))
    whole = run.fillna(rough + catch).fillna(spawners / (1 - rate)).fillna(catch / rate)
    escaped = rough.fillna(whole - catch).fillna(whole * (1 - rate))
    logit = special.logit((1 - escaped / whole).where(escaped > 0)).groupby(j)
    known = catch.notna() | rate.notna() | (spawners.notna() & run.notna())
    rate_sd = np.where(known, 3 * (rough.notna() & spawners.isna()), logit.transform("std").clip(lower=0.5))
    rows = {key: t + 1 for t, key in enumerate(zip(j, year, strict=True))}
    broods = sorted({(k, y - age) for k, y in rows for age in ages}, key=lambda x: (x not in rows, x))
    spawned = np.array([rows[key] for key in broods if key in rows])
    on_curve = table.iloc[spawned - 1].rename(columns={"year": "brood_year", "warmth": "effect_warmth"})
    sampled = table["age_sample_size"].notna() & (len(ages) > 1)
    average = table[columns].groupby(j).sum()
    seen = table[SEEN].to_numpy()
    t, kind = np.nonzero(~np.isnan(seen))
    sd = np.sqrt(np.log1p(table[[f"{name}_cv" for name in SEEN[:3]]] ** 2)).assign(rate=0.2).to_numpy()
    data = process_data(problem, on_curve, step=ages[0] if len(ages) == 1 else 1) | {
        "A": len(ages),
        "T": len(table),
        "B": len(broods),
        "O": len(t),
        "kind": kind + 1,
        "observed_year": t + 1,
        "observed": seen[t, kind],
        "observed_sd": sd[t, kind],
        "J_sampled": j[sampled].nunique(),
        "average_ages": average.div(average.sum(axis=1), axis=0).to_numpy(),
        "parent": [[broods.index((k, y - age)) + 1 for age in ages] for k, y in rows],
        "aged": table[columns].mul(sampled, axis=0).to_numpy(),
        "smallest_count": escaped.where(escaped > 0).groupby(j).transform("min").to_numpy(),
        "rate_mean": logit.transform("mean").to_numpy(),
        "rate_sd": rate_sd,
        "brood_population": [k + 1 for k, _ in broods],
        "spawned": spawned,
        "first_year": int(year.min()),
        "Y": int(on_curve["brood_year"].max() - year.min()) + 1,
        "usual_log_run": np.log(whole.where(whole > 0)).groupby(j).mean().to_numpy(),
        "log_beta_mean": -np.log(escaped.groupby(j).max()).to_numpy(),
        "log_beta_sd": [1.5] * len(names),
    }
    if len(index := table["aerial"].dropna()):
        data |= {
            "I": len(index),
            "spans": 2,
            "series": 1,
            "index_year": index.index.to_numpy() + 1,
            "index_span": span[index.index].to_numpy() + 1,
            "index_series": [1] * len(index),
            "index": index.to_numpy(),
            "smallest_index": index.where(index > 0).groupby(span).transform("min").to_numpy(),
            "stated_sd": np.sqrt(np.log1p(table["aerial_cv"][index.index] ** 2)).fillna(0).to_numpy(),
        }
    return broods, data | (capacity_data(problem, table) if "habitat" in problem.populations else {})


class Pair:
    """The two programs, and the change of variables from the fast one's to the plain one's."""

    def __init__(self, table, problem, code=None, **more_plain_data):
        self.model, self.layout = model_of(problem), Layout.of(problem)
        self.data = self.model.stan_data(problem, problem.everything)
        self.broods, self.plain_data = plain_data(table, problem)
        self.fast = build(code or self.model.program(problem), self.data)
        self.plain = build(self.model.plain_program(problem), self.plain_data | more_plain_data)
        (self.zero,) = values_at(self.plain, np.zeros((1, self.plain.n_unconstrained)))
        self.names = set(parameters_among(self.model.plain_program(problem), self.zero))
        self.unseen = [slots.to_numpy() for _, slots in self.layout.unseen.groupby("brood")["slot"]]

    def by_brood(self, values, split_logits):
        """The plain point, and the log density of how each brood's unseen fish are split among their ages."""
        layout, cells, ages = self.layout, self.layout.cells, self.plain_data["A"]
        spawners, by_cell = spawners_and_fish(layout, self.data, values)
        weight = values.get("age_weight", self.data.get("age_weight"))
        fish = np.zeros((len(layout.broods), ages))
        fish[cells["brood"].to_numpy(), cells["slot"].to_numpy() % ages] = by_cell[: len(cells)]
        logits, density = iter(split_logits), 0.0
        for brood, total, slots in zip(layout.partial, by_cell[len(cells) :], self.unseen, strict=True):
            split = special.softmax([0, *(next(logits) for _ in slots[1:])])
            fish[brood, slots % ages] = total * split
            if len(slots) > 1:
                density += stats.dirichlet.logpdf(split, weight[slots]) + np.log(split).sum()
        run = fish[np.array(self.plain_data["parent"]) - 1, np.arange(ages)].sum(axis=1)
        weight = weight.reshape(-1, ages)[: self.plain_data["J_sampled"]]
        point = {name: values.get(name, self.zero[name]) for name in self.names} | {
            "maturity": weight / weight.sum(axis=1, keepdims=True),
            "precision": weight.sum(axis=1),
            "log_recruits": np.log(fish.sum(axis=1)),
            "shares": fish / fish.sum(axis=1, keepdims=True),
            "rate": 1 - spawners / run,
        }
        return self.plain.unconstrain(point), density

    def gap(self, rng, sign):
        """The fast log density less the plain one at a random point. Normal parameters are integrated."""
        start = {
            name: x + rng.normal(0, 0.3, np.shape(x)) for name, x in self.model.start(self.data, rng).items()
        }
        start["z_rho"] = sign * (0.3 + np.abs(start.get("z_rho", 0)))
        point, step = unconstrain(self.fast, start), 1e-5
        logits = rng.normal(size=sum(len(slots) - 1 for slots in self.unseen))
        moves = step * np.vstack([np.zeros(len(point)), np.eye(len(point)), -np.eye(len(point))])
        values, *moved = values_at(self.fast, point + moves)
        centre, density = self.by_brood(values, logits)
        up, down = np.split(np.array([self.by_brood(x, logits)[0] for x in moved]), 2)
        splits = [
            self.by_brood(values, logits + x)[0] - self.by_brood(values, logits - x)[0]
            for x in step * np.eye(len(logits))
        ]
        jacobian = np.vstack([up - down, *splits]) / (2 * step)
        normal = {"log_alpha", "log_alpha_mean", "log_alpha_region", "change"} & self.names - set(values)
        shifted = {name: self.zero[name] + 1 + k for k, name in enumerate(normal)}
        integrated = self.by_brood(values | shifted, logits)[0] != centre
        log_jacobian = np.linalg.slogdet(jacobian[:, ~integrated])[1]
        expected = _integrated(self.plain, centre, integrated) + log_jacobian - density
        return self.fast.log_prob_grad(point)[0] - expected

    def spread_of_gaps(self):
        rng = np.random.default_rng(1)
        return np.ptp([self.gap(rng, sign) for sign in (-1, 1)])


@pytest.mark.parametrize("case", CASES)
def test_the_log_density_is_that_of_the_plain_program_by_brood_year(case):
    table = CASES[case]()
    assert Pair(table, problem_of(table)).spread_of_gaps() < 1e-5


@pytest.mark.parametrize("parts", [pytest.param(x, id=name) for name, x in combinations(counts="uncertain")])
def test_so_is_that_of_every_combination_of_parts(parts):
    table = pinks(3, 5)
    assert Pair(table, problem_of(table, model=parts)).spread_of_gaps() < 1e-5


def test_so_it_is_with_regions_and_the_habitat_regression():
    table = pinks(11, 3)
    names = table["population"].unique()
    areas = [*np.geomspace(2e3, 4e4, 10), np.nan]
    populations = pd.DataFrame(
        {"population": names, "region": np.resize(["north", "south"], 11), "smax_pr": areas}
    )
    table = table.sort_values(["population", "year"], ignore_index=True)
    problem = problem_of(table, populations, model={"counts": "uncertain", "shared_trend": True})
    assert problem.populations["habitat"].count() == 10 and problem.populations["region"].nunique() == 2
    assert Pair(table, problem).spread_of_gaps() < 1e-5


def test_so_it_is_with_an_index():
    table = indexed(runs(years=10))
    problem = problem_of(table, counts={"indices": {"aerial": {"breaks": [BREAK]}}})
    assert Pair(table, problem).spread_of_gaps() < 1e-5


def test_so_it_is_with_the_fish_of_one_age_in_a_year_whose_run_is_unknown():
    table = runs(years=10)
    table.loc[4, ["catch", "catch_cv"]] = np.nan
    problem = problem_of(table)
    rows = problem.rows.assign(returned_4=np.where(table.index == 4, 9000, np.nan))
    problem = replace(problem, rows=rows, priors=problem.priors | {"returned_cv": 0.2})
    sd = np.sqrt(np.log(1 + 0.2**2))
    returned = {"F": 1, "returned_year": [5], "returned_age": [1], "returned": [9000.0], "returned_sd": [sd]}
    assert Pair(table, problem, **returned, rate_sd=np.zeros(10)).spread_of_gaps() < 1e-5


@pytest.mark.parametrize("term", ["target += sum(log(maturity));", "target += z_log_sigma_sd;"])
def test_a_missing_term_is_noticed(term):
    table = CASES["several"]()
    problem = problem_of(table)
    source = MODEL.program(problem).source
    assert term in source
    assert Pair(table, problem, Program(MODEL.name, source.replace(term, ""))).spread_of_gaps() > 1e-3
