import numpy as np
import pandas as pd
import pytest
from fertilized import prepare, settings
from hypothesis import given
from hypothesis import strategies as st

from nerka.biology import economics
from nerka.config import Config
from nerka.models import MODELS
from nerka.posterior.draws import by_population


def by_hand(**changes):
    """Two treated broods, and one draw in which R = 4S untreated and 6S treated."""
    brood = pd.DataFrame(
        {
            "population": "Lake",
            "brood_year": range(1995, 2002),
            "spawners": [700, 900, 1200, 1500, 800, 1000, 3000],
            "recruits": [3000, 3500, 4100, 6500, 3100, 8100, 20000],
            "four": [np.nan] * 5 + [6000, 10000],
            "five": [np.nan] * 5 + [2000, 10000],
        }
    )
    money = {
        "price_per_kg": 5,
        "weight_kg": {4: 2, 5: 3},
        "recruits_by_age": {4: "four", 5: "five"},
        "harvest_rate": {2004: 0.5, 2005: 0.8, 2006: 0.2},
        "costs": {2001: 4000, 2002: 5500},
    }
    config = settings(brood, years=[2000, 2001], economics=money | changes)
    problem = prepare("di", config)
    draw = {"log_alpha": np.log(4), "beta": 0.0, "c": np.log(1.5), "sigma": 0.3}
    posterior = by_population(
        problem.populations.index, **{k: np.full((1, 1, 1), x) for k, x in draw.items()}
    )
    return MODELS["di"].treatment_effects(problem, posterior, Config.model_validate(config)).squeeze()


def test_a_case_worked_by_hand_is_right_to_the_dollar():
    # brood  added  age  returns  fish  caught  dollars  in 2001, at 10%
    # 2000   2,000   4    2004   1,500    750    7,500   / 1.331   =  5,634.86
    #                5    2005     500    400    6,000   / 1.4641  =  4,098.08
    # 2001   6,000   4    2005   3,000  2,400   24,000   / 1.4641  = 16,392.32
    #                5    2006   3,000    600    9,000   / 1.61051 =  5,588.29
    # Benefits are 31,713.56, and costs are 4,000 + 5,500 / 1.1 = 9,000.
    result = by_hand()
    np.testing.assert_allclose(result["additional_recruits_by_brood"], [2000, 6000])
    np.testing.assert_allclose(result["additional_harvest_by_brood"], [1150, 3000])
    assert result["additional_recruits"].item() == pytest.approx(8000)
    assert result["additional_harvest"].item() == pytest.approx(4150)
    assert result["net_present_value"].item() == pytest.approx(22_713.56, abs=0.01)
    assert result["benefit_cost_ratio"].item() == pytest.approx(31_713.56 / 9000)


@pytest.mark.parametrize(
    ("changes", "value"),
    [
        ({"discount_rate": 0}, 46_500 - 9500),
        ({"base_year": 2002}, 22_713.56 * 1.1),
        # 4,000 × 120/80 + 5,500 × 120/100 / 1.1 = 12,000
        ({"price_index": {2001: 80, 2002: 100, 2010: 120}, "price_year": 2010}, 31_713.56 - 12_000),
        # 2,000 × 0.5 × 10 / 1.331 + 6,000 × 0.8 × 10 / 1.4641; nothing returns in 2006
        ({"recruits_by_age": {4: 1, 5: 0}, "harvest_rate": {2004: 0.5, 2005: 0.8}}, 40_297.79 - 9000),
        ({"weight_kg": {5: 3, 4: 2}, "costs": {1999: 0, 2002: 5500, 2001: 4000}}, 22_713.56),
    ],
)
def test_variations_on_the_case(changes, value):
    assert by_hand(**changes)["net_present_value"].item() == pytest.approx(value, abs=0.02)


@given(st.floats(1, 1e7), st.floats(-5, 5), st.floats(-5, 5))
def test_additional_recruits_are_the_gap_between_the_curves(spawners, y, effect):
    gap = spawners * (np.exp(y + effect) - np.exp(y))
    assert economics.additional_recruits(spawners, y, effect) == pytest.approx(gap, abs=1e-9 * spawners)


@given(st.floats(0, 1), st.integers(1950, 2050))
def test_the_base_year_does_not_change_the_ratio(rate, year):
    def ratio(base_year):
        value = economics.Valuation.of(
            shares=np.array([[0.8, 0.2]]),
            harvest_rate=np.array([[0.5, 0.7]]),
            return_years=np.array([[2004, 2005]]),
            dollars_per_fish=np.array([10.0, 15.0]),
            costs=np.array([300.0, 200.0]),
            cost_years=np.array([2001, 2002]),
            rate=rate,
            base_year=base_year,
        )
        return value.totals(np.array([1000.0]))["benefit_cost_ratio"]

    assert ratio(year) == pytest.approx(ratio(2001))
