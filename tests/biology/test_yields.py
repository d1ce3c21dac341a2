import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from nerka.biology import yields
from nerka.biology.curves import RICKER


def sustained(spawners, a, b):
    return spawners * np.exp(a - b * spawners) - spawners


def profiles(a, b):
    return yields.Profiles(yields.CurveDraws([(RICKER, a, b)], a))


def msy(a, b):
    best = optimize.minimize_scalar(
        lambda x: -sustained(x, a, 1), bounds=(0, min(a, 1)), method="bounded", options={"xatol": 1e-12}
    )
    return -best.fun / b


@given(st.floats(0.001, 30), st.floats(1e-8, 1))
def test_the_ends_of_each_range_give_that_share_of_msy(a, b):
    ranges = yields.yield_ranges(RICKER, np.array([a]), np.array([b]))[..., 0]
    shares = sustained(ranges, a, b) / msy(a, b)
    np.testing.assert_allclose(shares, [[0.7, 0.7], [0.8, 0.8], [0.9, 0.9]], rtol=1e-5)
    assert (ranges[:, 0] < ranges[:, 1]).all()


def test_a_profile_equals_the_count_of_draws_by_brute_force():
    rng = np.random.default_rng(1)
    a, b = rng.normal(1, 0.7, 400), rng.lognormal(-8, 0.5, 400)
    assert (a <= 0).sum() > 10
    spawners = profiles(a, b).grid()
    best = np.array([msy(*draw) if draw[0] > 0 else np.inf for draw in zip(a, b, strict=True)])
    harvest = sustained(spawners[:, None], a, b)
    expected = [(harvest >= share * best).mean(axis=1) for share in (0.7, 0.8, 0.9)]
    np.testing.assert_allclose(profiles(a, b).at(spawners)["yield"], expected, atol=1e-12)


@pytest.mark.parametrize(("a", "b"), [(-0.5, 1e-3), (0, 1e-3), (1.5, 0), (1.5, np.nan), (np.nan, 1e-3)])
def test_a_draw_with_no_msy_counts_against_the_chance(a, b):
    found = profiles(np.array([1.5, a]), np.array([1e-3, b])).at(np.array([0, 595.0]))
    assert found["yield"].tolist() == [[0, 0.5]] * 3
    assert found["overfishing"][0].tolist() == ([1, 0.5] if b == 0 else [0.5, 0])
    assert profiles(np.array([a]), np.array([b])).grid().size == 0


@given(st.floats(-18, 3))
def test_the_grid_is_even_and_a_heavy_tail_does_not_stretch_it(log_b):
    b = np.exp(log_b) * np.r_[np.ones(70), np.full(30, 1e-6)]
    grid = (found := profiles(np.full(100, 1.5), b)).grid()
    assert grid[0] == 0 and 50 <= len(grid) <= 102
    np.testing.assert_allclose(np.diff(grid), grid[1])
    assert found.at(grid)["yield"][2].max() == 0.7
