import runpy
from dataclasses import astuple
from pathlib import Path

import numpy as np
import pytest

from nerka.common.errors import InputError
from nerka.inputs.lakes import recovered

QUANTILES = ["q10", "q25", "q50", "q75", "q90"]
# Bodtker et al. (2007), Table 4: Pitt Lake's precision by years of PR and of smolt weight.
TABLE_4 = {
    **{(1, 2): 0.76, (2, 2): 0.67, (4, 2): 0.62, (6, 2): 0.60, (8, 2): 0.59, (10, 2): 0.58},
    **{(1, 1): 0.82, (1, 4): 0.72, (1, 6): 0.71, (1, 8): 0.70, (1, 10): 0.70},
    **{(4, 4): 0.57, (6, 6): 0.53, (8, 8): 0.52, (10, 10): 0.51},
}


@pytest.fixture(scope="module")
def script():
    return runpy.run_path(str(Path(__file__).parents[3] / "scripts" / "recover_calibration.py"))


@pytest.mark.parametrize(
    ("case", "shipped"), [("base", recovered.BASE), ("no Babine", recovered.WITHOUT_BABINE)]
)
def test_the_shipped_numbers_are_what_the_script_gives(script, case, shipped):
    found = script["recover"](script["table_2"](), script["table_3"](case))
    assert astuple(found) == pytest.approx(astuple(shipped), abs=1.5e-4)


def test_the_ranges_are_those_of_table_2(table_2):
    assert tuple(table_2["pr_total"].agg(["min", "max"])) == recovered.PR_RANGE
    assert tuple(table_2["smolt_weight_g"].agg(["min", "max"])) == recovered.WEIGHT_RANGE


@pytest.mark.parametrize("case", ["base", "no Babine"])
def test_each_lake_is_predicted_from_the_other_seven(script, case):
    errors = script["left_out_errors"](script["table_2"](), script["table_3"](case)).abs()
    assert len(errors) == 8
    assert errors["q50"].max() < 0.03
    assert errors[["q10", "q90"]].max(axis=None) < 0.10


@pytest.mark.parametrize(("case", "drop"), [("base", []), ("no Babine", ["babine"])])
def test_table_3_is_reproduced_under_any_names(script, estimate, table_2, case, drop):
    names = {name: f"Stock {i}" for i, name in enumerate(table_2["population"])}
    anonymous = table_2.drop(columns="lake").replace({"population": names})
    outputs = estimate(anonymous, calibration={"drop": drop})
    table = outputs.tables["capacity"].set_index("population")
    published = script["table_3"](case).rename(index=names)
    np.testing.assert_allclose(table.loc[published.index, QUANTILES], published, rtol=0.025)
    assert set(table["unit"]) == {"effective females"}
    assert set(table["calibration"]) == {"recovered"}
    assert [note.level for note in outputs.notes if "recovered" in note.text] == ["info"]
    assert table["caution"].isna().all()


def test_table_4_which_the_recovery_never_sees(estimate, table_2):
    survey = estimate(table_2).tables["capacity_survey"].query("population == 'Pitt'")
    found = survey.groupby(["pr_years", "smolt_weight_years"])["precision"].first()
    assert found.to_dict() == pytest.approx(TABLE_4, abs=0.04)


def test_the_average_costs_of_an_error_are_the_papers(estimate, table_2):
    errors = estimate(table_2).tables["capacity_errors"]
    mean = errors.groupby(["varied", "standard_errors"])["change"].mean().to_dict()
    paper = {("pr", 2): 0.29, ("pr", -2): -0.22, ("smolt_weight", 2): -0.28, ("smolt_weight", -2): 0.38}
    assert mean == pytest.approx(paper | {("none", 0): 0}, abs=0.015)


def test_only_babine_can_be_dropped(estimate, table_2):
    with pytest.raises(InputError, match=r"Chilko.*no points to drop"):
        estimate(table_2, calibration={"drop": ["Chilko"]})
