"""The spawners that status compares, against the rule written out plainly for one population."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nerka.config import Config
from nerka.inputs.counts import assessed_counts
from nerka.inputs.load import load_dataset

CYCLE = [100_000, 9_000, 1_500, 400]


def series(spawners, name="A", last=2023, step=1):
    years = last - step * np.arange(len(spawners))[::-1]
    return pd.DataFrame({"population": name, "year": years, "spawners": np.array(spawners, float)})


def broods(counts, recruits=5000):
    return counts.rename(columns={"year": "brood_year"}).assign(recruits=recruits)


def counts_of(*escapement, status=None, **data):
    data |= {"escapement": pd.concat(escapement)} if escapement else {}
    config = Config.model_validate({"data": data, "status": status or {}})
    return assessed_counts(load_dataset(config), config)


def plain_rule(spawners, generation):
    by_year = {year: x for year, x in enumerate(spawners) if not np.isnan(x)}
    last = max(by_year)

    def within(first, end):
        return {year: x for year, x in by_year.items() if first < year <= end}

    earlier = {year: x for year, x in within(last - 6 * generation, last - generation).items() if x > 0}
    years, logs = np.array([*earlier]), np.log([*earlier.values()])
    lines = years[:, None] % generation == np.arange(generation)
    latest = [*within(last - generation, last).values()]
    if lines.sum(axis=0).min() >= 3:
        slope = np.linalg.lstsq(np.column_stack([years, lines]), logs, rcond=None)[0][0]
        if np.ptp([np.median((logs - slope * years)[line]) for line in lines.T]) > np.log(10):
            before = [*within(last - 2 * generation, last - generation).values()]
            return np.mean(latest if before and np.mean(latest) < np.mean(before) / 10 else latest + before)
    return np.prod(np.maximum(latest, 1)) ** (1 / len(latest)) if max(latest) else 0


@settings(max_examples=25)
@given(st.integers(0, 10_000))
def test_the_default_rule_is_the_plain_one(seed):
    rng = np.random.default_rng(seed)
    generations = dict(zip("ABCD", rng.integers(3, 7, 4), strict=True))
    spawners = {}
    for name, generation in generations.items():
        years = np.arange(rng.integers(1, 40))
        logs = rng.normal(7, 1.2, generation)[years % generation] + rng.normal(0, 0.1) * years
        logs[-generation:] -= rng.choice([0, 3])
        counts = np.round(rng.lognormal(logs, 0.4)) * rng.choice(
            [1, 0, np.nan], len(years), p=[0.85, 0.05, 0.1]
        )
        spawners[name] = np.append(rng.integers(1, 900), counts)
    populations = pd.DataFrame({"population": [*generations], "generation": [*generations.values()]})
    means = counts_of(*(series(x, name) for name, x in spawners.items()), populations=populations).means
    expected = [plain_rule(spawners[name], generation) for name, generation in generations.items()]
    np.testing.assert_allclose(means["spawners"], expected)


@pytest.mark.parametrize(
    ("spawners", "first_year", "mean", "expected"),
    [
        (CYCLE * 6, 2016, "arithmetic", 27_725),
        (CYCLE * 5 + [4000, 300, 80, 20], 2020, "arithmetic", 1100),  # a cycle that has collapsed
        (CYCLE * 3, 2020, "geometric", np.prod(CYCLE) ** 0.25),  # too short to be judged
        (10.0 ** np.arange(9, 1, -0.5), 2020, "geometric", 10**2.25),  # a steep trend is no cycle
    ],
)
def test_cycles(spawners, first_year, mean, expected):
    row = counts_of(series(spawners)).means.loc["A"]
    assert row[["first_year", "mean", "spawners"]].tolist() == [first_year, mean, pytest.approx(expected)]


def test_a_pink_line_skips_its_off_years_even_if_they_are_typed_as_zero():
    counts = counts_of(series([900, 0, 800, 0, 100, 0, 200, 0, 400, 0], last=2024))
    row = counts.means.loc["A"]
    assert row[["first_year", "last_year", "n_years", "spawners"]].tolist() == [
        2019,
        2023,
        3,
        pytest.approx(200),
    ]
    assert list(counts.series.loc[counts.assessed, "year"]) == [2019, 2021, 2023]


def test_a_population_is_assessed_up_to_ten_years_after_its_last_count():
    means = counts_of(series([5] * 4), series([7] * 4, "B", 2013), series([9] * 4, "C", 2012)).means
    np.testing.assert_allclose(means["spawners"], [5, 7, np.nan])
    assert means.loc["B", ["first_year", "last_year"]].tolist() == [2010, 2013]


@pytest.mark.parametrize(
    ("status", "expected"),
    [
        ({"latest": 10}, 15.5),
        ({"mean": "arithmetic"}, 15.5),
        ({"years": [2004, 2006]}, 2),
        ({"latest": 2, "mean": "geometric"}, 380**0.5),
        ({"upper": "smax"}, (17 * 18 * 19 * 20) ** 0.25),
    ],
)
def test_any_of_three_keys_gives_fixed_years(status, expected):
    assert counts_of(series(range(1, 21)), status=status).means.at["A", "spawners"] == pytest.approx(expected)


def test_the_brood_table_fills_gaps_only_with_counts_of_the_same_fish():
    fitted = broods(pd.concat(series([100] * 6, name, 2021) for name in ("Same", "Twice", "Index", "Absent")))
    counts = counts_of(
        series([110, np.nan, 120, 130], "Same"),
        series([200] * 4, "Twice"),
        series([30, 40], "Index"),
        brood=fitted,
        populations=pd.DataFrame({"population": ["Index"], "count_type": "index"}),
    )
    assert counts.filled["population"].value_counts().to_dict() == {"Absent": 6, "Same": 5}
    assert counts.series.query("population == 'Same'")["spawners"].tolist()[-4:] == [110, 100, 120, 130]
    assert counts.other_fish.fillna(0).to_dict() == {"Twice": 2, "Index": 0}


def test_a_zero_is_a_blank_only_where_the_brood_had_recruits():
    counts = counts_of(brood=broods(series([50, 0, 80, 0]), [300, 200, 100, np.nan]))
    np.testing.assert_array_equal(counts.series["spawners"], [50, np.nan, 80, 0])
