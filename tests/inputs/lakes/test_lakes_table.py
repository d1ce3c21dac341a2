import pandas as pd
import pytest
from pydantic import ValidationError

import nerka
from nerka.common.errors import InputError
from nerka.config import Config


def methods(outputs):
    return list(outputs.tables["capacity"][["population", "method"]].itertuples(index=False, name=None))


def warnings(outputs):
    return [note.text for note in outputs.notes if note.level == "warning"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"pr_mean": [100, 0]}, r"line 3.*pr_mean is 0.*above zero"),
        ({"pr_total": [-5, 900]}, r"line 2.*pr_total is -5"),
        ({"lake_area_ha": [-1, 0]}, r"line 2.*lake_area_ha is -1.*1 more row"),
        ({"smolt_weight_g": [4, 0]}, r"line 3.*smolt_weight_g is 0"),
        ({"pr_years": [2019, 1]}, r"line 2.*number of years"),
        ({"smolt_weight_years": [1, 0]}, r"line 3.*number of years"),
        ({"pr_log_se": [-0.1, 20]}, r"line 2.*log scale"),
        ({"share": [1, 26]}, r"line 3.*write 26% as 0.26"),
        ({"share": [0, 1]}, r"line 2.*share is 0"),
        ({"water_clarity": ["clear", "staned"]}, r"line 3.*clear, glacial and stained.*mean 'stained'"),
        ({"lake": ["One", "one"]}, r"line 2.*line 3.*sum to 2"),
        ({"lake": "One", "share": [0.6, 0.5]}, r"One sum to 1.1"),
        ({"lake": None, "population": "Alder"}, r"more than one row"),
        ({"pr_mean": [100, None]}, r"line 3.*Birch cannot be estimated.*pr_total or pr_mean"),
        ({"pr_mean": None}, r"shortreed needs pr_total or pr_mean.*bodtker needs pr_total or pr_mean with"),
    ],
)
def test_bad_values_name_the_place_and_the_fix(estimate, lakes, tmp_path, change, message):
    lakes.assign(**change).to_csv(tmp_path / "lakes.csv", index=False)
    with pytest.raises(InputError, match=message) as error:
        estimate(tmp_path / "lakes.csv")
    assert "lakes.csv" in str(error.value)


def test_shares_are_summed_before_any_population_is_left_out(estimate, lakes):
    with pytest.raises(InputError, match="sum to 2"):
        estimate(lakes.assign(lake="One"), select={"populations": ["Alder"]})


def test_a_method_asks_only_for_its_own_columns(estimate, lakes):
    bare = lakes[["population", "pr_mean", "lake_area_ha", "water_clarity"]]
    assert methods(estimate(bare)) == [("Alder", "shortreed"), ("Birch", "shortreed")]
    with pytest.raises(InputError, match=r"bodtker needs pr_years or pr_log_se; smolt_weight_g"):
        estimate(bare, methods=["shortreed", "bodtker"])

    no_area = lakes[["population", "pr_years", "smolt_weight_g", "smolt_weight_years"]].assign(pr_total=1000)
    outputs = estimate(no_area)
    assert methods(outputs) == [("Alder", "bodtker"), ("Birch", "bodtker")]
    assert outputs.tables["capacity"]["q50_per_ha"].isna().all()
    with pytest.raises(InputError, match=r"shortreed needs lake_area_ha; water_clarity"):
        estimate(no_area, methods=["shortreed"])


def test_a_population_that_suits_one_method_is_reported_for_the_other(estimate, lakes):
    outputs = estimate(lakes.assign(smolt_weight_g=[4, None]))
    assert methods(outputs) == [("Alder", "shortreed"), ("Alder", "bodtker"), ("Birch", "shortreed")]
    assert [(row.population, row.reason) for row in outputs.dropped] == [
        ("Birch", "method bodtker needs smolt_weight_g")
    ]
    assert "no estimate for Birch" in warnings(outputs)[0]


@pytest.mark.parametrize("change", [{"lake_area_ha": [50, 8000]}, {"smolt_weight_g": [12, 6]}])
def test_a_lake_outside_the_calibration_gets_a_warning(estimate, lakes, change):
    assert not warnings(estimate(lakes))
    outputs = estimate(lakes.assign(**change), methods=["bodtker"])
    (text,) = warnings(outputs)
    assert "extrapolation for Alder:" in text
    assert list(outputs.tables["capacity"]["caution"].notna()) == [True, False]


def test_rates_that_disagree_get_a_warning(estimate, lakes):
    (text,) = warnings(estimate(lakes.assign(pr_total=[900, 5000])))
    assert "for Birch Lake. pr_total was used" in text
    (text,) = warnings(estimate(lakes.assign(lake="One", share=[0.7, 0.3])))
    assert "different values of pr_mean and lake_area_ha" in text


def test_lakes_with_no_population_are_never_summed_by_guess(estimate, lakes):
    with pytest.raises(InputError, match="no population column"):
        estimate(lakes.drop(columns="population"))
    source = {"frame": lakes.drop(columns="population"), "columns": {"population": "lake"}}
    assert set(estimate(source).tables["capacity"]["population"]) == {"Alder Lake", "Birch Lake"}


def test_select_applies_to_lakes(estimate, lakes):
    for select in ({"populations": ["Birch"]}, {"exclude": ["Alder"]}):
        assert set(estimate(lakes, select=select).tables["capacity"]["population"]) == {"Birch"}


def test_a_method_needs_its_table(estimate, lakes, brood):
    with pytest.raises(InputError, match="bodtker needs a lakes table"):
        estimate(brood=brood, methods=["bodtker"])
    with pytest.raises(InputError, match=r"Give data\.brood"):
        estimate(lakes, methods=["sr"])
    with pytest.raises(InputError, match="no capacity to estimate"):
        nerka.capacity({})
    assert not estimate(brood=brood).tables


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"methods": ["sj"]}, "juvenile columns"),
        ({"methods": ["shortreed"], "prior": "bodtker"}, "not in methods"),
        ({"effective_female_share": 54}, "less than or equal to 1"),
        ({"effective_female_share": {"Alder": 0}}, "greater than 0"),
        ({"calibration": {"residuals": True}}, "cannot be recovered"),
        ({"calibration": {"biomass": pd.DataFrame({"lake": ["A"]})}}, "together with"),
        ({"calibration": {"biomass": "a.csv", "spawners": "b.csv", "series": "c.csv"}}, "not both"),
    ],
)
def test_settings_that_cannot_work_are_refused(settings, message):
    with pytest.raises(ValidationError, match=message):
        Config.model_validate({"capacity": settings})
