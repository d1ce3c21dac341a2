from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nerka.analyses.forecast.methods import PLAIN
from nerka.biology import forecast_plain
from nerka.biology.forecast_ensemble import ensemble, ensemble_by_class
from nerka.biology.returns import Z_90, AgeClass, Returns, log_sd, regress

CLASSES = [AgeClass(4, 1), AgeClass(5, 1), AgeClass(5, 2), AgeClass(6, 2)]


def history(fish, classes=CLASSES, spawners=np.nan, generation=4):
    """With a last year to forecast."""
    fish = np.vstack([fish, np.full(len(classes), np.nan)])
    size = len(fish)
    spawners = np.resize(np.asarray(spawners, float), size)
    return Returns(np.arange(size), fish.sum(axis=1), spawners, np.full(size, generation), classes, fish)


def test_the_regression_is_penalised_weighted_least_squares():
    rng = np.random.default_rng(1)
    y, first, second = rng.normal(size=(3, 12, 1))
    first[3] = np.nan
    rows = np.delete(np.arange(11), 3)
    design = np.column_stack([np.ones(11), first[:11], second[:11]])[rows]
    root = np.sqrt(0.9 ** (10 - rows))
    stacked = np.vstack([design * root[:, None], np.sqrt(5) * np.eye(3)[1:]])
    fitted = np.linalg.lstsq(stacked, [*y[rows, 0] * root, *np.sqrt(5) * np.full(2, 0.35)])[0]
    assert regress(y, [first, second], 0.9, 5, 0.7)[11] == pytest.approx(
        fitted @ [1, *first[11], *second[11]]
    )
    assert regress(y, [first], 1)[3] == pytest.approx(y[:3].mean())


@pytest.mark.parametrize("method", [ensemble, *PLAIN.values()])
@settings(max_examples=25)
@given(seed=st.integers(0, 10**6), year=st.integers(0, 24))
def test_changing_a_year_or_a_later_one_never_moves_its_forecast(method, seed, year):
    rng = np.random.default_rng(seed)

    def awkward():
        fish = np.round(rng.lognormal(5, 2, (24, 4)) * (rng.random((24, 4)) > 0.2))
        fish[rng.random(24) < 0.1] = np.nan
        returns = history(
            fish, spawners=np.where(rng.random(25) < rng.random(), np.nan, rng.lognormal(5, 1, 25))
        )
        returns.fish[rng.random(25) < 0.1] = np.nan
        return returns

    first, other = awkward(), awkward()
    spliced = {
        name: np.concatenate([getattr(first, name)[:year], getattr(other, name)[year:]])
        for name in ("run", "fish", "spawners")
    }
    before, after = (
        np.array([method(returns), log_sd(returns, method(returns))])[:, : year + 1]
        for returns in (first, replace(first, **spliced))
    )
    np.testing.assert_allclose(after, before, rtol=1e-9)


def test_a_class_follows_its_own_sibling_and_no_other_of_that_age():
    young = np.random.default_rng(2).lognormal(9, 1, (21, 2))
    returns = history(np.column_stack([young[1:, 0], 2 * young[:-1, 0], young[1:, 1], young[:-1, 1] / 2]))
    by_class = ensemble_by_class(returns)
    assert by_class[[1, 3]] == pytest.approx([2 * young[-1, 0], young[-1, 1] / 2], rel=0.35)
    assert by_class.sum() == pytest.approx(ensemble(returns)[-1])
    expected = young[-4:].mean(axis=0).sum() + 2 * young[-1, 0] + young[-1, 1] / 2
    assert forecast_plain.sibling_regression(returns)[-1] == pytest.approx(expected)


def test_the_means_of_recent_runs():
    runs = np.array([[9.0], [25], [4], [49], [np.nan], [36], [np.nan]])
    assert forecast_plain.last_run(history(runs, CLASSES[:1]))[-1] == 36
    assert forecast_plain.generation_mean(history(runs, CLASSES[:1]))[-1] == 42.5
    assert forecast_plain.generation_mean(history(runs[:5], [AgeClass(2)], generation=2))[-1] == 49


def test_ricker_recovers_a_curve_with_no_noise():
    spawners = np.random.default_rng(3).uniform(500, 4000, 31)
    recruits = spawners * np.exp(1.5 - spawners / 2000)
    fish = np.column_stack([0.3 * np.roll(recruits, 4), 0.7 * np.roll(recruits, 5)])
    returns = history(fish[:-1], CLASSES[:2], spawners)
    assert forecast_plain.ricker(returns)[-1] == pytest.approx(fish[-1].sum(), rel=0.005)


def test_an_interval_needs_five_errors_to_be_the_methods_own():
    returns = history(np.full((9, 1), 100.0), CLASSES[:1])
    half_width = Z_90 * log_sd(returns, np.full(10, 100 * np.exp(0.2)))
    assert half_width[[0, 1, 5, 9]] == pytest.approx(1.6 * np.array([0.55, 0.48, 0.2, 0.2]))
