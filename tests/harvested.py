"""Run [harvest] on its own, on invented parameters or on a made-up posterior, with no run folder."""

from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace

import pandas as pd
from analysed import prepared

from nerka.analyses import harvest
from nerka.analyses.base import Results
from nerka.common.workspace import Workspace
from nerka.config.load import load_config

EXACT = {"age_concentration": float("inf"), "forecast_sd": 0, "harvest_sd": 0, "spawners_cv": 0, "draws": 4}
HERON = {"population": "Heron", "log_alpha": 1.5, "beta": 1e-4, "sigma": 0.5, "rho": 0.3}
HERON |= {"age_4": 0.6, "age_5": 0.4, "spawners": 8000}


@dataclass
class MadeUpRun:
    """What [harvest] reads of a run."""

    draws: object = None
    predicted: object = None
    red: list = field(default_factory=list)
    tables: tuple = ("assessment",)

    @property
    def assessment(self):
        return pd.DataFrame({"population": self.red, "status": "red"})

    def posterior(self, model):
        return self.draws

    def predictions(self, model):
        return self.predicted

    def table(self, name):
        return pd.DataFrame(columns=["model", "population", "cut_off", "dwindling", "withheld"]).astype(
            {"dwindling": bool}
        )


def harvested(config, run=None):
    """The notes and tables of a config."""
    plan, inputs = prepared(harvest.ANALYSIS, load_config(config))
    with TemporaryDirectory() as folder:
        draft = SimpleNamespace(file=lambda name: Path(folder, Path(name).name))
        results = Results(run or MadeUpRun(), Workspace(Path(folder)), {}, draft)
        inputs.outputs.add(harvest.compute(plan, inputs, results))
    return inputs.outputs


def from_table(populations=({},), counts=None, run=None, seed=1, **options):
    """The tables, for populations that each differ from HERON in a few columns."""
    data = {"parameters": pd.DataFrame([HERON | changes for changes in populations])}
    if counts:
        rows = [(name, year, fish) for name, years in counts.items() for year, fish in years.items()]
        data["escapement"] = pd.DataFrame(rows, columns=["population", "year", "spawners"])
    options = {"draws": 200, "years": 20, "rules": {"fixed": {"rate": 0.4}}} | options
    return harvested({"seed": seed, "data": data, "harvest": options}, run).tables


def rows(table, rule, **keys):
    """A rule's rows of a table, without their keys."""
    chosen = (table[["rule", *keys]] == [rule, *keys.values()]).all(axis=1)
    return table[chosen].drop(columns=["rule", *keys]).reset_index(drop=True)
