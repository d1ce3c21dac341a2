"""The quick version of benchmarks/calibration.py, under the same rule."""

import re

import numpy as np
import pandas as pd
import prior_draws
import pytest
import sbc
from scipy import stats

from nerka.engines.base import program
from nerka.models import MODELS

REPLICATES = {"m1": 100, "m4b": 60}  # between them, they use every change of variable of m1 to m4b
SEED = 2  # seed 1 draws unusual data for m1: the exact posterior, by quadrature, has p = 0.003 for one sigma


def calibrate(model, source=None):
    results = [sbc.ranks(sbc.Task(model, SEED, k, source, tries=1)) for k in range(REPLICATES[model])]
    return sbc.verdict(results, len(REPLICATES))


@pytest.mark.parametrize("model", REPLICATES)
def test_the_program_is_calibrated(model):
    result = calibrate(model)
    assert result["passed"], result


@pytest.mark.parametrize(("model", "function"), [("m1", "vague_beta_lp"), ("m4b", "pooled_log_alpha_lp")])
def test_calibration_fails_without_a_jacobian_term(model, function):
    jacobian = re.compile(rf"(^vector {function}\([^}}]*?)target \+=[^;]*;", re.MULTILINE)
    source, removed = jacobian.subn(r"\1", program(model).source)
    assert removed == 1
    result = calibrate(model, source)
    assert not result["passed"], result


def test_every_model_is_in_the_full_calibration():
    in_their_own = {"state_space", "state_space_drift"}  # see benchmarks/state_space.py
    assert set(prior_draws.MODELS) - set(prior_draws.OWN) == set(MODELS) - in_their_own


@pytest.mark.parametrize(
    ("mean", "sd", "passed"), [(0, 1, True), (0.5, 1, False), (0, 1.4, False), (0, 0.7, False)]
)
def test_the_rule_catches_one_shifted_narrow_or_wide_posterior_among_twenty(mean, sd, passed):
    z = np.random.default_rng(1).standard_normal((200, 20))
    z[:, 7] = mean + sd * z[:, 7]
    rows = pd.DataFrame(stats.norm.cdf(z)).rename(columns=str).to_dict("records")
    assert sbc.verdict([(row, True) for row in rows], len(MODELS))["passed"] == passed
