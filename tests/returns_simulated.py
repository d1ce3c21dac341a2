"""Simulated returns by age, laid out as each kind of table."""

import numpy as np
import pandas as pd

from nerka.config import Config
from nerka.inputs.load import load_dataset
from nerka.inputs.returns import returns_by_population

AGES = {"1.1": 3, "1.2": 4, "1.3": 5, "2.2": 5, "2.3": 6}


def simulated(seed=1, years=range(1990, 2021)):
    """Fish by return year and class. Each brood has its own strength in each freshwater age."""
    rng = np.random.default_rng(seed)
    strength = {fresh: np.exp(rng.normal(10, 0.7, 3000)) for fresh in "12"}
    shares = dict(zip(AGES, (0.01, 0.4, 0.6, 0.3, 0.2), strict=True))
    fish = {
        age: shares[age] * strength[age[0]][np.array(years) - total] * rng.lognormal(0, 0.1, len(years))
        for age, total in AGES.items()
    }
    return pd.DataFrame(fish, pd.Index(years, name="year")).round()


def spawners_of(fish):
    return (0.4 * fish.sum(axis=1)).round().rename("spawners")


def long_tables(fish, name="Alder"):
    returns = fish.reset_index().melt("year", var_name="age", value_name="fish").assign(population=name)
    return {"returns_by_age": returns, "escapement": spawners_of(fish).reset_index().assign(population=name)}


def brood_tables(fish, name="Alder"):
    by_brood = pd.DataFrame({age: fish[age].set_axis(fish.index - AGES[age]) for age in fish})
    table = by_brood.join(spawners_of(fish), how="outer").rename_axis("brood_year")
    return {"brood": table.reset_index().assign(population=name)}


def run_tables(fish, name="Alder"):
    run = fish.sum(axis=1, skipna=False)
    table = fish.div(run, axis=0).assign(spawners=spawners_of(fish), catch=run - spawners_of(fish))
    return {"runs": table.reset_index().assign(population=name)}


KINDS = [long_tables, brood_tables, run_tables]


def read(data, name="Alder"):
    """A population's history, or None, and the years that each kind of note gives for it."""
    config = Config.model_validate({"data": data})
    returns, notes = returns_by_population(load_dataset(config, priors=False, broods=False), config)
    return returns.get(name), {note.code: note.fields["years"].get(name) for note in notes}
