import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nerka.common.numbers import significant
from nerka.reporting import formats
from nerka.reporting.blocks import Grid
from nerka.reporting.images import Stems


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (12_345.6, "12,300"),
        (0.45678, "0.457"),
        (999.7, "1,000"),
        (0, "0"),
        (np.nan, "–"),
        (999_700, "1,000,000"),
        (1.254e9, "1,250,000,000"),
        (3e14, "3.00e+14"),
    ],
)
def test_estimates_show_three_digits(value, text):
    assert significant(value) == text


def test_each_column_is_formatted_alike():
    frame = pd.DataFrame(
        {
            "Brood year": pd.array([1990, None], dtype="Int64"),
            "Fish": [12_345.6, 0.4],
            "Slope": [1.234e-6, -5e-3],
            "p": [0.5, -0.0001],
            "R-hat": [1.0042, np.inf],
            "Fine": [True, False],
            "Name": ["001", None],
        }
    )
    table = formats.table(Grid(frame, "", {"R-hat": 3}))
    assert [[cell.text for cell in row] for row in table.rows] == [
        ["1990", "12,346", "1.23e−06", "0.50", "1.004", "yes", "001"],
        ["–", "0.40", "−0.00500", "0.00", "∞", "no", ""],
    ]
    assert table.numeric == [True] * 5 + [False] * 2


@given(st.lists(st.text() | st.sampled_from(["a", "A", "a-2", "CON", "../x", "é" * 300, ""]), max_size=8))
def test_any_names_give_distinct_plain_file_names(names):
    stems = list(map(Stems(), names))
    assert len({stem.casefold() for stem in stems}) == len(names)
    for stem in stems:
        assert 0 < len(stem.encode()) < 90 and not set(stem) & set('<>:"/\\|?*. \0') and stem.upper() != "CON"
