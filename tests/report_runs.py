"""Small simulated runs that the tests of the report and its figures share. Each is made once a process."""

import atexit
import shutil
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

import nerka

MARKUP, FORMULA, DOLLARS = '<b>Ḵ\'é & "x"/y</b>', "=1+1", "$x^$ 鮭"
QUICK = {"chains": 2, "warmup": 200, "draws": 200, "retries": 0}


def folder():
    path = Path(tempfile.mkdtemp(prefix="nerka-test-"))
    atexit.register(shutil.rmtree, path, ignore_errors=True)
    return path


def series(name, smax, *, n=30, a=1.5, reach=2.5, drift=0.0, seed=0):
    """Simulated broods, with spawners up to `reach` times Smax."""
    rng = np.random.default_rng(seed)
    spawners = smax * rng.uniform(0.1 * reach, reach, n)
    y = a - spawners / smax + drift * (np.arange(n) - n / 2) + rng.normal(0, 0.3, n)
    counts = {"spawners": spawners.round(), "recruits": (spawners * np.exp(y)).round()}
    return pd.DataFrame({"population": name, "brood_year": 1980 + np.arange(n), **counts})


def run(data, models, **sections):
    config = {"data": data, "fit": {"models": models, **QUICK}, **sections}
    return nerka.run(config, out=folder(), jobs=1)


@cache
def awkward():
    """Odd names, and one population for each thing that the report must say."""
    brood = pd.concat(
        [
            series(MARKUP, 9_000, seed=1),
            series(FORMULA, 120_000, seed=2),
            series(DOLLARS, 800, seed=3),
            series("Flat", 5e6, reach=0.002, seed=4),
            series("Conflicted", 30_000, seed=5),
            series("Declining", 20_000, drift=-0.06, seed=6).query("brood_year not in (1990, 1991)"),
            series("Single", 4_000, n=1, seed=7),
        ]
    )
    brood.iloc[0, brood.columns.get_loc("recruits")] = np.nan
    names = [*brood["population"].unique(), "Unseen"]
    smax = [9_000, 120_000, 800, 200_000, 3_000, 20_000, 4_000, 7_000]
    populations = pd.DataFrame(
        {"population": names, "region": ["north", "<i>south"] * 4, "smax_pr": smax, "smax_pr_cv": 0.3}
    )
    report = {"model": "m4b", "overlay": "m1"}
    return run({"brood": brood, "populations": populations}, ["m1", "m4b"], report=report)


@cache
def lone():
    """One population and one model, with figure files."""
    return run({"brood": series(MARKUP, 9_000)}, ["m1"], report={"figures": ["png", "pdf"]})
