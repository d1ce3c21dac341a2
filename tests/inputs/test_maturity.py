import numpy as np
import pandas as pd
import pytest

from nerka.config import Config
from nerka.inputs.load import load_dataset
from nerka.inputs.maturity import life_histories

EVERY_YEAR, ODD_YEARS = range(2001, 2011), range(2001, 2011, 2)
SOCKEYE = {4: 0.5, 5: 0.5}


def history(years, generation=None, escapement=None, **recruits):
    brood = pd.DataFrame({"population": "a", "brood_year": years, "spawners": 100})
    data = {"brood": brood.assign(**(recruits or {"recruits": 300}))}
    if generation:
        data["populations"] = pd.DataFrame({"population": ["a"], "generation": generation})
    if escapement:
        data["escapement"] = pd.DataFrame({"population": "a", "year": escapement, "spawners": 100})
    return life_histories(load_dataset(Config.model_validate({"data": data})), ["a"])["a"]


@pytest.mark.parametrize(
    ("years", "given", "ages", "generation", "line"),
    [
        (EVERY_YEAR, None, SOCKEYE, 4, None),
        (ODD_YEARS, None, {2: 1}, 2, 1),
        (range(2002, 2012, 2), None, {2: 1}, 2, 0),
        (ODD_YEARS[:4], None, SOCKEYE, 4, None),
        (ODD_YEARS[:4], 2, {2: 1}, 2, 1),
        (EVERY_YEAR, 2, {2: 1}, 2, None),
        (ODD_YEARS, 4, SOCKEYE, 4, None),
        (EVERY_YEAR, 3, {3: 1}, 3, None),
    ],
)
def test_unknown_ages_follow_the_generation_or_the_years_of_the_broods(years, given, ages, generation, line):
    result = history(years, given)
    assert (result.ages, result.generation, result.line) == (ages, generation, line)
    assert result.generation_source == ("given" if given else "assumed") and not result.ages_known


def test_recruits_by_age_give_the_ages_and_a_half_rounds_up():
    result = history(EVERY_YEAR, **{"1.2": 100, "2.1": 50, "1.3": 150, "2.3": 0})
    assert (result.ages, result.generation, result.generation_source) == (SOCKEYE, 5, "ages")


def test_a_given_generation_leaves_known_ages_alone():
    result = history(EVERY_YEAR, 4, recruits_age_3=300)
    assert (result.ages, result.generation) == ({3: 1}, 4)


def test_a_line_has_no_spawners_between_its_years_in_any_table():
    years = np.array([2011, 2012])
    assert history(ODD_YEARS).spawns_in(years).tolist() == [True, False]
    assert history(ODD_YEARS, escapement=EVERY_YEAR).spawns_in(years).all()
    assert history(EVERY_YEAR, escapement=ODD_YEARS).spawns_in(years).all()
