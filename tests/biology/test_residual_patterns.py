import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from nerka.biology.residual_patterns import pattern


def test_the_trend_is_least_squares_on_the_true_years():
    years = np.array([1980.0, 1981, 1982, 1990, 1991, 2005])
    values = np.array([0.3, 0.5, -0.1, 0.2, -0.6, -0.9])
    found, line = pattern(years, values), stats.linregress(years, values)
    assert (found.trend, found.trend_se, found.trend_p) == pytest.approx(
        (line.slope, line.stderr, line.pvalue)
    )


def test_an_unbroken_series_gives_the_usual_autocorrelation():
    assert pattern(np.arange(10.0), np.arange(1.0, 11)).lag1 == pytest.approx(57.75 / 82.5)


def test_years_across_a_gap_are_not_a_pair():
    found = pattern(np.arange(0.0, 40, 2), np.sin(np.arange(20)))
    assert found.lag1_pairs == 0 and np.isnan(found.lag1)


def test_gaps_do_not_shrink_the_autocorrelation():
    rng = np.random.default_rng(3)
    series = np.zeros(20_000)
    for t in range(1, len(series)):
        series[t] = 0.7 * series[t - 1] + rng.normal()
    years = np.flatnonzero(rng.random(len(series)) < 0.4)
    assert pattern(years.astype(float), series[years]).lag1 == pytest.approx(0.7, abs=0.04)


@given(st.dictionaries(st.integers(1950, 1975), st.floats(-5, 5), min_size=1))
def test_any_series_gives_a_correlation_or_nothing(series):
    years = np.array(sorted(series), dtype=float)
    found = pattern(years, np.array([series[year] for year in years]))
    assert not abs(found.lag1) > 1
    assert np.isnan(found.trend_p) or (len(years) >= 4 and 0 <= found.trend_p <= 1)
