import pandas as pd
import pytest
from saved import KEYS, notes

import nerka
from nerka.common.errors import InputError
from nerka.config import Config
from nerka.inputs.load import load_dataset
from nerka.inputs.overview import overview

BROOD = pd.DataFrame(
    [
        ["Swan", 1991, 20.5, 40],
        ["Swan", 1990, 100, 30],
        ["Swan", 1992, 0, 30],
        ["Bear Lake", 1990, 10, None],
        ["Bear Lake", 1991, 10, 50],
        ["Owekino", 1990, 10, 0],
    ],
    columns=KEYS,
)
LISTED = pd.DataFrame({"CU": ["SWAN", "bearlake", "Owikeno"], "smax_pr": [5, None, 7], "smax_pr_cv": 0.3})
LAKES = pd.DataFrame(
    {
        "population": ["swan", "BEAR LAKE", "Far"],
        "pr_mean": 100,
        "lake_area_ha": 100,
        "water_clarity": "clear",
    }
)


def load(data=None, **sections):
    return load_dataset(
        Config.model_validate({"data": {"brood": BROOD} if data is None else data, **sections})
    )


def reasons(dataset):
    return {(row.population, row.brood_year): row.reason for row in dataset.outputs.dropped}


def test_every_row_is_fitted_or_dropped_with_its_reason():
    dataset = load()
    assert dataset.brood.to_numpy().tolist() == [
        ["Bear Lake", 1991, 10, 50],
        ["Swan", 1990, 100, 30],
        ["Swan", 1991, 20.5, 40],
    ]
    assert reasons(dataset) == {
        ("Bear Lake", 1990): "missing recruits",
        ("Owekino", 1990): "zero recruits",
        ("Swan", 1992): "zero spawners",
    }
    assert "No row is left to fit for Owekino" in notes(dataset, "warning")


def test_select():
    dataset = load(
        select={"populations": ["swan", "owekino"], "exclude": ["Owekino"], "brood_years": [1991, 1992]}
    )
    assert (list(dataset.populations.index), len(dataset.brood), len(dataset.unselected)) == (["Swan"], 1, 3)
    assert len(dataset.outputs.dropped) == len(BROOD) - 1
    assert reasons(dataset)["Swan", 1990] == "brood year not selected"
    assert reasons(dataset)["Bear Lake", 1991] == "population not selected"


def test_names_match_across_tables_and_a_near_miss_is_only_suggested():
    dataset = load({"brood": BROOD, "populations": LISTED})
    assert dataset.populations["smax_pr"].fillna(0).to_dict() == {
        "Bear Lake": 0,
        "Owekino": 0,
        "Owikeno": 7,
        "Swan": 5,
    }
    assert 'rename = { Owekino = "Owikeno" }' in notes(dataset, "warning")


def test_a_table_without_names_takes_the_only_other_name():
    dataset = load({"brood": BROOD.iloc[:2, 1:], "populations": LISTED.head(1)})
    assert dataset.fitted == list(dataset.populations.index) == ["SWAN"]


def test_lakes_fill_in_only_the_priors_that_are_not_stated():
    dataset = load({"brood": BROOD, "populations": LISTED, "lakes": LAKES})
    priors = dataset.populations
    assert priors.loc["Swan", ["smax_pr", "smax_pr_cv"]].tolist() == [5, 0.3]
    assert priors.at["Bear Lake", "smax_pr"] == pytest.approx(187 * 100 * 1e6 * 183 / 1e9)
    assert pd.isna(priors.at["Bear Lake", "smax_pr_cv"])
    assert "both give a capacity prior for Swan" in notes(dataset, "warning")


def test_lakes_alone_give_an_empty_brood():
    dataset = load({"lakes": LAKES}, select={"populations": ["far"]})
    assert (list(dataset.brood), len(dataset.brood), list(dataset.populations.index)) == (KEYS, 0, ["Far"])


@pytest.mark.parametrize(
    ("data", "sections", "message"),
    [
        ({"brood": BROOD, "runs": BROOD}, {}, "both data.brood and data.runs"),
        (None, {"select": {"populations": ["Swann"]}}, "Did you mean 'Swan'"),
        (None, {"select": {"exclude": ["Bear Lak"]}}, "select.exclude.*Did you mean 'Bear Lake'"),
        (None, {"select": {"populations": ["Swan"], "exclude": ["Swan"]}}, "leaves no population"),
        (None, {"select": {"brood_years": [1900, 1901]}}, "brood year not selected, 6 rows"),
    ],
)
def test_bad_input(data, sections, message):
    with pytest.raises(InputError, match=message):
        load(data, **sections)


def test_inspection_shows_columns_and_series():
    found = overview(load({"brood": BROOD.rename(columns={"spawners": "Esc"}).assign(flow=1)}))
    assert found.tables["columns"].set_index("header")["read_as"][["Esc", "flow"]].tolist() == [
        "spawners",
        "extra column",
    ]
    series = found.tables["series"].set_index("population")
    assert series.loc["Swan"].tolist() == [2, 1990, 1991, 1, 4.88, 1.95]
    assert series.loc["Owekino", ["rows", "dropped"]].tolist() == [0, 1]


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        ({}, None),
        ({"spawners": [100, 150, 200, 390]}, "Little contrast"),
        ({"spawners": [100, 800, 800, 800]}, "Repeated values of spawners: A (800 in 3 broods)"),
        ({"recruits": [2500, 300, 500, 900]}, "over 20, in 1 brood: A 1990 (25.0)"),
        ({"recruits": [200, 300, 500, 2]}, "under 0.01"),
        ({"recruits": [100, 200, 400, 800]}, "Recruits equal spawners"),
        ({"brood_year": [98, 99, 0, 1]}, "calendar years"),
    ],
)
def test_inspection_warns_of_what_looks_wrong(change, warning):
    sound = {
        "brood_year": range(1990, 1994),
        "spawners": [100, 200, 400, 800],
        "recruits": [200, 300, 500, 900],
    }
    found = overview(load({"brood": pd.DataFrame({"population": "A"} | sound | change)}))
    assert [warning in note.text for note in found.notes if note.level == "warning"] == (
        [True] if warning else []
    )


@pytest.mark.parametrize("command", ["check", "fit", "brood", "simulate"])
def test_a_config_with_no_tables_is_refused(command):
    with pytest.raises(InputError, match="names no brood data"):
        getattr(nerka, command)({})
