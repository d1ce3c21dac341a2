import numpy as np
import pandas as pd
import pytest
from scipy import stats

from nerka.analyses.simulation.refit import PERCENTS
from nerka.analyses.simulation.scores import score

GROUPS = pd.MultiIndex.from_product([["m", "absent"], ["smsy"]], names=["model", "quantity"])


def estimates(centres, truth=10.0):
    """Normal posteriors with an sd of 1, from (replicate, population) centres."""
    replicate = np.indices(centres.shape)[0].ravel() + 1
    table = pd.DataFrame({"model": "m", "quantity": "smsy", "replicate": replicate, "truth": truth})
    return table.assign(**{f"q{p:g}": centres.ravel() + stats.norm.ppf(p / 100) for p in PERCENTS})


def scored(table):
    return score(table, GROUPS, table["replicate"].max(), 1)


def test_bias_coverage_and_their_errors_match_normal_theory():
    row = scored(estimates(np.random.default_rng(1).normal(11, 1, (4000, 1)))).iloc[0]
    assert row["bias"] == pytest.approx(0.1, abs=0.006)
    assert row["bias_se"] == pytest.approx(0.1 * np.sqrt(np.pi / 2 / 4000), rel=0.3)
    for level in (50, 80, 95):
        half = stats.norm.ppf(0.5 + level / 200)
        share = stats.norm.cdf(half - 1) - stats.norm.cdf(-half - 1)
        assert row[f"coverage_{level}"] == pytest.approx(share, abs=0.025)
        assert row[f"coverage_{level}_se"] == pytest.approx(np.sqrt(share * (1 - share) / 4000), rel=0.05)


def test_populations_that_err_together_do_not_shrink_the_errors():
    centres = np.random.default_rng(2).normal(10, 1, (100, 1))
    alone, copied = (scored(estimates(np.tile(centres, k))).iloc[0] for k in (1, 20))
    for name in ("bias_se", "coverage_50_se"):
        assert copied[name] == pytest.approx(alone[name], rel=0.01)


def test_perfect_coverage_still_has_an_error():
    row = scored(estimates(np.full((10, 1), 10.0))).iloc[0]
    assert row["coverage_95"] == 1
    assert row["coverage_95_se"] > 0.05


def test_a_truth_of_zero_counts_in_coverage_alone_and_a_model_with_no_fits_keeps_its_row():
    table = scored(estimates(np.array([[11.0, 5], [11, 5]]), truth=[10.0, 0, 10, 0]))
    assert table.loc[0, ["cases", "cases_no_surplus", "bias", "coverage_95"]].tolist() == pytest.approx(
        [4, 2, 0.1, 0.5]
    )
    assert table.loc[1, "cases"] == 0
    assert table.loc[1, ["bias", "coverage_95"]].isna().all()
