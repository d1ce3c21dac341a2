"""The years whose spawners each population's status averages, and the kind of mean."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from nerka.biology import cycles
from nerka.biology.status import average
from nerka.inputs.maturity import LifeHistory

_COUNTS_OF_A_LINE = 3
_COLLAPSE = 0.1  # of the cycle before


def _by_generation(counted: pd.DataFrame, generation: int) -> pd.DataFrame:
    """The windows of populations that share a generation length."""
    last_year = counted.groupby("population")["year"].max()
    years_back = (counted["population"].map(last_year) - counted["year"]).to_numpy(int)
    position = last_year.index.get_indexer(counted["population"])
    history = np.full(((1 + cycles.GENERATIONS) * generation, len(last_year)), np.nan)
    near = years_back < len(history)
    history[-1 - years_back[near], position[near]] = counted["spawners"].to_numpy(float)[near]
    by_line = history.reshape(1 + cycles.GENERATIONS, generation, len(last_year))

    contrast = cycles.line_contrast(by_line[:-1])
    cyclic = contrast > cycles.STRONG_CYCLE
    third_last, second_last, last = (average(counts) for counts in by_line[-3:])
    two_cycles = cyclic & ~(last < _COLLAPSE * second_last)
    return pd.DataFrame(
        {
            "first_year": last_year + 1 - np.where(two_cycles, 2 * generation, generation),
            "last_year": last_year,
            "mean": np.where(cyclic, "arithmetic", "geometric"),
            "cycle_contrast": np.where(cyclic, contrast, np.nan),
            "cycle_change": 100 * (last / np.where(cyclic & (third_last > 0), third_last, np.nan) - 1),
        }
    )


def last_generations(counted: pd.DataFrame, histories: Mapping[str, LifeHistory]) -> pd.DataFrame:
    """By population, the first_year, last_year and mean of the default rule. `counted` is in order of year.

    Where the counts cycle, cycle_contrast is the strongest line over the weakest. cycle_change is then the
    percent change from the third-last cycle to the last, since a slope would mistake the cycle for a trend.
    """
    generations = counted["population"].map({name: life.generation for name, life in histories.items()})
    parts = [_by_generation(rows, generation) for generation, rows in counted.groupby(generations)]
    windows = pd.concat(parts or [_by_generation(counted, 1)])
    pink_lines = [name for name, life in histories.items() if life.line is not None]
    last_counts = (
        counted[counted["population"].isin(pink_lines)].groupby("population").tail(_COUNTS_OF_A_LINE)
    )
    windows.update(last_counts.groupby("population")["year"].min().rename("first_year"))
    return windows
