import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from nerka.biology import status
from nerka.biology.curves import RICKER
from nerka.config.status import StatusConfig


def chances(spawners, a, b=0.001, **options):
    draws = RICKER.benchmarks(np.atleast_1d(a).astype(float), np.asarray(b, float))
    return list(status.chances(spawners, *status.limits(draws, StatusConfig(**options)), draws["umsy"]))


@given(
    st.lists(
        st.tuples(st.floats(-3, 9), st.floats(-1e-3, 1e-2).map(lambda b: round(b, 9))),
        min_size=1,
        max_size=30,
    ),
    st.lists(st.floats(0, 1e6), min_size=2, max_size=2).map(sorted),
    st.sampled_from(["smsy", "0.8smsy", "smax"]),
    st.sampled_from(["sgen1", "sgen2"]),
)
def test_chances_sum_to_one_and_more_spawners_are_never_worse(draws, spawners, upper, lower):
    a, b = np.array(draws).T
    fewer, more = (chances(s, a, b, upper=upper, lower=lower) for s in spawners)
    assert sum(fewer) == pytest.approx(1) and min(fewer) >= 0
    assert more[0] <= fewer[0] and more[2] >= fewer[2]
    assert more[0] >= np.mean(a <= 0)


def test_the_edges_of_the_zones():
    assert [chances(s, 1.5).index(1) for s in (0, 155.12, 155.13, 595.32, 595.33)] == [0, 0, 1, 1, 2]
    assert [chances(s, 1.5, upper="0.8smsy").index(1) for s in (476, 477)] == [1, 2]
    assert [chances(s, 1.5, upper="smax").index(1) for s in (999, 1000)] == [1, 2]


def test_red_wins_where_sgen1_is_above_the_upper_benchmark():
    # At a = 0.3, 0.8 Smsy is 115.4 and Sgen1 is 120.5.
    assert chances(118, 0.3, upper="0.8smsy") == [1, 0, 0]
    assert chances(121, 0.3, upper="0.8smsy") == [0, 0, 1]


def test_no_surplus_and_no_capacity_are_red_and_stay_in_the_count():
    assert chances(1e9, [-1, 0, 1.5, 1.5], [0.001, 0.001, -0.001, 0.001]) == [0.75, 0, 0.25]


def test_chances_match_the_closed_form_for_a_lognormal_capacity():
    ranks = (np.arange(20_000) + 0.5) / 20_000
    smax = stats.lognorm(0.8, scale=1000)
    red, _, green = chances(300, np.full(len(ranks), 1.5), 1 / smax.ppf(ranks))
    assert (red, green) == pytest.approx((smax.sf(300 / 0.155125581), smax.cdf(300 / 0.595326151)), abs=1e-4)


def test_overexploitation_matches_the_closed_form():
    a = stats.norm(1, 0.6)
    umsy = RICKER.benchmarks(a.ppf((np.arange(20_000) + 0.5) / 20_000), np.array(0.001))["umsy"]
    critical = optimize.brentq(lambda x: np.exp(x - 0.4) * (1 - 0.4) - 1, 0, 5)
    assert status.chance_overexploited(0.4, umsy) == pytest.approx(a.cdf(critical), abs=1e-4)
    assert np.isnan(status.chance_overexploited(np.nan, umsy))


def test_means_skip_missing_years_and_count_a_zero_as_one_fish_only_in_the_geometric():
    counts = np.array([0, 100, np.nan, 10_000])
    assert status.average(counts) == pytest.approx(10_100 / 3)
    assert status.average(counts, "geometric") == pytest.approx(100)
    assert status.average(np.zeros(3), "geometric") == 0
    assert np.isnan(status.average(np.array([np.nan]), "geometric"))
