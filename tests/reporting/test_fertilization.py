from io import BytesIO

import numpy as np
import pytest
from fertilized import ECONOMICS, TREATED, assess, lake, settings

from nerka.common.errors import InputError
from nerka.figures import fertilization as figures
from nerka.reporting.blocks import Grid, Picture
from nerka.reporting.sections import fertilization
from nerka.results.run import variants_of

VARIANTS = {
    "fewer": {"treatment": {"brood_years": TREATED[1:]}},
    "undiscounted": {"economics": {"discount_rate": 0}},
}


@pytest.fixture(scope="module")
def varied(tmp_path_factory):
    config = settings(
        lake("$\\Lake$ <b>"), fit={"models": ["di", "difi"]}, economics=ECONOMICS, variants=VARIANTS
    )
    return assess(config, tmp_path_factory.mktemp("varied"))


def test_a_change_of_discount_rate_keeps_the_draws(varied):
    base, other = (variants_of(varied)[name].posterior("difi") for name in ("base", "undiscounted"))
    assert variants_of(varied)["undiscounted"].manifest["models"]["difi"]["reused"]
    np.testing.assert_array_equal(base["c"], other["c"])
    # Undiscounted, each additional recruit is worth 0.5 × (0.75 × 2 + 0.25 × 3) × $5.
    np.testing.assert_allclose(other["net_present_value"], 5.625 * base["additional_recruits"] - 100_000)


def test_the_section_has_the_figures_and_the_sensitivity_table(varied):
    section = fertilization.build(varied)
    pictures = [block for block in section.blocks if isinstance(block, Picture)]
    assert len(pictures) == 5
    for picture in pictures:
        picture.draw().savefig(BytesIO(), format="png", dpi=30)
    table = section.blocks[-1].frame.set_index(["Variant", "Model"])
    assert table.loc[("fewer", "di"), "Treated broods"] == 4
    assert table.loc[("undiscounted", "stacked"), "Discount rate (%)"] == 0
    assert "broke even" in section.findings[1]


def test_figures_leave_out_variants_that_change_only_the_economics(varied):
    for figure in (figures.plot_treatment_gains(varied), figures.plot_treatment_distribution(varied)):
        assert [text.get_text() for text in figure.legends[0].get_texts()] == ["base", "fewer"]


def test_with_no_economics_no_index_and_another_model(tmp_path):
    config = settings(lake().drop(columns="index"), fit={"models": ["m1", "dd"]})
    run = assess(config, tmp_path)
    outcomes = run.table("treatment")
    assert list(outcomes["model"]) == ["dd"]
    assert outcomes["net_present_value"].isna().all()
    section = fertilization.build(run)
    assert len(section.findings) == 1
    assert not any("Net present value" in block.frame for block in section.blocks if isinstance(block, Grid))
    with pytest.raises(InputError, match="It has additional_recruits"):
        figures.plot_treatment_distribution(run, "net_present_value")
