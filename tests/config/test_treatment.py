import pytest
from fertilized import CHILKO, ECONOMICS
from pydantic import ValidationError

from nerka.config import Config


def test_the_config_survives_a_round_trip_through_json():
    config = Config.model_validate(CHILKO)
    assert Config.model_validate_json(config.model_dump_json()) == config


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"treatment": {"brood_years": []}}, "no treated broods"),
        ({"treatment": {"brood_years": [1990, 1990]}}, "repeats 1990"),
        ({"treatment": {"brood_years": [1990], "index": []}}, "a list of other populations"),
        ({"treatment": {"brood_years": [1990], "index": ["A", "A"]}}, "repeats A"),
        ({"treatment": {"brood_years": [1990], "index_recruits": "total"}}, "give index a list"),
        ({"priors": {"bounds": {"c": [4, -1]}}}, "lower bound first"),
        ({"priors": {"bounds": {"c": 4}}}, "a lower and an upper bound"),
        ({"priors": {"bounds": {"c": [0, float("inf")]}}}, "finite"),
        ({"priors": {"bounds": {"sigma": [0, 1]}}}, "above 0"),
        ({"priors": {"bounds": {"beta": [-1e-5, 0]}}}, "1/Smax"),
    ],
)
def test_bad_treatment_or_bounds(tables, message):
    with pytest.raises(ValidationError, match=message):
        Config.model_validate(tables)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"weight_kg": {4: 2}}, "no weight for age 5"),
        ({"recruits_by_age": {4: "four"}}, "nothing for age 5"),
        ({"recruits_by_age": {4: "four", 5: 0.1}}, "mixes columns and numbers"),
        ({"recruits_by_age": {4: "four", 5: "four"}}, "repeats four"),
        ({"recruits_by_age": {4: 90, 5: 10}}, "add up to 1"),
        ({"harvest_rate": {2014: 76}}, "fraction from 0 to 1"),
        ({"discount_rate": 10}, "fraction from 0 to 1"),
        ({"discount_rate": 1}, "0.01 for 1%"),
        ({"costs": {2011: 0}}, "no cost above 0"),
        ({"price_year": 1997}, "needs price_index"),
        ({"price_index": {2011: 90}}, "needs price_year"),
        ({"price_index": {2012: 90}, "price_year": 2020}, "no value for 2011 and 2020"),
    ],
)
def test_bad_economics(changes, message):
    with pytest.raises(ValidationError, match=message):
        Config.model_validate({"economics": ECONOMICS | changes})
