import numpy as np
import pytest
from fertilized import TREATED, lake
from hypothesis import given
from hypothesis import strategies as st

from nerka.models.fertilization.regression import Regression

NAMES = ("beta", "log_alpha", "d", "c", "e")


def regression(brood, names=NAMES):
    return Regression.of(brood.assign(treated=brood["brood_year"].isin(TREATED)), names)


def test_least_squares_matches_the_normal_equations():
    brood = lake()
    s, f = brood["spawners"] / 1e5, brood["brood_year"].isin(TREATED)
    x, y = np.column_stack([-s, np.ones(30), -s * f, f, brood["index"]]), np.log(brood["recruits"] / s / 1e5)
    inverse, units = np.linalg.inv(x.T @ x), np.array([1e-5, 1, 1e-5, 1, 1])
    best = inverse @ x.T @ y
    squares = np.sum((y - x @ best) ** 2)
    errors = np.sqrt(np.diag(inverse) * squares / 25) * units
    ours = regression(brood)
    np.testing.assert_allclose(ours.best, best * units)
    np.testing.assert_allclose(ours.standard_errors(ours.best), errors)
    assert ours.aicc == pytest.approx(30 * np.log(squares / 30) + 2 * 6 + 2 * 6 * 7 / (30 - 6 - 1))
    np.testing.assert_allclose(
        ours.bounds({}, 1, narrow=True), [best * units - errors, best * units + errors]
    )
    centre, factor = ours.approximate(-1e9 * units, 1e9 * units, 0.4)
    np.testing.assert_allclose(centre, best * units)
    np.testing.assert_allclose(factor, np.linalg.cholesky(inverse) * units[:, None], atol=1e-14)


def test_given_bounds_stand_unless_standard_errors_narrow_them():
    ours = regression(lake())
    c, error = ours.best[3], ours.standard_errors(ours.best)[3]
    given = {"c": [c - 0.1, 50]}
    assert [side[3] for side in ours.bounds(given, 1, narrow=False)] == given["c"]
    assert [side[3] for side in ours.bounds(given, 1, narrow=True)] == pytest.approx([c - 0.1, c + error])


@given(st.integers(0, 1000), st.floats(-2e-5, 2e-5), st.integers(-6, 6), st.sampled_from([1, 6]))
def test_bounds_are_never_empty_and_follow_the_units(seed, beta, power, width):
    brood, scale = lake(seed=seed, beta=beta), 10.0**power
    lo, hi = regression(brood).bounds({}, width, narrow=True)
    assert (lo < hi).all() and lo[0] >= 0
    brood[["spawners", "recruits"]] *= scale
    scaled = np.array(regression(brood).bounds({}, width, narrow=True)) * [scale, 1, scale, 1, 1]
    np.testing.assert_allclose(scaled, [lo, hi], rtol=1e-6, atol=1e-13)
