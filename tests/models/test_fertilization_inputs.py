import numpy as np
import pandas as pd
import pytest
from fertilized import ECONOMICS, TREATED, lake, prepare, settings

from nerka.common.errors import InputError

SEVEN = ["Early Stuart", "Late Stuart", "Stellako", "Quesnel", "Late Shuswap", "Birkenhead", "Seymour"]
ONLY_LAKE = {"populations": ["Lake"]}


def changed(year, **cells):
    brood = lake().astype(dict.fromkeys(cells, object))
    brood.loc[brood["brood_year"] == year, list(cells)] = list(cells.values())
    return brood


def region(*others):
    return pd.concat([lake(), *(others or [lake("North", 2), lake("South", 3)])], ignore_index=True)


def residuals(brood):
    y = np.log(brood["recruits"] / brood["spawners"])
    return (y - np.polyval(np.polyfit(brood["spawners"], y, 1), brood["spawners"])).set_axis(
        brood["brood_year"]
    )


def test_the_fraser_index_matches_the_compiled_one(shared):
    folder = shared / "data" / "fraser"
    select = {"populations": ["Chilko"], "brood_years": [1949, 1992]}
    rows = prepare("difi", settings(folder / "brood.csv", years=[1990], index=SEVEN, select=select)).rows
    np.testing.assert_allclose(
        rows["index"], pd.read_csv(folder / "chilko.csv")["index"], rtol=0, atol=5.1e-5
    )


def test_the_index_is_the_mean_residual_of_those_with_counts_in_the_selected_years():
    north, south = lake("North", 2), lake("South", 3).drop(index=[8, 9])
    select = ONLY_LAKE | {"brood_years": [1995, 2019]}
    rows = prepare("difi", settings(region(north, south), index=["north", "South"], select=select)).rows
    expected = pd.concat([residuals(north[5:]), residuals(south[5:])], axis=1).mean(axis=1)
    np.testing.assert_allclose(rows["index"], expected.sort_index(), atol=1e-10)


def test_the_index_can_use_another_column_of_recruits():
    north = lake("North", 2).assign(everything=lake(seed=4)["recruits"])
    config = settings(region(north), index=["North"], select=ONLY_LAKE)
    config["treatment"]["index_recruits"] = "everything"
    expected = residuals(north.assign(recruits=north["everything"]))
    np.testing.assert_allclose(prepare("difi", config).rows["index"], expected, atol=1e-10)


def test_models_with_no_index_do_not_need_one():
    assert list(prepare("dd", settings(changed(1995, index=np.nan))).rows["treated"]).count(1) == 5


@pytest.mark.parametrize(
    ("model", "config", "message"),
    [
        ("di", {"data": {"brood": lake()}}, r"Add a \[treatment\] table"),
        ("di", settings(region()), r'3 are selected.*populations = \["Lake"\]'),
        ("di", settings(years=[2010, 2031]), "no usable spawners and recruits for Lake's treated brood 2031"),
        ("di", settings(changed(2011, recruits=0)), "treated brood 2011"),
        ("di", settings(select={"brood_years": [1990, 2014]}), "select.brood_years leaves out.*2015"),
        ("di", settings(years=list(range(1990, 2020))), "no untreated broods"),
        ("di", settings(years=list(range(1991, 2020))), "1 untreated brood"),
        ("dd", settings(years=[2010]), "1 treated brood: too few to estimate d"),
        ("dd", settings(years=list(range(1992, 2020))), "2 untreated broods: too few to estimate d"),
        ("dd", settings(lake().assign(spawners=5000)), "5 treated broods, at 1 spawner count"),
        ("di", settings(lake().assign(spawners=5000)), "spawners are constant"),
        ("di", settings(lake()[18:23], years=[2010, 2011]), "5 broods, and di needs 6"),
        ("di", settings(lake().assign(recruits=lambda x: 3 * x["spawners"])), "exactly on a Ricker curve"),
        ("difi", settings(lake().assign(index=0.3)), "treatment.index is constant"),
        (
            "difi",
            settings(lake().assign(index=lambda x: x["brood_year"].isin(TREATED) * 2)),
            "c and e cannot",
        ),
        ("difi", settings(index="indx"), "no column 'indx'. Did you mean 'index'"),
        ("difi", settings(changed(1995, index=np.nan)), "'index' of .* no number for Lake's brood 1995"),
        ("difi", settings(changed(1996, index="high")), "no number for Lake's brood 1996"),
        ("difi", settings(region(), index=["Nroth"], select=ONLY_LAKE), "Did you mean 'North'"),
        ("difi", settings(region(), index=["North", "Lake"], select=ONLY_LAKE), "the treated population"),
        (
            "difi",
            settings(region(lake("North")[:2]), index=["North"], select=ONLY_LAKE),
            "too few broods of North",
        ),
        (
            "difi",
            settings(region(lake("North")[1:]), index=["North"], select=ONLY_LAKE),
            "no value for brood 1990",
        ),
        (
            "di",
            settings(economics=ECONOMICS | {"harvest_rate": {2014: 0.5, 2015: 0.5}}),
            "no rate for 2016, 2017",
        ),
        ("di", settings(economics=ECONOMICS | {"base_year": 11}), "base_year: 11 is centuries"),
        ("di", settings(lake().drop(columns="five"), economics=ECONOMICS), "no column 'five'"),
        ("di", settings(changed(2013, five=np.nan), economics=ECONOMICS), "'five'.*brood 2013"),
        (
            "di",
            settings(changed(2013, four=0, five=0), economics=ECONOMICS),
            "brood 2013 are negative or all 0",
        ),
    ],
)
def test_bad_input_is_named(model, config, message):
    with pytest.raises(InputError, match=message):
        prepare(model, config)
