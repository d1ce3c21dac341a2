"""What the layout promises: one reading, one rule for the default models, and additions in one line."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from simulated import tables

import nerka
from nerka.analyses.base import Analysis, Stage
from nerka.common.outputs import Outputs
from nerka.config import Config
from nerka.config.load import load_config
from nerka.inputs.load import load_dataset
from nerka.models import MODELS
from nerka.pipeline import plan
from nerka.posterior.draws import by_population
from nerka.tables import sources

QUICK = {"chains": 2, "warmup": 100, "draws": 100, "retries": 0}
LAKES = pd.DataFrame(
    {"population": ["p0", "p1", "Unseen"], "pr_mean": 100, "lake_area_ha": 500, "water_clarity": "clear"}
)


def test_each_table_is_read_once(tmp_path, monkeypatch):
    data = tables((12, 12)) | {"lakes": LAKES}
    data["escapement"] = data["brood"].rename(columns={"brood_year": "year"}).drop(columns="recruits")
    for name, table in data.items():
        table.to_csv(tmp_path / f"{name}.csv", index=False)
    reads, read_bytes = Counter(), sources.Path.read_bytes
    monkeypatch.setattr(
        sources.Path, "read_bytes", lambda path: reads.update([path.stem]) or read_bytes(path)
    )
    capacity = {"methods": ["shortreed", "sj"], "juveniles": ["recruits"]}
    nerka.check({"data": {k: tmp_path / f"{k}.csv" for k in data}, "projection": {}, "capacity": capacity})
    assert {name: reads[name] for name in data} == dict.fromkeys(data, 1)


@pytest.mark.parametrize("models", [["m2a"], ["m2a", "m3"]])
def test_a_lake_gives_its_prior_whatever_else_is_fitted(models):
    config = {"data": {"brood": tables((12, 12))["brood"], "lakes": LAKES}, "fit": {"models": models}}
    populations = load_dataset(Config.model_validate(config)).populations
    assert populations.at["Unseen", "smax_pr"] == pytest.approx(187 * 100 * 500 * 183 / 1e5)


@pytest.mark.parametrize(("lengths", "regions"), [((20,), 1), ((20, 20), 1), ((20, 20), 2)])
def test_init_and_run_choose_the_same_models(tmp_path, lengths, regions):
    files = {name: tmp_path / f"{name}.csv" for name in ("brood", "populations")}
    for name, table in tables(lengths, regions).items():
        table.to_csv(files[name], index=False)
    chosen = load_config(nerka.init(*files.values(), out=tmp_path)).fit.models
    assert chosen == list(nerka.check({"data": files})["models"]["model"])
    assert ("m2a" in chosen, "m4b" in chosen) == (len(lengths) > 1, regions > 1)


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        ("m5", stats.norm(0.8, 0.6)),
        ("m4a", stats.truncnorm(-0.8 / 0.6, np.inf, 0.8, 0.6)),
        ("korman", stats.lognorm(0.6, scale=np.exp(0.8))),
    ],
)
def test_each_model_states_a_new_populations_productivity(model, expected):
    centre, spread = np.full((2, 50), 0.8), np.full((2, 50), 0.6)
    own = {"log_alpha_mean": centre, "log_alpha_sd": spread, "mu_alpha": centre, "sigma_alpha": spread}
    found = MODELS[model].new_productivity(by_population(pd.Index([]), **own))
    levels, a = [0.025, 0.5, 0.975], np.array([-0.5, 0.3, 2.0])
    assert np.quantile(found.sample(), levels) == pytest.approx(expected.ppf(levels), abs=0.01)
    assert found.density(a)[0] == pytest.approx(expected.pdf(a))


def test_an_analysis_with_no_posterior_takes_one_line_of_the_registry(tmp_path, monkeypatch):
    sizes = Analysis(
        Stage.BROOD,
        prepare=lambda inputs: inputs.dataset.brood.groupby("population").size(),
        compute=lambda found, inputs, results: Outputs({"sizes": found.reset_index(name="broods")}),
        needs=("broods",),
        posterior=False,
    )
    monkeypatch.setattr(plan, "ANALYSES", (*plan.ANALYSES, sizes))
    assert list(nerka.brood({"data": tables((5, 7))}, out=tmp_path).table("sizes")["broods"]) == [5, 7]
