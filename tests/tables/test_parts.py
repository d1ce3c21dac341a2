"""Adding up a population from its parts."""

import numpy as np
import pandas as pd
import pytest

from nerka.common.errors import InputError
from nerka.config import Config
from nerka.inputs.load import load_dataset


def counts(parts):
    rows = [("A", 2000, 100, 0.5), ("B", 2000, 300, 0.25), ("A", 2001, 50, 0.1), ("C", 2000, 7, 0.1)]
    frame = pd.DataFrame(rows, columns=["population", "year", "spawners", "exploitation_rate"])
    config = Config.model_validate({"data": {"escapement": {"frame": frame, "parts": parts}}})
    return load_dataset(config).counts.set_index(["population", "year"])[["spawners", "exploitation_rate"]]


def test_counts_add_up_and_a_missing_part_leaves_no_total():
    found = counts({"Lake": ["A", "B"]})
    assert set(found.index.get_level_values(0)) == {"Lake", "C"}
    np.testing.assert_allclose(found.loc["Lake"], [[400, 200 / 600], [np.nan, np.nan]])


def test_an_unknown_part_is_refused():
    with pytest.raises(InputError, match="parts names 'Z'"):
        counts({"Lake": ["A", "Z"]})
