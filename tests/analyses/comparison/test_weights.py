import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from nerka.analyses.comparison.weights import pseudo_bma, stacking, standard_error


@st.composite
def scores(draw):
    rng = np.random.default_rng(draw(st.integers(0, 10_000)))
    points, models = draw(st.sampled_from([1, 2, 7, 60, 900])), draw(st.integers(1, 7))
    scale = draw(st.sampled_from([1e-3, 0.1, 1, 30, 1e4]))
    return rng.normal(-1, 1, (points, 1)) + scale * rng.standard_t(3, (points, models))


@given(scores())
def test_stacking_weights_are_optimal_and_sum_to_one(elpd):
    weights = stacking(elpd)
    assert weights.min() >= 0
    assert weights.sum() == pytest.approx(1, abs=1e-12)
    density = np.exp(elpd - elpd.max(axis=1, keepdims=True))
    # The objective is concave, so no model's gradient may exceed 1; the excess bounds the loss of score.
    assert (density / (density @ weights)[:, None]).mean(axis=0).max() < 1 + 1e-6


@given(scores(), st.randoms())
def test_stacking_ignores_the_order_of_the_models(elpd, random):
    order = random.sample(range(elpd.shape[1]), elpd.shape[1])
    np.testing.assert_array_equal(stacking(elpd[:, order]), stacking(elpd)[order])


def test_stacking_two_models_matches_a_line_search():
    y = np.random.default_rng(1).normal(0.3, 1.4, 400)
    density = np.column_stack([stats.norm.pdf(y, -1), stats.norm.pdf(y, 1)])
    best = optimize.brentq(lambda w: ((density @ [1, -1]) / (density @ [w, 1 - w])).sum(), 0.01, 0.99)
    assert stacking(np.log(density))[0] == pytest.approx(best, abs=1e-6)


def test_gaps_of_ten_thousand_and_twins():
    elpd = np.full((100, 4), -10_000.0)
    elpd[:99, :2] = elpd[99, 2] = -1
    np.testing.assert_allclose(stacking(elpd - 50_000), [0.495, 0.495, 0.01, 0], atol=1e-6)
    shares = pseudo_bma(elpd, np.arange(100), 1, np.random.default_rng(1))
    np.testing.assert_allclose(shares, [0.5, 0.5, 0, 0])


def test_repeating_points_adds_no_certainty():
    elpd, point = np.random.default_rng(2).normal(size=(40, 2)), np.arange(40)
    once = standard_error(elpd, point)
    np.testing.assert_allclose(once, np.sqrt(40) * elpd.std(axis=0, ddof=1))
    repeated = np.tile(elpd, (5, 1)), np.tile(point, 5)
    np.testing.assert_allclose(standard_error(*repeated) / 5, once)
    np.testing.assert_allclose(
        pseudo_bma(*repeated, 5, np.random.default_rng(3)),
        pseudo_bma(elpd, point, 1, np.random.default_rng(3)),
    )


def test_standard_error_matches_the_spread_over_new_data():
    rng = np.random.default_rng(4)
    point = np.concatenate([rng.permutation(60)[:30] for _ in range(5)])
    elpd = rng.normal(-3, 1, (60, 4000))[point] + rng.normal(0, 0.2, (150, 4000))
    assert standard_error(elpd, point).mean() == pytest.approx(elpd.sum(axis=0).std(), rel=0.05)


def test_pseudo_bma_is_the_mean_weight_over_the_normal_limit():
    gap = np.random.default_rng(5).normal(size=2000)
    gap = (gap - gap.mean()) / gap.std() * 3 / np.sqrt(2000) + 2 / 2000  # a total of 2, with an error of 3
    expected = stats.norm(2, 3).expect(stats.logistic.cdf)
    shares = pseudo_bma(np.column_stack([gap, 0 * gap]), np.arange(2000), 1, np.random.default_rng(6))
    assert shares[0] == pytest.approx(expected, abs=0.04)
