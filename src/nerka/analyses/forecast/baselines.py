"""The two simple forecasts that a model must beat. Each sees one population's earlier years."""

from itertools import pairwise

import numpy as np
import pandas as pd

_FEWEST_PAIRS = 5


def last_generation(values: pd.Series, year: int, shares: pd.Series) -> float:
    """The mean of the last generation's known values, by year. With one age, the parent year's value."""
    generation = int(shares @ shares.index.to_numpy() + 0.5)
    years = range(year - generation, year - generation + 1 if len(shares) == 1 else year)
    return float(values.reindex(years).mean())


def sibling_regression(by_age: pd.DataFrame, year: int, shares: pd.Series) -> float:
    """The sum over ages of a log-log regression on the next younger age of the same brood.

    `by_age` has the run by year and age, in the years with a sample. An age that has no sibling, too few
    pairs, or none of its siblings seen takes the last generation's mean. With no regression at all, NaN.
    """
    logs, ages = np.log(by_age.where(by_age > 0)), list(shares.index)
    forecasts = {age: last_generation(by_age[age], year, shares) for age in ages}
    regressed = False
    for younger, age in pairwise(ages):
        siblings = logs[younger].set_axis(logs.index + age - younger)
        pairs = pd.concat([siblings, logs[age]], axis=1).dropna().to_numpy()
        if len(pairs) >= _FEWEST_PAIRS and np.ptp(pairs[:, 0]) > 0 and pd.notna(latest := siblings.get(year)):
            slope, intercept = np.polyfit(pairs[:, 0], pairs[:, 1], 1)
            forecasts[age], regressed = np.exp(intercept + slope * latest), True
    return float(sum(forecasts.values())) if regressed else np.nan
