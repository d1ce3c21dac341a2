"""A population's sentence never contradicts its colour."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from nerka.config import Config
from nerka.results import sentence

ROW = {
    **{"population": "A", "status": "red", "spawners": 900.0, "lower": 1600.0, "upper": 6000.0, "umsy": 0.5},
    **{"first_year": 2020, "last_year": 2023, "n_years": 4, "mean": "geometric"},
    **{"lower_source": "model", "upper_source": "model", "p_red": 0.45, "p_green": 0.4},
}


@pytest.mark.parametrize(
    ("changes", "ending"),
    [
        (
            {},
            "Red. About 900 spawners a year in 2020 to 2023, below the 1,600 needed to rebuild in one "
            "generation.",
        ),
        (
            {"spawners": 0.0},
            "Red. No spawners in 2020 to 2023, below the 1,600 needed to rebuild in one generation.",
        ),
        (
            {"first_year": 2023, "n_years": 1},
            "spawners in 2023, below the 1,600 needed to rebuild in one generation.",
        ),
        ({"n_years": 2}, "2023 (2 years counted), below the 1,600 needed to rebuild in one generation."),
        ({"status": "green", "spawners": 7000.0}, "above the 6,000 needed for the largest sustained catch."),
        ({"spawners": 2000.0}, "benchmarks of 1,600 and 6,000, and this colour has only a 45% chance."),
        ({"status": "green"}, "benchmarks of 1,600 and 6,000, and this colour has only a 40% chance."),
        ({"lower": 0.0, "upper": 0.0, "umsy": 0.0}, "probably cannot replace itself even with no fishing."),
        ({"status": "not assessed", "spawners": np.nan, "reason": "no count"}, "Not assessed: no count."),
    ],
)
def test_each_kind_of_sentence(changes, ending, monkeypatch):
    monkeypatch.setattr(sentence, "config_of", lambda run: Config())
    (text,) = sentence.sentences(SimpleNamespace(tables=[]), pd.DataFrame([ROW | changes]))
    assert text.endswith(ending)
