import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nerka.biology.curves import RICKER
from nerka.biology.life_cycle import Broods, autoregression, fixed_rate, life_cycle, steady_ages


def cycle(a, b, rate, shares, years=400, **options):
    shares = np.array(shares)[:, None]
    maturity = steady_ages(shares, years)
    first = np.full((len(shares), 1), 100.0)
    broods = Broods(RICKER, np.full((years, 1), a), np.array([b]), maturity, first, **options)
    history = life_cycle(broods, fixed_rate(rate))
    recruits = np.array([broods.recruits(*brood) for brood in enumerate(history.spawners)])
    return history.spawners, recruits, history.spawners / broods.counted_share + history.catch


@given(st.floats(1, 1.9), st.floats(0, 0.5))
def test_a_fished_population_settles_at_its_closed_form_equilibrium(a, rate):
    spawners, recruits, run = cycle(a, 1e-3, rate, [0, 0, 0.1, 0.5, 0.4])
    expected = (a + np.log(1 - rate)) / 1e-3
    assert spawners[-1, 0] == pytest.approx(expected, rel=1e-6)
    assert [recruits[-1, 0], run[-1, 0]] == pytest.approx([expected / (1 - rate)] * 2, rel=1e-6)


def test_fish_return_at_their_ages():
    spawners, _, run = cycle(np.log(4), 0, 0.5, [0, 0.25, 0.75], years=7)
    assert run[3:, 0] == pytest.approx([400, 400, 500, 800])
    assert spawners[:, 0] == pytest.approx([100, 100, 100, 200, 200, 250, 400])


def test_growth_without_limit_stays_finite():
    assert np.isfinite(cycle(5, -1e-3, 0, [0, 1])).all()


def test_a_returned_brood_keeps_its_recruits_and_too_few_spawners_have_none():
    returned = np.array([[700.0], [np.nan]])
    _, recruits, _ = cycle(np.log(4), 0, 0.5, [0, 1], 4, first_recruits=returned, extinction=101)
    assert recruits[:, 0] == pytest.approx([700, 0, 1400, 0])


def test_effective_females_are_a_share_of_the_fish_that_escape():
    spawners, _, run = cycle(2, 1e-3, 0.2, [0, 1], counted_share=0.5)
    assert spawners[-1, 0] == pytest.approx((2 + np.log(0.8 * 0.5)) / 1e-3)
    assert run[-1, 0] == pytest.approx(spawners[-1, 0] / 0.4)


@pytest.mark.parametrize("rho", [-0.6, 0, 0.8])
def test_deviations_have_the_ar1_covariance_across_gaps(rho):
    years = np.array([3, 4, 9])
    noise = np.random.default_rng(1).standard_normal((3, 100_000))
    path = autoregression(0.5, rho, 2.0, np.diff(years, prepend=0), noise)
    lag = np.abs(np.subtract.outer(years, years))
    covariance = 0.25 / (1 - rho**2) * (rho**lag - rho ** np.add.outer(years, years))
    assert path.mean(axis=1) == pytest.approx(2 * rho**years, abs=0.01)
    assert np.cov(path) == pytest.approx(covariance, abs=0.01)
