import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from nerka.posterior.draws import by_population
from nerka.posterior.mixture import Mixture, apportion


def posterior(level, draws, **extra):
    x = level + np.random.default_rng(level).uniform(size=(2, draws, 1)) * [1, 1]
    return by_population(pd.Index(["a", "b"]), smsy=x, beta=-x, tau=x[..., 0], **extra)


def mix(models, weights, shape, rng):
    sizes = {name: 2 * x.sizes["draw"] for name, x in models.items()}
    return Mixture.of(weights, sizes, shape, rng).mix(models)


@given(st.lists(st.floats(1e-6, 1), min_size=1, max_size=8), st.integers(1, 5000))
def test_apportion_is_within_one_draw_of_each_weight(weights, total):
    counts = apportion(np.array(weights), total)
    assert counts.sum() == total
    assert np.abs(counts - np.array(weights) / sum(weights) * total).max() < 1


def test_draws_come_whole_from_each_model_in_proportion():
    models = {"x": posterior(0, 100), "y": posterior(1, 400, d=np.ones((2, 400, 2))), "z": posterior(2, 100)}
    weights = {"x": 0.25, "y": 0.75, "z": 0.0}
    mixed = mix(models, weights, (2, 100), np.random.default_rng(0))
    assert set(mixed) == {"smsy", "beta"}
    assert np.bincount(mixed["smsy"].values[..., 0].astype(int).ravel()).tolist() == [50, 150]
    assert (mixed["smsy"] == -mixed["beta"]).all()
    assert (mixed["smsy"].sel(population="a") == mixed["smsy"].sel(population="b")).all()
    assert mixed.equals(mix(models, dict(reversed(weights.items())), (2, 100), np.random.default_rng(0)))


def test_models_that_predict_nothing_give_up_their_weight():
    rng = np.random.default_rng(0)
    assert (mix({"y": posterior(1, 50)}, {"x": 1.0, "y": 0.0}, (2, 50), rng)["smsy"] >= 1).all()
