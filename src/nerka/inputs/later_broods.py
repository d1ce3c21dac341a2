"""The counts that come after a population's last brood, as runs and as further broods."""

import numpy as np
import pandas as pd

from nerka.config import Config
from nerka.inputs.counts import every_count
from nerka.inputs.dataset import Dataset
from nerka.inputs.females import spawner_shares
from nerka.inputs.maturity import Ages, life_histories

_KEYS = ["population", "year"]
_LEAST_RETURNED = 0.9  # of a brood's ages; the rarest ones need not be waited for


def past_years(dataset: Dataset, config: Config, past_rate: float | None) -> pd.DataFrame:
    """population, year, spawners, exploitation_rate and run, which is NaN where the harvest is unknown."""
    assert dataset.counts is not None
    rates = dataset.counts[[*_KEYS, "exploitation_rate"]].astype({"year": np.int64})
    years = every_count(dataset).merge(rates.drop_duplicates(_KEYS), "left", on=_KEYS)
    rate = years["exploitation_rate"].astype(float).fillna(np.nan if past_rate is None else past_rate)
    escaped = years["spawners"] / spawner_shares(config, years["population"])
    return years.assign(exploitation_rate=rate, run=escaped / (1 - rate.where(rate < 1)))


def _recruits(runs: pd.Series, brood_years: pd.Index, ages: Ages) -> pd.Series:
    """Each brood's share of the later runs, by the average ages. It is NaN if too many are unknown."""
    fish = pd.DataFrame({age: runs.reindex(brood_years + age).to_numpy() for age in ages}, brood_years)
    shares = pd.Series(ages) / sum(ages.values())
    returned = fish.notna().astype(float) @ shares
    return (fish.fillna(0) @ shares / returned).where(returned >= _LEAST_RETURNED)


def later_broods(
    dataset: Dataset, config: Config, past_rate: float | None, ages: Ages | None
) -> pd.DataFrame:
    """Rows like the dataset's broods, for the years after each population's last. [select] still holds."""
    last_brood = dataset.brood.groupby("population")["brood_year"].max()
    histories = life_histories(dataset, last_brood.index)
    last_selected = config.select.brood_years[1] if config.select.brood_years else np.inf
    rows = []
    for name, years in past_years(dataset, config, past_rate).set_index("year").groupby("population"):
        if name not in histories:
            continue
        spawners = years.loc[(years.index > last_brood[name]) & (years.index <= last_selected), "spawners"]
        recruits = _recruits(years["run"], spawners.index, ages or histories[name].ages)
        usable = spawners.index[(spawners > 0) & (recruits > 0)]
        rows += [(name, year, spawners[year], recruits[year]) for year in usable]
    return pd.DataFrame(rows, columns=["population", "brood_year", "spawners", "recruits"])
