"""Runs by return year and class, from each kind of table."""

import numpy as np
import pandas as pd
import pytest
from returns_simulated import AGES, KINDS, brood_tables, long_tables, read, run_tables, simulated

from nerka import InputError
from nerka.biology.forecast_ensemble import ensemble

FISH = simulated()


def known_runs(returns):
    return pd.Series(returns.run, returns.years).dropna()


@pytest.mark.parametrize("tables", KINDS)
def test_each_kind_of_table_gives_the_same_history(tables):
    returns, notes = read(tables(FISH))
    assert [str(age) for age in returns.classes] == list(AGES) and not notes
    assert returns.years[-1] == 2021
    np.testing.assert_allclose(returns.fish[-32:-1], FISH)
    assert ensemble(returns)[-1] == pytest.approx(ensemble(read(long_tables(FISH))[0])[-1])


@pytest.mark.parametrize("labels", [["3_2", "4_2", "5_2", "5_3", "6_3"], [f"age {age}" for age in AGES]])
def test_other_notations_give_the_same_classes(labels):
    wide = FISH.set_axis(labels, axis=1)
    for table in (long_tables(wide)["returns_by_age"], wide.reset_index().assign(population="Alder")):
        returns, _ = read({"returns_by_age": table})
        assert [str(age) for age in returns.classes] == list(AGES)
        np.testing.assert_allclose(known_runs(returns), FISH.sum(axis=1))


@pytest.mark.parametrize("tables", KINDS)
def test_a_last_year_that_lacks_a_common_age_is_no_small_run(tables):
    fish = FISH.copy()
    fish.loc[2020, "1.3"] = np.nan
    returns, notes = read(tables(fish))
    assert returns.years[-1] == 2020 and notes == {"forecast_incomplete_year": [2020]}
    assert ensemble(returns)[-1] == pytest.approx(ensemble(read(tables(FISH))[0])[-2])


def test_a_last_year_is_incomplete_with_a_row_lacking_or_with_zeros_typed():
    table = long_tables(FISH)["returns_by_age"]
    last = table["year"] == 2020
    lacking = table[~(last & (table["age"] == "2.2"))]
    zeros = table.assign(fish=table["fish"].mask(last & (table["age"] != "1.2"), 0))
    for given in (lacking, zeros):
        assert read({"returns_by_age": given})[1] == {"forecast_incomplete_year": [2020]}
    rare = table[~(last & (table["age"] == "1.1"))]
    assert read({"returns_by_age": rare})[0].years[-1] == 2021


def test_the_first_years_of_a_brood_table_lack_the_older_fish():
    returns, _ = read({"brood": brood_tables(FISH)["brood"].query("brood_year >= 1995")})
    assert known_runs(returns).index[0] == 2001


@pytest.mark.parametrize("tables", KINDS)
def test_a_zero_is_a_run_beside_no_spawners(tables):
    fish = FISH.drop(2005)
    fish.loc[2010] = 0
    returns, notes = read(tables(fish))
    assert notes == {"forecast_zero_run": [2010]} and 2005 not in known_runs(returns)
    assert ensemble(returns)[-1] == pytest.approx(ensemble(read(tables(FISH))[0])[-1], rel=0.3)


def test_zeros_typed_for_uncounted_years_are_not_runs():
    fish = FISH.drop(2018).reindex(range(1990, 2023), fill_value=0)
    returns, notes = read({"returns_by_age": long_tables(fish)["returns_by_age"]})
    assert returns.years[-1] == 2021 and notes == {"forecast_years_left_out": [2018, 2021, 2022]}


def test_a_year_with_no_ages_keeps_its_run():
    table = long_tables(FISH.loc[:2019])["returns_by_age"]
    unaged = pd.DataFrame({"population": ["Alder"], "year": 2020, "fish": 41000})
    returns, notes = read({"returns_by_age": pd.concat([table, unaged])})
    assert known_runs(returns).to_dict() == FISH.sum(axis=1).to_dict() | {2020: 41000}
    assert notes == {"forecast_without_ages": [2021]}


def test_a_class_that_appears_late_costs_no_earlier_year():
    fish = FISH.assign(**{"2.2": FISH["2.2"].where(FISH.index > 2012)})
    assert len(known_runs(read(long_tables(fish))[0])) == len(FISH)


@pytest.mark.parametrize("key", ["returns_by_age", "brood", "escapement"])
def test_a_pink_line_is_forecast_two_years_on_from_its_parents(key):
    spawners = pd.Series(np.geomspace(1e3, 1e5, 12), range(1997, 2021, 2))
    table = pd.DataFrame({"population": "Alder", "year": spawners.index, "spawners": spawners})
    if key == "brood":
        table = table.rename(columns={"year": "brood_year"}).assign(recruits=3 * spawners.shift(-1))
    returns, _ = read({key: table if key == "brood" else table.assign(run=3 * spawners)})
    assert returns.years[-1] == 2021 and returns.generation[-1] == 2
    assert known_runs(returns)[2019] == pytest.approx(3e5)


def test_average_ages_are_not_taken_for_siblings():
    table = run_tables(FISH)["runs"].drop(columns=list(AGES))
    returns, notes = read({"runs": {"frame": table, "ages": {4: 0.2, 5: 0.8}}})
    assert not returns.classes and returns.generation[-1] == 5 and "forecast_without_ages" in notes


def test_a_run_table_with_no_ages_still_has_runs():
    returns, _ = read({"runs": run_tables(FISH)["runs"].drop(columns=list(AGES))})
    np.testing.assert_allclose(known_runs(returns), FISH.sum(axis=1))


def test_a_sample_or_a_share_is_not_taken_for_the_run():
    tables = long_tables(FISH) | {"returns_by_age": long_tables(FISH / 100)["returns_by_age"]}
    assert read(tables) == (None, {"forecast_runs_below_spawners": []})
    shares = FISH.div(FISH.sum(axis=1), axis=0)
    for table in (shares.reset_index(), long_tables(shares)["returns_by_age"]):
        with pytest.raises(InputError, match="no numbers of fish"):
            read({"returns_by_age": table})
