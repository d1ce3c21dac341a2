"""Hold the embedded engine to CmdStan."""

import os

import numpy as np
import pytest
from scipy import stats

from nerka.common.errors import InputError
from nerka.config.fit import Sampler
from nerka.engines import get_engine
from nerka.models.fitting import fit_model

MOST_GAP = 0.06


def cmdstan_or_skip():
    """The CmdStan engine. Without it the test skips, or fails if NERKA_REQUIRE_CMDSTAN is set."""
    try:
        return get_engine("cmdstan")
    except InputError as error:
        if os.environ.get("NERKA_REQUIRE_CMDSTAN"):
            raise
        pytest.skip(str(error).split(". ")[0])


def gaps(problem, draws=2000):
    """By variable, the largest distance between the engines' distribution functions of any element."""
    ours, theirs = (
        fit_model(problem, Sampler(engine=name, draws=draws), 1).posterior for name in ("embedded", "cmdstan")
    )
    assert set(ours) == set(theirs)
    found = {}
    for name in ours:
        a, b = (x[name].stack(sample=("chain", "draw")).values.astype(float) for x in (ours, theirs))
        a, b = (x.reshape(-1, x.shape[-1]) for x in (a, b))
        assert (np.isnan(a).all(axis=1) == np.isnan(b).all(axis=1)).all(), name
        # Rounded, or a constant that differs in its last digit would be as far apart as can be.
        pairs = zip(a.astype(np.float32), b.astype(np.float32), strict=True)
        distances = [
            stats.ks_2samp(x, y, method="asymp", nan_policy="omit").statistic
            for x, y in pairs
            if not np.isnan(x).all()
        ]
        found[name] = float(np.max(distances, initial=0))
    return found


def assert_engines_agree(model, problem, draws=2000):
    """Fit a model on both engines, and compare every element of its posterior. Skips without CmdStan."""
    assert problem.model == model
    cmdstan_or_skip()
    found = gaps(problem, draws)
    assert found and all(gap < MOST_GAP for gap in found.values()), f"{model}: {found}"
