import numpy as np
import pytest
from scipy import integrate, special, stats

from nerka.inputs.broods import dirichlet

# Simulated: four ages against elevation in metres. The second age is the commonest.
TRUTH = np.array([[-1.5, 0, -0.6, -3.0], [-0.002, 0, 0.0008, 0.0015]])


def simulate(size, precision, seed):
    rng = np.random.default_rng(seed)
    x = rng.uniform(0, 1000, (size, 1))
    fish = rng.gamma(precision * special.softmax(TRUTH[0] + x @ TRUTH[1:], axis=1))
    return fish / fish.sum(axis=1, keepdims=True), x


@pytest.mark.parametrize("decimals", [None, 2])
def test_recovers_known_coefficients_also_when_rounding_makes_zeros(decimals):
    shares, x = simulate(3000, 12, seed=1)
    if decimals:
        shares = shares.round(decimals)
        assert (shares == 0).any(axis=1).mean() > 0.3
    fit = dirichlet.fit(shares, x)
    np.testing.assert_allclose(fit.coefficients[0], TRUTH[0], atol=0.1)
    np.testing.assert_allclose(fit.coefficients[1], TRUTH[1], atol=1.5e-4)
    assert fit.precision == pytest.approx(12, rel=0.05)


def test_likelihood_differences_are_those_of_scipys_dirichlet():
    one, other = np.array([2.0, 3.0, 0.4]), np.array([1.2, 5.0, 0.9])

    def seen_as_zero(alpha):
        def density(z):
            return stats.dirichlet.pdf([0.3 * (1 - z), 0.7 * (1 - z), z], alpha) * (1 - z)

        return np.log(integrate.quad(density, 0, dirichlet.DETECTION_LIMIT)[0])

    for alpha in (one, other):
        whole, zero = np.array([[0.3, 0.6, 0.1]]), np.array([[0.3, 0.7, 0.0]])
        assert dirichlet.log_likelihood(whole, alpha[None]) == pytest.approx(
            stats.dirichlet.logpdf(whole[0], alpha)
        )
        assert dirichlet.log_likelihood(zero, alpha[None]) == pytest.approx(seen_as_zero(alpha), abs=1e-6)


def test_an_age_found_only_at_height_is_predicted_only_there():
    x = np.arange(0, 1200, 100.0)[:, None]
    shares = np.where(x < 600, [0.5, 0.5, 0], [0.3, 0.4, 0.3]) + np.resize(
        [[0.05, -0.05, 0], [-0.05, 0.05, 0]], (12, 3)
    )
    low, high = dirichlet.fit(shares, x).predict(np.array([[100.0], [1000.0]]))
    assert low[2] < 0.02 and high[2] > 0.2


def test_predictions_do_not_depend_on_the_covariates_units():
    shares, x = simulate(20, 30, seed=2)
    metres, other = dirichlet.fit(shares, x), dirichlet.fit(shares, x / 1000 + 50)
    np.testing.assert_allclose(metres.predict(x), other.predict(x / 1000 + 50), atol=1e-5)
