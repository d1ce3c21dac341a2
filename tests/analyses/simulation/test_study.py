import shutil

import numpy as np
import pandas as pd
import pytest

import nerka
from nerka.analyses.simulation import refit
from nerka.analyses.simulation.histories import simulate_replicate
from nerka.analyses.simulation.truth import fitted_truth
from nerka.common.errors import SamplingError
from nerka.config import Config
from nerka.figures.simulation import plot_simulation
from nerka.inputs.load import load_dataset
from nerka.reporting.sections import simulation as section

LAKE = {"log_alpha": 1.5, "smax": 1000, "sigma": 0.5, "smax_pr_cv": 0.3}
SMALL = {"simulate": {"models": ["m3"], "replicates": 3, "populations": {"001": LAKE, "Lac $é$": LAKE}}}
QUICK = {"chains": 2, "warmup": 150, "draws": 400, "retries": 0}


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    return nerka.simulate(SMALL, out=tmp_path_factory.mktemp("small"), jobs=1)


@pytest.fixture(autouse=True)
def no_report(monkeypatch):
    """Only `small`, which is made before this applies, pays for a report."""
    monkeypatch.setattr("nerka.reporting.page.write_report", lambda *arguments: None)


@pytest.fixture
def fits(monkeypatch):
    """The seeds of the fits that this process makes."""
    seeds, original = [], refit.fit_model

    def counted(problem, sampler, seed, **bar):
        seeds.append(seed)
        return original(problem, sampler, seed, **bar)

    monkeypatch.setattr(refit, "fit_model", counted)
    return seeds


def test_given_parameters_need_no_data_and_the_output_is_labelled(small):
    brood = small.table("simulated_brood")
    assert small.models == []
    assert set(brood["source"]) == {"simulated"}
    assert brood.groupby(["replicate", "population"]).size().tolist() == [30] * 6
    assert set(small.table("simulation_populations")["population"]) == {"001", "Lac $é$"}
    smsy = small.table("simulation_estimates").query("quantity == 'smsy'")
    assert smsy["truth"].to_numpy() == pytest.approx(595.326151)
    row = small.table("simulation").set_index("quantity").loc["smsy"]
    assert row["bias"] == pytest.approx(smsy["q50"].median() / 595.326151 - 1)
    assert row[["replicates", "cases", "failed", "unconverged"]].tolist() == [3, 6, 0, 0]


def test_the_report_shows_the_study(small):
    assert "bias of Smsy" in (small.path / "report.html").read_text(encoding="utf-8")
    point = plot_simulation(small).axes[0].containers[0].lines[0].get_xdata()
    assert list(point) == pytest.approx([100 * small.table("simulation")["bias"][0]])


def test_a_longer_study_refits_only_its_new_replicates(small, tmp_path, fits):
    out = shutil.copytree(small.path, tmp_path / "run")
    longer = nerka.simulate(SMALL, out=out, jobs=1, overrides={"simulate.replicates": 4})
    assert len(set(fits)) == 1
    kept = longer.table("simulation_estimates").query("replicate < 4")
    pd.testing.assert_frame_equal(kept, small.table("simulation_estimates"))
    nerka.simulate(SMALL, out=out, jobs=1, overrides={"simulate.spawner_cv": 0.5})
    assert len(set(fits)) == 4


def test_workers_give_the_same_numbers(small, tmp_path):
    pooled = nerka.simulate(SMALL, out=tmp_path, jobs=2)
    for name in ("simulation", "simulation_estimates"):
        pd.testing.assert_frame_equal(pooled.table(name), small.table(name))


def test_clean_data_are_covered_and_counting_error_inflates_productivity(tmp_path):
    simulate = {"models": ["m1"], "years": 100, "reconstruction": "annual"}
    simulate["populations"] = {str(k): LAKE | {"log_alpha": 1.0, "sigma": 0.3} for k in range(12)}

    def study(cv, replicates):
        config = {"simulate": simulate | {"spawner_cv": cv, "replicates": replicates}, "fit": QUICK}
        return nerka.simulate(config, out=tmp_path, jobs=1).table("simulation").set_index("quantity")

    clean, noisy = study(0, 12), study(0.5, 4)
    assert clean.loc[["smsy", "sgen1", "umsy"], "bias"].abs().max() < 0.07
    assert clean["coverage_95"].min() > 0.85
    assert noisy.loc["umsy", "bias"] > 0.15
    assert noisy.loc["umsy", "coverage_95"] < 0.5


def test_unconverged_refits_are_counted_and_kept(tmp_path):
    run = nerka.simulate(SMALL | {"fit": QUICK | {"draws": 20}}, out=tmp_path, jobs=1)
    assert run.table("simulation").loc[0, ["unconverged", "cases"]].tolist() == [3, 6]
    assert run.table("notes")["text"].str.contains("3 of m3's 3 refits .* did not converge").any()


def test_failed_refits_are_counted_and_tried_again(tmp_path, monkeypatch):
    def broken(*arguments, **bar):
        raise SamplingError("Stan could not start.")

    with monkeypatch.context() as patch:
        patch.setattr(refit, "fit_model", broken)
        run = nerka.simulate(SMALL, out=tmp_path, jobs=1)
    assert run.table("simulation").loc[0, ["failed", "cases"]].tolist() == [3, 0]
    assert run.table("simulation_fits")["reason"].tolist() == ["Stan could not start."] * 3
    assert run.table("notes").query("level == 'warning'")["text"].str.contains("failed").any()
    assert section.build(run).findings == []
    again = nerka.simulate(SMALL, out=tmp_path, jobs=1, overrides={"simulate.replicates": 2})
    assert again.table("simulation").loc[0, "failed"] == 0


def made_up_brood():
    rng = np.random.default_rng(4)
    years = np.delete(np.arange(1980, 2012), [3, 4, 20])
    spawners, index = rng.uniform(300, 1200, len(years)), rng.normal(0, 0.5, len(years))
    y = 1.5 - spawners / 1000 + 1.0 * (years > 2001) + index + rng.normal(0, 0.05, len(years))
    counts = {"spawners": spawners, "recruits": spawners * np.exp(y), "index": index}
    return pd.DataFrame({"population": "a", "brood_year": years, **counts})


def test_a_fitted_truth_keeps_the_real_years_and_abundance(tmp_path):
    brood = made_up_brood()
    config = {"data": {"brood": brood}, "fit": QUICK | {"models": ["m1"]}, "simulate": {"replicates": 3}}
    run = nerka.simulate(config, out=tmp_path, jobs=1)
    simulated, truth = run.table("simulated_brood"), run.table("simulated_parameters")
    assert simulated["brood_year"].tolist() == brood["brood_year"].tolist() * 3
    assert truth["beta"].nunique() == 3
    assert truth["beta"].isin(run.posterior("m1")["beta"].values.ravel()).all()
    config = Config.model_validate(config)
    source = fitted_truth(run, load_dataset(config), config)
    many = pd.concat(simulate_replicate(source, config, k).brood for k in range(60))
    assert many["spawners"].median() == pytest.approx(brood["spawners"].median(), rel=0.25)


def test_a_treatment_model_keeps_its_treated_broods_and_index(tmp_path):
    brood = made_up_brood()
    config = {
        "data": {"brood": brood},
        "treatment": {"brood_years": list(range(2002, 2012))},
        "fit": QUICK | {"models": ["difi"]},
        "simulate": {"replicates": 2},
    }
    run = nerka.simulate(config, out=tmp_path, jobs=1)
    rows = run.table("simulated_brood").merge(brood[["brood_year", "index"]])
    y = np.log(rows["true_recruits"] / rows["true_spawners"])
    left = y - 1.5 + rows["true_spawners"] / 1000 - (rows["brood_year"] > 2001) - rows["index"]
    assert left.abs().mean() < 0.1
    assert run.table("simulation")["failed"].sum() == 0


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"harvest_rate": 40}, "0.4 for 40%"),
        ({"ages": {4: 60, 5: 40}}, "add up to 1"),
        ({"escapement_floor": 5000}, "multiple of the true Smsy"),
        ({"replicates": 1}, "simulate.replicates"),
        ({"truth": "m1"}, "Remove one"),
        ({"models": ["m4bb"]}, "Did you mean 'm4b'"),
        ({"models": ["m2b"]}, "m2b needs region.*out of simulate.models"),
        ({"models": ["di"]}, "need to know the treated broods"),
        ({"populations": {"a": {"log_alpha": 1, "smax": 9, "sigma": 1}}}, "m3 needs smax_pr.*smax_pr_cv"),
        ({"populations": {"a": {"log_alpha": 1, "sigma": 1}}}, "smax"),
        ({"populations": None}, "brood"),
    ],
)
def test_bad_given_parameters_stop_before_sampling(change, message, tmp_path, fits):
    with pytest.raises(nerka.InputError, match=message):
        nerka.simulate({"simulate": SMALL["simulate"] | change}, out=tmp_path, jobs=1)
    assert fits == []


@pytest.mark.parametrize(
    ("simulate", "message"),
    [
        ({"truth": "m4a"}, "not a model that this config fits"),
        ({"truth": "m3"}, "Choose from m1"),
        ({"models": ["m4a"]}, "m4a needs .*out of simulate.models"),
    ],
)
def test_a_model_that_the_data_do_not_allow_is_refused(simulate, message, tmp_path):
    with pytest.raises(nerka.InputError, match=message):
        nerka.simulate({"data": {"brood": made_up_brood()}, "simulate": simulate}, out=tmp_path, jobs=1)


def test_a_dask_cluster_gives_the_same_numbers(small, tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 1, "threads_per_worker": 1, "processes": False, "dashboard_address": None}
    with distributed.LocalCluster(host="127.0.0.1", protocol="tcp", **options) as cluster:
        run = nerka.simulate(SMALL, out=tmp_path, jobs=1, scheduler=cluster.scheduler_address)
    pd.testing.assert_frame_equal(run.table("simulation_estimates"), small.table("simulation_estimates"))
