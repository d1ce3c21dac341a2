"""The decision tree and its metrics, by hand and against plain loops."""

import numpy as np
import pytest
from scipy.stats import gmean

from nerka.biology import rapid_status as rules

NAN = np.nan


def node(average, trend=100, change=0, lower=NAN, upper=NAN, total=True):
    values = (average, trend, change, lower, upper, average if total else NAN)
    return rules.decide(*(np.array([x], float) for x in values)).item()


def metrics(counts, generation=4, years=12, smooth=False, due=None):
    counts, generation = np.array([counts], float), np.array([[generation]])
    shared = (counts, generation, np.array([due or [True] * counts.size]))
    return (
        rules.generation_average(*shared)[0],
        rules.long_term_trend(*shared, np.array([[smooth]]))[0],
        rules.percent_change(*shared, np.array([[smooth]]), np.array([[years]]))[0],
    )


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        ({"average": 1499.9, "lower": 10, "upper": 20}, 3),
        ({"average": 1500, "lower": 10, "upper": 20}, 22),
        ({"average": 1499.9, "lower": 10, "upper": 20, "total": False}, 36),
        ({"average": 9999.9, "lower": 10, "upper": 20}, 22),
        ({"average": 10000, "lower": 10, "upper": 20}, 36),
        ({"average": 4999, "lower": 5000, "upper": 6000}, 23),
        ({"average": 5000, "lower": 5000, "upper": 6000}, 22),
        ({"average": 5000, "trend": 78}, 21),
        ({"average": 5000, "trend": 79, "change": -99}, 20),
        ({"average": 5000, "trend": 300}, 20),
        ({"average": 19999, "lower": 20000, "upper": 50000, "trend": 300}, 19),
        ({"average": 20000, "lower": 20000, "upper": 50000, "trend": 10}, 37),
        ({"average": 54999, "lower": 20000, "upper": 50000}, 37),
        ({"average": 55000, "lower": 20000, "upper": 50000}, 36),
        ({"average": 20000, "trend": 78, "change": -99}, 17),
        ({"average": 20000, "trend": 79}, 65),
        ({"average": 20000, "trend": 300, "change": -70.1}, 33),
        ({"average": 20000, "trend": 232, "change": -70}, 65),
        ({"average": 20000, "trend": 233, "change": NAN}, 64),
        ({"average": 20000, "trend": NAN, "change": -99}, 0),
        ({"average": 5000, "trend": NAN}, 0),
        ({"average": 100, "trend": NAN}, 3),
        ({"average": NAN, "lower": 10, "upper": 20, "trend": 78}, 17),
        ({"average": NAN, "lower": 10, "upper": 20, "trend": NAN}, 0),
    ],
)
def test_each_threshold_from_both_sides(case, expected):
    assert node(**case) == expected


def test_the_nodes_that_no_published_example_reaches():
    found = [rules.NODES[n][:2] for n in (19, 20, 21)]
    assert found == [("red", "high"), ("amber", "moderate"), ("red", "moderate")]


@pytest.mark.parametrize("level", [1500, 10000])
def test_steady_counts_on_a_threshold_are_not_under_it(level):
    assert (metrics([level] * 90)[0][3:] == level).all()


def test_a_short_series_gains_each_metric_in_turn():
    first = [np.isfinite(values).argmax() + 1 for values in metrics([NAN] * 3 + [100] * 20)]
    assert first == [3 + 4, 3 + 15, 3 + 12]
    assert np.isnan(metrics([100])).all()


def test_zeros():
    assert metrics([16, 16, 0, 16])[0][-1] == 8
    assert metrics([0.5, 0], generation=2)[0][-1] == pytest.approx(gmean([0.5, 0.25]), abs=1e-6)
    average, trend, _ = metrics([100] * 12 + [0] * 4)
    assert (average[-1], trend[-1]) == (0, 0)
    assert metrics([100] * 15 + [0])[1][-1] == round(100 * (0.011 / 100) ** (1 / 4 - 1 / 16))
    assert np.isnan(metrics([0] * 20)[1]).all()


def test_gaps():
    average, trend, _ = metrics([100] * 16 + [NAN, NAN, NAN, 100, 100])
    assert np.isnan(average[16:]).all()
    np.testing.assert_array_equal(trend[15:], [100, 100, 100, NAN, NAN, 100])


def test_a_line_of_pink_salmon():
    due = [True, False] * 15
    average, trend, change = metrics(np.where(due, 1.1 ** np.arange(30), NAN), 2, 6, due=due)
    np.testing.assert_allclose(average[::2], 1.1 ** np.arange(0, 30, 2), rtol=1e-6)
    np.testing.assert_allclose(change[4::2], 100 * (1.1**5 - 1))
    assert trend[28] == round(100 * 1.1**14)
    assert np.isnan([*trend[:28], *average[1::2], *change[:4]]).all()


@pytest.mark.parametrize("seed", range(10))
def test_against_plain_formulas_and_blind_to_later_years(seed):
    rng = np.random.default_rng(seed)
    counts, g, n = rng.lognormal(8, 1.5, 40), rng.integers(2, 7), rng.integers(6, 19)
    counts[rng.choice(np.arange(25, 34), 2)] = NAN
    known = np.flatnonzero(~np.isnan(counts))
    recent = known[known >= 40 - n]
    slope = np.polyfit(recent, np.log(counts[recent]), 1)[0]
    average = gmean(counts[-g:])
    expected = average, round(100 * average / gmean(counts[known])), 100 * np.expm1(slope * (n - 1))
    longer = np.array(metrics([*counts, 0.01, 0, 1e6], g, n))
    np.testing.assert_allclose(longer[:, 39], expected, rtol=1e-6)
    np.testing.assert_array_equal(longer[:, :40], metrics(counts, g, n))
