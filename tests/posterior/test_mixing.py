import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import signal

from nerka.posterior import mixing as convergence
from nerka.posterior.draws import by_population
from nerka.posterior.summaries import moments_table


def chains(rho, shape=(4, 1000), seed=0):
    return signal.lfilter([1], [1, -rho], np.random.default_rng(seed).normal(size=shape), axis=1)


CASES = {
    "independent": chains(0),
    "slow": chains(0.97),
    "antithetic": chains(-0.5),
    "heavy tails": np.exp(4 * chains(0.5)),
    "one chain apart": chains(0.3) + np.array([[0], [0], [0], [1]]),
    "one chain wider": chains(0.3) * np.array([[1], [1], [1], [3]]),
    "ties": chains(0.5).round(1),
    "odd and short": chains(0.4, (2, 51)),
}


@pytest.mark.parametrize("case", CASES)
def test_agrees_with_arviz(case):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import arviz
    x = CASES[case]
    ours = convergence.mixing(x)
    assert ours.r_hat == pytest.approx(float(arviz.rhat(x)), rel=1e-6)
    assert ours.ess_bulk == pytest.approx(float(arviz.ess(x, method="bulk")), rel=1e-6)
    assert ours.ess_tail == pytest.approx(float(arviz.ess(x, method="tail", prob=(0.05, 0.95))), rel=1e-6)
    assert convergence.ess_bulk(x) == pytest.approx(ours.ess_bulk)


def test_ess_of_an_ar1_chain_is_its_closed_form():
    assert convergence.ess_bulk(chains(0.6, (4, 50_000))) == pytest.approx(200_000 * 0.4 / 1.6, rel=0.05)


def test_constant_and_missing_quantities_leave_their_neighbours_alone():
    x = chains(0.5, (4, 500, 3))
    x[..., 0], x[0, 0, 1] = 1, np.nan
    found = convergence.mixing(x)
    assert np.isnan(found.r_hat[:2]).all()
    assert found.ess_tail[2] == pytest.approx(convergence.mixing(x[..., 2]).ess_tail)


def test_moments_are_those_of_the_draws_that_exist():
    x = chains(0, (2, 100, 2))
    x[0, :30, 1] = np.nan
    row = moments_table(by_population(pd.Index(["a", "b"]), smsy=x)).iloc[1]
    kept = x[..., 1][~np.isnan(x[..., 1])]
    expected = [kept.mean(), kept.std(ddof=1), *np.quantile(kept, [0.025, 0.5, 0.9])]
    assert row[["mean", "sd", "q2.5", "q50", "q90"]].tolist() == pytest.approx(expected)
