"""as_of against tables that are cut by hand. The counts are simulated."""

import numpy as np
import pandas as pd
import pytest
from simulated import assessed

import nerka
from nerka.config import Config
from nerka.inputs.load import load_dataset

YEAR = 2005
AGES = {3: 0.03, 4: 0.55, 5: 0.4, 6: 0.02}
RECRUITS = [f"recruits_age_{age}" for age in AGES]


def by_age(seed=0):
    rng = np.random.default_rng(seed)
    rows = pd.MultiIndex.from_product([["Heron", "Otter"], range(1980, 2012)])
    table = rows.to_frame(index=False, name=["population", "brood_year"])
    table["spawners"] = rng.lognormal(8.5, 0.6, len(table)).round()
    recruits = table["spawners"] * rng.lognormal(1.4 - table["spawners"] / 9000, 0.4)
    shares = rng.dirichlet(60 * np.array([*AGES.values()]), len(table))
    table[RECRUITS] = np.ceil(shares * recruits.to_numpy()[:, None])
    return table.assign(warmth=rng.normal(size=len(table)).round(2))


def runs(seed=0):
    table = by_age(seed).rename(columns={"brood_year": "year"})
    table[[f"age_{age}" for age in AGES]] = table[RECRUITS] // 50
    return table.drop(columns=RECRUITS).assign(catch=(table["spawners"] * 0.7).round())


def escapement(seed=1):
    return runs(seed)[["population", "year", "spawners"]]


def cut(table):
    """What a biologist would have had in the file at the end of YEAR."""
    year = table["brood_year" if "brood_year" in table else "year"]
    table = table.copy()
    for age, name in zip(AGES, RECRUITS, strict=True):
        if name in table:
            table.loc[year + age > YEAR, name] = np.nan
    return table[year <= YEAR].reset_index(drop=True)


def with_total(table):
    return table.assign(recruits=table[RECRUITS].sum(axis=1, min_count=1))


def one_row_an_age(table):
    rows = table.drop(columns="warmth").melt(["population", "brood_year", "spawners"], var_name="age")
    rows["age"] = rows["age"].str[-1]
    return rows.rename(columns={"value": "recruits"})


def wide(table):
    return table.pivot(index="population", columns="year", values="spawners").reset_index()


def dataset(data, **settings):
    return load_dataset(Config.model_validate({"data": data, **settings}))


LAYOUTS = {
    "by age": ("brood", by_age, lambda table: table),
    "with a total": ("brood", by_age, with_total),
    "a row for each age": ("brood", by_age, one_row_an_age),
    "runs": ("runs", runs, lambda table: table),
    "escapement": ("escapement", escapement, lambda table: table),
    "a column for each year": ("escapement", escapement, wide),
}


@pytest.mark.parametrize(("key", "make", "lay_out"), LAYOUTS.values(), ids=LAYOUTS)
def test_the_data_are_those_of_a_file_cut_by_hand_whatever_came_later(key, make, lay_out):
    table = make()
    expected = dataset({key: lay_out(cut(table))})
    known = cut(table).set_index(list(table.columns[:2]))
    other_future = known.combine_first(make(7).set_index(known.index.names)).reset_index()[table.columns]
    assert not other_future.equals(table)
    for given in (table, other_future):
        actual = dataset({key: lay_out(given)}, as_of=YEAR)
        pd.testing.assert_frame_equal(actual.brood.iloc[:, :4], expected.brood.iloc[:, :4])
        pd.testing.assert_frame_equal(*(x.counts.reset_index(drop=True) for x in (actual, expected)))


@pytest.mark.parametrize(
    ("data", "model"),
    [({"brood": by_age(), "escapement": escapement()}, "m5"), ({"runs": runs()}, "m5_ar1")],
    ids=["broods", "runs"],
)
def test_every_result_is_that_of_files_cut_by_hand(data, model, tmp_path):
    settings = {"fit": {"models": [model], "draws": 100, "retries": 0}, "projection": {"draws": 100}}
    by_hand = assessed({"data": {key: cut(x) for key, x in data.items()}, **settings}, tmp_path / "cut")
    run = assessed({"data": data, "as_of": YEAR, **settings}, tmp_path / "whole")
    assert run.tables == by_hand.tables
    for name in set(run.tables) - {"notes", "dropped", "diagnostics"}:  # which has times
        pd.testing.assert_frame_equal(run.table(name), by_hand.table(name), obj=name)


def test_a_later_cell_that_cannot_be_read_does_no_harm():
    table = runs().astype({"spawners": object})
    table.loc[table["year"] == YEAR + 1, "spawners"] = "pending"
    assert dataset({"runs": table}, as_of=YEAR).counts["year"].max() == YEAR


@pytest.mark.parametrize(("generation", "last_brood"), [(None, 2000), (2, 2003), (5, 1999)])
def test_a_total_is_known_once_the_oldest_fish_are_back(generation, last_brood):
    totals = with_total(by_age()).drop(columns=RECRUITS)
    populations = pd.DataFrame({"population": ["Heron", "Otter"], "generation": generation})
    actual = dataset({"brood": totals, "populations": populations}, as_of=YEAR)
    assert actual.brood["brood_year"].max() == last_brood
    assert actual.counts["year"].max() == YEAR
    assert "return_age_assumed" in [note.code for note in actual.outputs.notes]


def test_a_total_with_ages_that_have_no_column_is_not_replaced_by_their_sum():
    table = with_total(by_age()).drop(columns=RECRUITS[2])
    brood = dataset({"brood": table}, as_of=YEAR).brood
    expected = table[table["brood_year"] + 6 <= YEAR]
    assert list(brood["recruits"]) == list(expected["recruits"])


def test_recruits_that_are_listed_in_their_return_year_are_known_then():
    totals = with_total(by_age()).drop(columns=RECRUITS)
    brood = dataset({"brood": {"frame": totals, "lag": 2}}, as_of=YEAR).brood
    assert brood["brood_year"].max() == YEAR - 2


def test_counts_that_start_later_give_way_to_the_brood_table():
    later = escapement().query("year > @YEAR")
    assert dataset({"brood": by_age(), "escapement": later}, as_of=YEAR).counts["year"].max() == YEAR
    with pytest.raises(nerka.InputError, match="nothing from 2005 or before"):
        dataset({"escapement": later}, as_of=YEAR)
