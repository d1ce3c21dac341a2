"""Tables that biologists saved, unedited, and the configs of the published analyses."""

import hashlib
import shutil

import numpy as np
import pandas as pd
import pytest
from saved import KEYS, notes

import nerka
from nerka.common.bundled import bundled
from nerka.common.errors import InputError
from nerka.config import Config
from nerka.config.load import load_config
from nerka.inputs.load import load_dataset

FRASER = "fraser/Production Data_Summary Format.csv"


def load(shared, name, key="brood", **settings):
    return load_dataset(Config.model_validate({"data": {key: {"path": shared / "data" / name, **settings}}}))


@pytest.mark.parametrize(
    ("name", "rows", "first", "last_year"),
    [
        ("Kenai_Sockeye_BroodTable.xlsx", 51, [1968, 115_545, 960_169], 2018),
        ("Kenai_Brood_Table_2025.csv", 51, [1968, 115_545, 960_169], 2018),
        ("Goodnews_Sockeye_Brood_Table3.2.2023.csv", 31, [1981, 46_441, 71_552], 2011),
        ("SEAK Sockeye Data_2025.csv", 79, [1976, 71_291, 123_362], 2019),
        ("Chilkoot_Sock.csv", 39, [1976, 71_291, 123_362], 2014),
    ],
)
def test_as_saved_brood_tables_need_no_settings(shared, name, rows, first, last_year):
    dataset = load(shared, f"as-saved/{name}")
    brood = dataset.brood
    assert (len(brood), brood.loc[0, KEYS[1:]].tolist(), brood["brood_year"].max()) == (
        rows,
        first,
        last_year,
    )
    assert ("Chilkoot 1976, 1977, 1978 and 1979" in notes(dataset)) == name.startswith("SEAK")
    assert ("differs from the sum" in notes(dataset)) == name.startswith("SEAK")


def test_kenais_sums_equal_its_own_totals(shared):
    summed, total = (
        load(shared, f"as-saved/Kenai_{n}").brood for n in ("Brood_Table_2025.csv", "Sockeye_BroodTable.xlsx")
    )
    empty_cell = 12_437 * (summed["brood_year"] == 1998)  # the CSV has lost age 2.1
    assert np.allclose(summed["recruits"] + empty_cell, total["recruits"], rtol=0, atol=7)
    assert "2025 1998, " in notes(load(shared, "as-saved/Kenai_Brood_Table_2025.csv"))


def test_a_run_table_is_not_a_brood_table(shared):
    with pytest.raises(InputError, match=r"data\.runs"):
        load(shared, "as-saved/Sample_Run_data.csv")
    runs = pd.read_csv(shared / "data/as-saved/Sample_Run_data.csv", index_col="year")
    ages = {name: int(name[1]) + int(name[3]) + 1 for name in runs if name.startswith("a")}
    expected = sum(runs.at[1976 + age, "Run"] * runs.at[1976 + age, name] / 100 for name, age in ages.items())
    assert load(shared, "as-saved/Sample_Run_data.csv", "runs").brood.at[0, "recruits"] == pytest.approx(
        expected, 1e-3
    )


def test_the_fraser_original(shared):
    with pytest.raises(InputError, match='spawners = "total_broodyr_EFS"'):
        load(shared, FRASER)
    brood = load(shared, FRASER, columns={"spawners": "total_broodyr_EFS"}).brood
    expected = load(shared, "fraser/brood.csv").brood[KEYS]
    pd.testing.assert_frame_equal(expected[KEYS[:2]].merge(brood[KEYS]), expected)


def test_another_column_can_be_the_recruits(shared):
    brood = load(shared, "fraser/brood.csv", columns={"recruits": "recruits_sub2"}).brood
    assert brood.set_index(KEYS[:2]).at[("Early Stuart", 1949), "recruits"] == 1_036_926


@pytest.fixture
def published(shared, tmp_path):
    folder = tmp_path / "mes données"
    shutil.copytree(shared / "data/north-coast/original", folder)
    shutil.copy(shared / "data" / FRASER, folder)
    return lambda name: load_dataset(load_config(bundled("configs") / f"{name}.toml", data_dir=folder))


def test_atlas_gives_the_rows_that_the_authors_fitted(shared, published):
    dataset = published("atlas-2025")
    brood, populations = (pd.read_csv(shared / f"data/north-coast/{n}.csv") for n in ("brood", "populations"))
    assert len(dataset.brood) == 1985
    pd.testing.assert_frame_equal(dataset.brood[KEYS], brood, check_dtype=False)
    columns = ["population", "region", "smax_pr", "smax_pr_sd"]
    pd.testing.assert_frame_equal(
        dataset.populations.reset_index()[columns], populations[columns], check_dtype=False
    )
    assert len(dataset.brood) + len(dataset.outputs.dropped) == 4270


def skeena(shared, folder):
    """The config, on the Skeena tables laid out as in the file that it downloads."""
    brood, counts = (pd.read_csv(shared / f"data/skeena/{x}.csv") for x in ("brood", "escapement"))
    rows = counts.merge(brood.drop(columns="spawners").rename(columns={"brood_year": "year"}), "left")
    babine = rows[rows["population"] == "Babine"].eval("spawners = spawners / 5\nrecruits = recruits / 5")
    parts = ("Early-Wild", "Mid-Wild", "Late-Wild", "Fulton", "Pinkut")
    rows = pd.concat([rows.drop(babine.index), *(babine.assign(population=f"Babine-{x}") for x in parts)])
    rows.columns = ["CU or PFMA or aggregate", "Year", "Spawner", "ExplRate", "NTotRec"]
    others = [("Sockeye", 4), ("Coho", 4), ("Sockeye", 3)]
    pd.concat(rows.assign(Species=species, PFMA=area) for species, area in others).to_csv(
        path := folder / "Salmon_RS_Database.csv", index=False
    )
    digest = hashlib.sha256(path.read_bytes()).hexdigest()
    overrides = {f"data.{key}.sha256": digest for key in ("brood", "escapement")}
    return load_config(bundled("configs") / "korman-2012.toml", overrides, data_dir=folder)


def test_korman_has_the_reports_units_priors_and_harvest(shared, tmp_path):
    dataset = load_dataset(config := skeena(shared, tmp_path))
    expected = pd.read_csv(shared / "data/skeena/populations.csv", index_col="population")
    pd.testing.assert_series_equal(dataset.populations["smax_pr"], expected["smax_pr"], check_dtype=False)
    assert dataset.populations["pairs_in_report"].sum() == 177
    assert (expected["smax_pr_cv"] == config.priors.capacity_cv).all()
    assert dataset.fitted == list(expected.index)
    brood = pd.read_csv(shared / "data/skeena/brood.csv")
    pd.testing.assert_frame_equal(dataset.brood[KEYS], brood[KEYS], check_dtype=False)
    assert set(dataset.counts.dropna(subset="exploitation_rate")["population"]) == set(expected.index)


def test_bodtkers_four_methods_come_near_table_3(shared, tmp_path):
    config = bundled("configs") / "bodtker-2007-broods.toml"
    run = nerka.capacity(config, out=tmp_path, data_dir=shared / "data/fraser", jobs=1)
    medians = run.table("capacity").set_index(["method", "population"])["q50"] / 1000
    published = {
        ("shortreed", "Pitt"): 57 / 0.5,
        ("shortreed", "Late Stuart"): 976 / 0.5,
        ("bodtker", "Chilko"): 379,
        ("sr", "Chilko"): 408,
        ("sr", "Early Stuart"): 312,
        ("sr", "Fraser"): 163,
        ("sj", "Chilko"): 402,
    }
    np.testing.assert_allclose(medians[list(published)], list(published.values()), rtol=0.05)


def test_maxwells_share_of_females_is_the_files_own(shared):
    rows = pd.read_csv(shared / "data" / FRASER).query("production_stock_name == 'Chilko'")
    totals = rows[rows["broodyr"].between(1949, 1992)].sum(numeric_only=True)
    share = load_config(bundled("configs") / "maxwell-2000.toml").capacity.effective_female_share
    assert share == pytest.approx(totals["total_broodyr_EFS"] / totals["total_broodyr_spawners"], abs=5e-4)


def test_maxwell_has_chilkos_sub_2_recruits(shared, published):
    expected = pd.read_csv(shared / "data/fraser/chilko.csv")
    pd.testing.assert_frame_equal(published("maxwell-2000").brood[KEYS], expected[KEYS], check_dtype=False)
