"""The public interface as plain data. At a release, save it: python tests/interface.py tests/released.json"""

import inspect
import json
import sys
import tempfile
import typing
from pathlib import Path

import numpy as np
import pandas as pd
import typer
from pydantic import BaseModel

import nerka
from nerka.cli import app
from nerka.config import Config


def functions():
    """Each public function's and method's arguments, in order. A keyword-only one starts with *."""
    found = {name: getattr(nerka, name) for name in nerka.__all__}
    found |= {f"figures.{name}": getattr(nerka.figures, name) for name in nerka.figures.__all__}
    found |= {f"Run.{name}": x for name, x in inspect.getmembers(nerka.Run) if not name.startswith("_")}

    def arguments(function):
        listed = inspect.signature(function).parameters.values() if inspect.isfunction(function) else ()
        names = [
            ("*" if x.kind == x.KEYWORD_ONLY else "") + x.name for x in listed if x.kind != x.VAR_KEYWORD
        ]
        options = [typing.get_args(x.annotation)[0] for x in listed if x.kind == x.VAR_KEYWORD]
        return names + [f"*{name}" for kind in options for name in kind.__annotations__]

    return {name: arguments(function) for name, function in found.items()}


def commands():
    found = typer.main.get_command(app).commands
    return {name: [x for p in found[name].params for x in p.opts if x.startswith("--")] for name in found}


def config_keys(kind=Config, key=""):
    """Every key, and each word that a key may take."""
    if typing.get_origin(kind) is typing.Literal:
        return [f"{key}={word}" for word in typing.get_args(kind)]
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        own = {f"{key}.{name}".lstrip("."): x.annotation for name, x in kind.model_fields.items()}
        return [x for name, inner in own.items() for x in (name, *config_keys(inner, name))]
    return [x for inner in typing.get_args(kind) for x in config_keys(inner, key)]


def _configs(folder):
    """Simulated data that between them give every table."""
    rng, years = np.random.default_rng(0), np.arange(1990, 2015)
    runs = pd.DataFrame({"population": np.repeat(["A", "B"], 25), "year": np.tile(years, 2)})
    runs = runs.assign(
        spawners=rng.uniform(2e3, 2e4, 50).round(), exploitation_rate=0.5, age_4=0.4, age_5=0.6
    )
    lakes = pd.DataFrame({"population": ["A", "B", "C"], "pr_mean": 90.0, "lake_area_ha": [300, 500, 400]})
    lakes = lakes.assign(water_clarity="clear", pr_years=2, smolt_weight_g=4, smolt_weight_years=2)
    fit = {"chains": 2, "warmup": 100, "draws": 100, "retries": 0}
    yield {
        "data": {"runs": runs, "lakes": lakes},
        "capacity": {"methods": ["shortreed", "bodtker", "sr"]},
        "fit": {"models": ["m4a", "m5_drift"], **fit},
        "projection": {"draws": 20},
        "simulate": {"replicates": 2, "models": ["m3"]},
        "variants": {"other": {"status": {"upper": "smax"}, "fit": {"models": ["m4a"]}}},
    }
    money = {"price_per_kg": 5, "weight_kg": {4: 2}, "recruits_by_age": {4: 1}, "costs": {2000: 1e4}}
    yield {
        "data": {"runs": runs[:25]},
        "fit": {"models": ["di"], **fit},
        "treatment": {"brood_years": [2000, 2001]},
        "economics": money | {"harvest_rate": {2004: 0.5, 2005: 0.5}},
    }
    older = rng.uniform(0.4, 0.8, 50).round(2)
    goals = pd.DataFrame({"population": ["A", "B"], "goal_low": 4e3, "goal_high": 9e3})
    yield {
        "data": {"runs": runs.assign(age_4=1 - older, age_5=older), "populations": goals},
        "fit": {"models": ["state_space"], **fit},
        "forecast": {"hindcast_years": 1},
    }
    counts = pd.DataFrame({"population": np.repeat(list("ABCD"), 25), "year": np.tile(years, 4)})
    counts["spawners"] = rng.uniform(2e3, 2e4, 100).round()
    broods = counts.rename(columns={"year": "brood_year"})
    broods = broods.assign(recruits=rng.uniform(1e4, 4e4, 100).round(), warmth=rng.normal(size=100))
    yield {
        "data": {"brood": broods, "escapement": counts.assign(exploitation_rate=rng.uniform(0.2, 0.6, 100))},
        "fit": {"models": ["m5_ar1", "m5_beverton_holt", "m5_covariates"], "covariates": ["warmth"], **fit},
    }
    sizes = pd.Series(np.geomspace(1, 100, 8))
    surveyed = pd.DataFrame({"lake": list("DEFGHIJK")})
    calibration = {
        "biomass": surveyed.assign(pr_total=50 * sizes, smolt_biomass_t=2 * sizes * rng.lognormal(0, 0.3, 8)),
        "spawners": surveyed.assign(smolts=1e5 * sizes, spawners=3e3 * sizes * rng.lognormal(0, 0.3, 8)),
    }
    paths = {name: str(Path(folder, f"{name}.csv")) for name in calibration}
    for name, table in calibration.items():
        table.to_csv(paths[name], index=False)
    yield {"data": {"lakes": lakes}, "capacity": {"methods": ["bodtker"], "calibration": paths}}


def outputs(folder):
    """The columns of each table, and the variables of each posterior."""
    found = {}
    for number, config in enumerate(_configs(folder)):
        run = nerka.run(config, out=Path(folder, str(number)), jobs=1)
        found |= {f"{number}/{name}.csv": list(run.table(name)) for name in run.tables}
        found |= {f"{number}/{name}/posterior.nc": list(run.posterior(name)) for name in run.posteriors}
        found |= {f"{number}/check/{name}": list(x) for name, x in nerka.check(config).items()}
        found[f"{number}/manifest.json"] = list(run.manifest)
        found[f"{number}/exports/benchmarks.csv"] = list(pd.read_csv(nerka.export(run)[0]))
    return found


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        whole = {"functions": functions(), "commands": commands(), "outputs": outputs(scratch)}
    lines = {f"{kind} {name}": " ".join(x) for kind, part in whole.items() for name, x in part.items()}
    text = json.dumps(lines | {"config": " ".join(config_keys())}, indent=0, sort_keys=True)
    Path(sys.argv[1]).write_text(text + "\n", encoding="utf-8")
