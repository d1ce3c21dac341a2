import subprocess
import sys

import numpy as np
import xarray as xr

from nerka.posterior.arviz_api import inference_data


def test_inference_data_has_the_groups():
    draws = xr.Dataset({"beta": (("chain", "draw"), np.arange(6.0).reshape(2, 3))})
    data = inference_data({"posterior": draws, "sample_stats": draws + 1})
    assert float(data.sample_stats["beta"].sum()) == 21


def test_a_worker_imports_neither_arviz_nor_matplotlib_nor_dask():
    code = "import sys, nerka.analyses.comparison.refit\n"
    code += "print({'arviz', 'matplotlib', 'distributed'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
