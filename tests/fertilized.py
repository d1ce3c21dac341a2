"""Inputs that the fertilization tests share: a simulated lake, and Maxwell's settings for Chilko Lake."""

import numpy as np
import pandas as pd

from nerka.config import Config
from nerka.inputs.load import load_dataset
from nerka.models import MODELS
from nerka.pipeline.execution import execute
from nerka.pipeline.plan import Stage

NAMES = ["di", "dd", "difi", "ddfi"]
TREATED = [2010, 2011, 2013, 2014, 2015]
ECONOMICS = {
    "price_per_kg": 5,
    "weight_kg": {4: 2, 5: 3},
    "recruits_by_age": {4: "four", 5: "five"},
    "harvest_rate": dict.fromkeys(range(2014, 2021), 0.5),
    "costs": {2011: 100_000},
}
BOUNDS = {"log_alpha": [1.9, 3.2], "beta": [0, 6e-6], "c": [-1, 4], "d": [-4e-6, 1e-5], "e": [-0.1, 1.4]}
CHILKO = {
    "fit": {"models": NAMES},
    "priors": {"bounds": BOUNDS},
    "treatment": {"brood_years": [1987, 1989, 1990, 1991, 1992], "index": "index"},
    "economics": {
        "price_per_kg": 5.5,
        "weight_kg": {4: 2.3, 5: 3.2},
        "recruits_by_age": {4: "rec_4_2", 5: "rec_5_2"},
        "harvest_rate": dict(zip(range(1991, 1998), [0.76, 0.85, 0.80, 0.82, 0.56, 0.52, 0.74], strict=True)),
        "costs": {1988: 185870, 1990: 397770, 1991: 391770, 1992: 358330, 1993: 317460},
        "discount_rate": 0.10,
        "base_year": 1988,
    },
}


def lake(name="Lake", seed=1, beta=1e-5):
    """Simulated broods of 1990 to 2019, in which treatment adds 0.5 to ln(R/S)."""
    rng, years = np.random.default_rng(seed), np.arange(1990, 2020)
    spawners, index = rng.uniform(1e4, 2e5, 30).round(), rng.normal(0, 0.5, 30)
    y = 2 - beta * spawners + 0.5 * np.isin(years, TREATED) + 0.6 * index + rng.normal(0, 0.35, 30)
    recruits = (spawners * np.exp(y)).round()
    return pd.DataFrame(
        {
            "population": name,
            "brood_year": years,
            "spawners": spawners,
            "recruits": recruits,
            "index": index,
            "four": 0.75 * recruits,
            "five": 0.25 * recruits,
        }
    )


def settings(brood=None, *, years=TREATED, index=None, bounds=None, **tables):
    """A config, as a dict."""
    return {
        "data": {"brood": lake() if brood is None else brood},
        "treatment": {"brood_years": years} | ({"index": index} if index else {}),
        "priors": {"bounds": bounds or {}},
        **tables,
    }


def assess(config, folder):
    """A whole run but for its report, which costs more than the rest."""
    return execute([config], {Stage.FIT, Stage.COMPARE, Stage.ASSESS}, {"out": folder / "out", "jobs": 1})


def prepare(name, config):
    """A model's problem."""
    config = Config.model_validate(config)
    return MODELS[name].prepare(load_dataset(config), config)
