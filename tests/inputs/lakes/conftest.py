import numpy as np
import pandas as pd
import pytest
from analysed import computed

from nerka.analyses.capacity import estimates as capacity
from nerka.common.bundled import bundled
from nerka.config import Config


@pytest.fixture(scope="session")
def estimate():
    """The capacity step's outputs for a lakes table, a brood table and the keys of [capacity]."""

    def run(lakes=None, brood=None, select=None, **settings):
        data = {key: table for key, table in {"lakes": lakes, "brood": brood}.items() if table is not None}
        config = Config.model_validate({"data": data, "select": select or {}, "capacity": settings})
        return computed(capacity.ANALYSIS, config, priors=False)

    return run


@pytest.fixture
def table_2():
    return pd.read_csv(bundled("data") / "bodtker-2007-lakes.csv")


@pytest.fixture
def lakes():
    """Two simulated lakes with the columns of both methods."""
    return pd.DataFrame(
        {
            "population": ["Alder", "Birch"],
            "lake": ["Alder Lake", "Birch Lake"],
            "pr_mean": [100.0, 150.0],
            "lake_area_ha": [5000.0, 8000.0],
            "pr_years": [1, 4],
            "water_clarity": ["clear", "stained"],
            "smolt_weight_g": [4.0, 6.0],
            "smolt_weight_years": [2, 1],
        }
    )


@pytest.fixture
def brood():
    """Simulated broods for those lakes, with Smax at 100,000."""
    rng = np.random.default_rng(3)
    spawners = rng.uniform(1e4, 2.5e5, 40).round()
    smolts = (spawners * np.exp(5 - spawners / 1e5 + rng.normal(0, 0.2, 40))).round()
    return pd.DataFrame(
        {
            "population": np.repeat(["Alder", "Birch"], 20),
            "brood_year": np.tile(np.arange(1990, 2010), 2),
            "spawners": spawners,
            "recruits": (0.05 * smolts * rng.lognormal(0, 0.3, 40)).round(),
            "smolts": smolts,
        }
    )
