import subprocess
import sys

import numpy as np
import pytest
import xarray as xr
from scipy import special, stats

from nerka.posterior.arviz_api import inference_data, psis


def test_psis_gives_the_exact_leave_one_out_density_of_a_normal_mean():
    rng = np.random.default_rng(1)
    y = rng.normal(size=10)
    log_likelihood = stats.norm.logpdf(y[:, None], rng.normal(y.mean(), np.sqrt(1 / 10), 8000))
    log_weights, k = psis(log_likelihood, 1.0)
    exact = stats.norm.logpdf(y, (y.sum() - y) / 9, np.sqrt(1 + 1 / 9))
    np.testing.assert_allclose(special.logsumexp(log_weights + log_likelihood, axis=1), exact, atol=0.02)
    assert k.max() < 0.5


@pytest.mark.filterwarnings("error")
def test_pareto_k_is_the_tail_index_and_infinite_where_there_is_no_tail():
    tail = -0.9 * np.random.default_rng(2).standard_exponential(40_000)
    _, k = psis(np.array([tail, np.zeros_like(tail)]), 1.0)
    assert k[0] == pytest.approx(0.9, abs=0.2)
    assert k[1] == np.inf
    assert psis(tail[None, :10], 1.0)[1] == np.inf


def test_inference_data_has_the_groups():
    draws = xr.Dataset({"beta": (("chain", "draw"), np.arange(6.0).reshape(2, 3))})
    data = inference_data({"posterior": draws, "sample_stats": draws + 1})
    assert float(data.sample_stats["beta"].sum()) == 21


def test_a_worker_imports_neither_arviz_nor_matplotlib_nor_dask():
    code = "import sys, nerka.analyses.comparison.refit\n"
    code += "print({'arviz', 'matplotlib', 'distributed'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
