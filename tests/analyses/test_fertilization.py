import numpy as np
import pandas as pd
import pytest
from agreement import assert_agrees
from analysed import prepared
from fertilized import CHILKO, ECONOMICS, NAMES, TREATED, assess, lake, settings

from nerka.analyses import fertilization
from nerka.config import Config
from nerka.inputs.load import load_dataset
from nerka.models.choice import choose


@pytest.fixture(scope="module")
def chilko(shared, tmp_path_factory):
    config = CHILKO | {"data": {"brood": shared / "data" / "fraser" / "chilko.csv"}}
    return assess(config, tmp_path_factory.mktemp("chilko"))


def warnings(config):
    config = Config.model_validate(config)
    return [
        note.text
        for note in prepared(fertilization.ANALYSIS, config)[1].outputs.notes
        if note.level == "warning"
    ]


def test_chilko_agrees_with_the_reference(chilko, shared):
    assert_agrees(chilko.summary, pd.read_csv(shared / "reference" / "chilko-posteriors.csv"))
    assert chilko.converged


def test_chilko_keeps_the_order_of_the_thesis(chilko):
    lines = chilko.table("treatment_least_squares").sort_values("delta_aicc")
    assert list(lines["model"]) == ["difi", "ddfi", "dd", "di"]
    assert lines["delta_aicc"].iloc[0] == 0
    assert lines["weight"].sum() == pytest.approx(1)
    means = chilko.table("treatment").set_index("model").loc[NAMES, "additional_recruits"]
    assert (means.min(), means.max()) == pytest.approx((4.8e6, 7.4e6), abs=0.3e6)


def test_the_tables_agree_with_each_other(chilko):
    outcomes = chilko.table("treatment").set_index("model")
    assert list(outcomes.index) == [*NAMES, "stacked"]
    assert outcomes["discounted_costs"].tolist() == pytest.approx([1_250_810] * 5, abs=1)
    totals = chilko.table("treatment_broods").groupby(["model", "quantity"])["mean"].sum().unstack()
    np.testing.assert_allclose(totals.loc[outcomes.index], outcomes[totals.columns])
    for model, row in outcomes.iterrows():
        posterior = chilko.posterior(model)
        assert row["p_break_even"] == (posterior["benefit_cost_ratio"] >= 1).mean()
        assert row["draws_without_capacity"] == posterior["smsy_treated"].isnull().sum()
    assert outcomes.loc["di", "p_gain"] == (chilko.posterior("di")["c"] > 0).mean()
    weights = chilko.table("compare").set_index("model")["weight"]
    assert outcomes.loc["stacked", "p_gain"] == pytest.approx((weights * outcomes["p_gain"]).sum(), abs=0.015)


def test_sound_inputs_get_no_warning():
    assert warnings(settings(economics=ECONOMICS)) == []


@pytest.mark.parametrize(
    ("config", "expected"),
    [
        (settings(fit={"models": ["m1"]}), "are not used"),
        (settings(fit={"models": ["m1", "di"]}), "includes m1, with no treatment effect"),
        (settings(years=TREATED[:1]), "one treated brood"),
        (settings(lake().assign(four=1), economics=ECONOMICS), "differ from total recruits"),
        (
            settings(
                pd.concat([lake(), lake("North", 2), lake("South", 3)[1:]], ignore_index=True),
                index=["North", "South"],
                select={"populations": ["Lake"]},
            ),
            "South has no usable counts for brood 1990",
        ),
    ],
)
def test_what_limits_the_results_is_said(config, expected):
    (text,) = warnings(config)
    assert expected in text


def test_a_named_index_must_be_whole_even_with_the_default_models():
    config = Config.model_validate(settings(index="sst"))
    said = [note.text for note in choose(load_dataset(config), config)[1] if note.level == "warning"]
    assert len(said) == 1 and "difi and ddfi were not fitted" in said[0] and "no column 'sst'" in said[0]
