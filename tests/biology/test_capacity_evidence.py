import numpy as np
import pytest
from scipy import integrate, stats

from nerka.biology.capacity_evidence import prior_tail, shows_density_dependence
from nerka.biology.least_squares import Sums, least_squares


def simulated_lines(b, n, rng):
    group = np.repeat(np.arange(len(b)), n)
    spawners = rng.uniform(200, 3000, len(group))
    return least_squares(Sums.of(group, spawners, rng.normal(1.5 - b[group] * spawners, 0.6), len(b)))


@pytest.mark.parametrize("slope", [-2e-4, 1e-4, 1e-3, 4e-3])
def test_the_tail_probability_matches_quadrature(slope):
    def integrand(z):
        return stats.norm.pdf(z) * stats.t.cdf((slope - np.exp(-7 + 0.4 * z)) / 3e-4, 8)

    found = prior_tail(*np.array([[slope], [3e-4], [10], [-7], [0.4]]))
    assert found[0] == pytest.approx(integrate.quad(integrand, -8, 8)[0], abs=3e-4)


def test_a_true_prior_is_flagged_about_one_time_in_twenty_and_a_wrong_one_nearly_always():
    rng, ones = np.random.default_rng(2), np.ones(600)
    lines = simulated_lines(rng.lognormal(-7, 0.3, 600), 20, rng)
    true, wrong = (prior_tail(lines.beta, lines.beta_se, 20 * ones, m * ones, 0.3 * ones) for m in (-7, -5))
    assert 0.025 < np.mean(np.abs(true - 0.5) > 0.475) < 0.075
    assert np.mean(wrong < 0.025) > 0.95


def test_flat_data_seem_density_dependent_only_by_chance():
    lines = simulated_lines(np.zeros(4000), 5, np.random.default_rng(4))
    assert shows_density_dependence(lines.beta, lines.beta_se, np.full(4000, 5)).mean() == pytest.approx(
        0.025, abs=0.008
    )


def test_too_few_pairs_show_nothing():
    lines = simulated_lines(np.full(3, 1e-2), 4, np.random.default_rng(5))
    assert not shows_density_dependence(lines.beta, lines.beta_se, np.full(3, 4)).any()
