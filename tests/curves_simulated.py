"""Simulated populations that follow either curve, over a wide range of spawners."""

import numpy as np
import pandas as pd

CURVES = {"m5": lambda x: -x, "m5_beverton_holt": lambda x: -np.log(1 + x)}


def from_curve(model, seed, populations=8, broods=30):
    """A brood table, and each population's true Smsy and Umsy, found by searching its yield curve."""
    rng, tables, truth = np.random.default_rng(seed), [], {}
    for j in range(populations):
        a, capacity, name = rng.normal(1.6, 0.3), np.exp(rng.uniform(8, 12)), f"p{j}"
        spawners = capacity * np.exp(rng.uniform(np.log(0.05), np.log(4), broods))
        recruits = spawners * np.exp(rng.normal(a + CURVES[model](spawners / capacity), 0.35))
        counts = {"spawners": np.ceil(spawners), "recruits": np.ceil(recruits)}
        tables.append(pd.DataFrame({"population": name, "brood_year": 1980 + np.arange(broods), **counts}))
        x = np.linspace(0, 10, 100_001)
        rate = np.exp(a + CURVES[model](x))
        best = np.argmax(x * (rate - 1))
        truth[name, "smsy"], truth[name, "umsy"] = capacity * x[best], 1 - 1 / rate[best]
    return pd.concat(tables, ignore_index=True), pd.Series(truth)


def covered(run, model, truth, low, high):
    """For each true value, whether it lies between these two quantiles of summary.csv."""
    rows = run.summary.query("model == @model").set_index(["population", "quantity"]).loc[truth.index]
    return (rows[low] <= truth) & (truth <= rows[high])
