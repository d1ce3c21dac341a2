import numpy as np
import pytest

import nerka
from nerka.common.errors import InputError
from nerka.config import Config
from nerka.inputs.load import load_dataset
from nerka.models.choice import choose
from nerka.results.stored import problem_of


@pytest.fixture
def priors(lakes, brood):
    def run(models=("m3",), **settings):
        config = {"data": {"lakes": lakes, "brood": brood}, "fit": {"models": models}, "capacity": settings}
        dataset = load_dataset(config := Config.model_validate(config))
        choose(dataset, config)
        return dataset.populations, dataset.outputs

    return run


@pytest.fixture
def medians(estimate, lakes):
    return estimate(lakes).tables["capacity"].pivot(index="population", columns="method", values="q50")


@pytest.mark.parametrize(
    ("settings", "method", "factor"),
    [
        ({}, "shortreed", 1),
        ({"brood_counts": "total", "effective_female_share": 0.5}, "shortreed", 1),
        ({"brood_counts": "effective_females"}, "bodtker", 1),
        ({"prior": "bodtker", "effective_female_share": 0.4}, "bodtker", 2.5),
        (
            {"methods": ["bodtker"], "effective_female_share": {"alder": 0.5, "Birch": 0.25}},
            "bodtker",
            [2, 4],
        ),
        (
            {"prior": "shortreed", "brood_counts": "effective_females", "effective_female_share": 0.4},
            "shortreed",
            0.4,
        ),
    ],
)
def test_the_prior_is_in_the_brood_tables_unit(priors, medians, settings, method, factor):
    frame, outputs = priors(**settings)
    np.testing.assert_allclose(frame["smax_pr"], medians[method] * factor)
    assert method in outputs.notes[-1].text.casefold()
    if method == "shortreed":
        assert frame["smax_pr_sd"]["Alder"] / frame["smax_pr"]["Alder"] == pytest.approx(0.6666)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"methods": ["bodtker"]}, r"in effective females.*brood_counts.*effective_female_share"),
        (
            {"methods": ["shortreed"], "brood_counts": "effective_females"},
            r"in total spawners.*effective_female_share",
        ),
        ({"methods": ["bodtker"], "effective_female_share": {"Alder": 0.5}}, "no value for Birch"),
    ],
)
def test_the_conversion_is_required_only_by_a_fit_that_uses_it(
    priors, estimate, lakes, brood, settings, message
):
    with pytest.raises(InputError, match=message):
        priors(**settings)
    frame, outputs = priors(models=["m1", "m2a"], **settings)
    assert frame.empty and "no capacity prior" in outputs.notes[-1].text
    assert len(estimate(lakes, brood, **settings).tables["capacity"]) == 2


def test_the_models_get_the_distribution_that_capacity_reports(lakes, brood, tmp_path):
    config = {
        "data": {
            "lakes": lakes.assign(population=["ALDER", "Birch"], smolt_weight_g=[4, 12]),
            "brood": brood,
        },
        "fit": {"models": ["m3"]},
        "capacity": {"methods": ["bodtker", "sr"], "effective_female_share": 0.5},
    }
    run = nerka.run(config, out=tmp_path / "run", jobs=1)
    prior = problem_of(run, "m3").populations
    lake = run.table("capacity").query("method == 'bodtker'").set_index("population")
    assert list(lake.index) == list(prior.index) == ["Alder", "Birch"]
    for column, z in {"q10": -1.2816, "q50": 0, "q90": 1.2816}.items():
        smax = np.exp(-prior["log_beta_mean"] + z * prior["log_beta_sd"])
        np.testing.assert_allclose(smax, 2 * lake[column], rtol=0.01)
    assert run.table("notes")["text"].str.contains("extrapolation for").sum() == 1
