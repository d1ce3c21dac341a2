"""What must hold of any answer, on seeded simulated populations."""

import numpy as np
import pandas as pd
import pytest
from report_runs import QUICK, series
from scipy import integrate, stats
from simulated import assessed

import nerka
from nerka.biology import yields
from nerka.biology.curves import RICKER
from nerka.biology.replacement import dwindles, share_cut_off


def declining(name, rng):
    """Unfished, so each brood's recruits are the spawners of four years on. It falls at least fourfold."""
    while True:
        years, a, sigma = rng.integers(14, 36), rng.uniform(-0.6, -0.05), rng.uniform(0.05, 0.45)
        spawners = list(rng.uniform(1e3, 1e5) * rng.lognormal(0, 0.1, 4))
        smax = spawners[0] * rng.uniform(1.5, 20)
        for year in range(years):
            spawners.append(np.ceil(spawners[year] * np.exp(rng.normal(a - spawners[year] / smax, sigma))))
        if max(spawners[-4:]) < spawners[0] / 4:
            counts = {"spawners": spawners, "recruits": [*spawners[4:], *[np.nan] * 4]}
            return pd.DataFrame(
                {"population": name, "brood_year": 2016 - years + np.arange(years + 4), **counts}
            ), smax


@pytest.mark.parametrize("healthy", [0, 6])
def test_nothing_rates_a_declining_unfished_population_green(healthy, tmp_path):
    rng = np.random.default_rng(healthy)
    sinks = {f"sink {i}": declining(f"sink {i}", rng) for i in range(5)}
    others = {f"well {i}": (series(f"well {i}", 9000, n=40, seed=i), 9000) for i in range(healthy)}
    smax = {name: x for name, (_, x) in (sinks | others).items()}
    data = {
        "brood": pd.concat(rows for rows, _ in (sinks | others).values()),
        "populations": pd.DataFrame({"population": list(smax), "smax_pr": smax.values(), "smax_pr_cv": 0.5}),
    }
    fit = QUICK | {"models": ["m1", "m4a", "korman", "m5", "m5_ar1", "m5_drift"], "draws": 120}
    run = assessed({"data": data, "fit": fit, "projection": {"harvest_rates": [0], "draws": 200}}, tmp_path)
    status, future = (x[x["population"].isin(sinks)] for x in map(run.table, ("status", "projection")))
    assert len(status) == len(future) == 35 and set(status["status"]) == {"red", "not assessed"}
    assert not (future["p_green"] > future["p_red"]).any()
    assert set(run.table("status").query("population in @others")["status"]) <= {"green"}


@pytest.mark.parametrize("share", [0.3, 0.55])
def test_counting_females_changes_no_rate_or_chance(share, tmp_path):
    """From a run table, whose runs and recruits are of all fish however the spawners are counted."""
    rng = np.random.default_rng(5)
    run = list(rng.uniform(5e3, 4e4, 4))
    rates = rng.uniform(0.2, 0.85, 50)
    for year in range(46):
        parents = run[year] * (1 - rates[year])
        run.append(parents * np.exp(rng.normal(1.5 - parents / 15_000, 0.3)))
    table = pd.DataFrame({"year": np.arange(1970, 2020), "catch": run * rates, "age_4": 1.0})
    found = []
    for f, unit in ((1, "total"), (share, "effective_females")):
        config = {
            "data": {"runs": {"frame": table.assign(spawners=f * (run * (1 - rates))), "population": "A"}},
            "capacity": {"brood_counts": unit, "effective_female_share": share},
            "fit": {"models": ["m5"]},
            "projection": {"harvest_rates": [0.75]},
        }
        result = assessed(config, tmp_path / unit)
        row, future = result.assessment.iloc[0], result.table("projection").iloc[0]
        rates_and_chances = row[
            ["umsy", "p_red", "p_amber", "p_green", "exploitation_rate", "p_overexploited"]
        ]
        fish = row[["sgen1", "smsy", "spawners", "goal_low", "goal_high"]] / f
        found.append(([*rates_and_chances, future["p_red"]], [*fish, future["yield_q50"]]))
    assert found[1][0] == pytest.approx(found[0][0], abs=0.04)
    assert found[1][1] == pytest.approx(found[0][1], rel=0.03)


@pytest.mark.parametrize("centre", [-0.1, 0.3, 1.0])
def test_the_share_cut_off_equals_quadrature(centre):
    """a is Normal(m, 0.3), and m, which stands for the other parameters, is Normal(centre, 0.15)."""
    m, a = np.random.default_rng(1).normal([[centre], [0]], [[0.15], [0.3]], (2, 200_000))
    exact = integrate.quad(lambda x: stats.norm.pdf(x, centre, 0.15) * stats.norm.cdf(-x / 0.3), -3, 3)[0]
    assert share_cut_off(m[m + a > 0], np.array(0.3)) == pytest.approx(exact, abs=0.004)


@pytest.mark.parametrize(
    ("rate", "fall", "expected"), [(-0.1, 0.49, True), (-0.1, 0.51, False), (0.01, 0.1, False)]
)
def test_dwindling_takes_both_poor_broods_and_a_halving(rate, fall, expected):
    assert dwindles(np.full(9, rate), np.arange(9.0), 1000 * np.geomspace(1, fall, 9)) == expected


def test_the_profiles_and_the_goal_equal_a_count_over_draws():
    rng = np.random.default_rng(2)
    a, b = rng.normal(1.2, 0.6, 600), rng.lognormal(-8, 0.25, 600)
    draws, spawners = yields.CurveDraws([(RICKER, a, b)], a), np.linspace(1, 9000, 1500)
    fine = np.linspace(0, 4, 8001)[:, None] / b
    surplus = fine * np.expm1(a - b * fine)
    msy, smsy = surplus.max(axis=0), fine[surplus.argmax(axis=0), range(600)]
    recruits = spawners[:, None] * np.exp(a - b * spawners[:, None])
    gain, found = recruits - spawners[:, None], yields.Profiles(draws).at(spawners)
    for row, x in enumerate((0.7, 0.8, 0.9)):
        counted = {
            "yield": gain > x * msy,
            "overfishing": (gain <= x * msy) & (spawners[:, None] < smsy),
            "recruitment": recruits > x * np.exp(a - 1) / b,
        }
        for name, hits in counted.items():
            assert np.abs(found[name][row] - hits.mean(axis=1)).max() < 1.5 / 600, name
    chance = (gain > 0.75 * msy).mean(axis=1)
    low, high, best, _ = yields.goal_range(*draws.yield_ranges([75])[0], 0.6)
    assert [low, high] == pytest.approx(spawners[chance >= 0.6][[0, -1]], abs=7)
    assert best == pytest.approx(chance.max(), abs=0.005)
    assert np.isnan(yields.goal_range(*draws.yield_ranges([75])[0], best + 0.01)[0])


def test_a_users_goal_gets_the_chances_at_both_ends(tmp_path):
    goal = pd.DataFrame({"population": ["A"], "goal_low": 3000, "goal_high": 9000})
    run = assessed(
        {"data": {"brood": series("A", 9000), "populations": goal}, "fit": {"models": ["m1"]}}, tmp_path
    )
    rows = run.table("goal_chances").query("model == 'm1'")
    a, b, smsy = (run.posterior()[name].values.ravel() for name in ("log_alpha", "beta", "smsy"))
    share = [np.mean(s * np.expm1(a - b * s) > 0.8 * smsy * np.expm1(a - b * smsy)) for s in (3000, 9000)]
    assert list(rows["end"]) == ["goal_low", "goal_high"] and list(rows["p_80"]) == pytest.approx(
        share, abs=0.001
    )


def test_no_note_cuts_a_list_short():
    names = [f"Lake {letter}{other}" for letter in "ABCDEFGH" for other in "klmnop"]
    rows = [(name, 2000 + year, 500, 30_000 + year) for name in names for year in range(4)]
    brood = pd.DataFrame(rows, columns=["population", "brood_year", "spawners", "recruits"])
    notes = nerka.check(brood)["notes"]["text"]
    assert not notes.str.contains(r"\d more\b").any()
    assert sum(all(name in text for name in names) for text in notes) >= 3
