import numpy as np
import pytest
from scipy import special, stats

from nerka.posterior.psis import psis


def test_psis_gives_the_exact_leave_one_out_density_of_a_normal_mean():
    rng = np.random.default_rng(1)
    y = rng.normal(size=10)
    log_likelihood = stats.norm.logpdf(y[:, None], rng.normal(y.mean(), np.sqrt(1 / 10), 8000))
    _, elpd, k = psis(log_likelihood, 1.0)
    exact = stats.norm.logpdf(y, (y.sum() - y) / 9, np.sqrt(1 + 1 / 9))
    np.testing.assert_allclose(elpd, exact, atol=0.02)
    assert k.max() < 0.5


@pytest.mark.filterwarnings("error")
def test_pareto_k_is_the_tail_index_and_infinite_where_there_is_no_tail():
    tail = -0.9 * np.random.default_rng(2).standard_exponential(40_000)
    *_, k = psis(np.array([tail, np.zeros_like(tail)]), 1.0)
    assert k[0] == pytest.approx(0.9, abs=0.2)
    assert k[1] == np.inf
    assert psis(tail[None, :10], 1.0)[2] == np.inf


@pytest.mark.parametrize("efficiency", [1.0, 0.25])
def test_weights_and_k_are_those_of_arviz(efficiency):
    """The tails have whole lengths, which ArviZ's versions would round differently."""
    arviz = pytest.importorskip("arviz")
    rng = np.random.default_rng(3)
    log_likelihood = -rng.uniform(0.05, 1.2, (20, 1)) * rng.standard_exponential((20, 3600))
    legacy = arviz.__version__.startswith("0.")
    smooth = arviz.psislw if legacy else pytest.importorskip("arviz_stats.base").array_stats.psislw
    expected = smooth(-log_likelihood if legacy else log_likelihood, efficiency)
    weights, elpd, k = psis(log_likelihood, efficiency)
    np.testing.assert_allclose(k, expected[1], atol=1e-6)
    np.testing.assert_allclose(np.log(weights), expected[0], atol=1e-6)
    np.testing.assert_allclose(elpd, special.logsumexp(expected[0] + log_likelihood, axis=1), atol=1e-6)
