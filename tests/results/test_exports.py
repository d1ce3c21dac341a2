import json
import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
from scipy import stats
from simulated import tables

import nerka
from nerka.results.files import read_group, write_csv

NAMES = ["001", '<b>Ḵ\'é & "x"/y</b>', "=1+1", "NA"]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    data = {k: t.replace({f"p{i}": name for i, name in enumerate(NAMES)}) for k, t in tables().items()}
    data["populations"].loc[4] = ["unseen", "r0", 5000, 0.3]
    config = {"data": data, "fit": {"models": ["m3", "m4b"], "draws": 300, "retries": 0}}
    return nerka.compare(config, out=tmp_path_factory.mktemp("run"), jobs=1)


@pytest.fixture(scope="module")
def arviz():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import arviz
    return arviz


def test_names_keep_their_spelling_and_predictions_are_marked(run):
    basis = run.summary.dropna(subset="population").groupby("basis")["population"].unique()
    assert (sorted(basis["fitted"]), list(basis["predicted"])) == (NAMES, ["unseen"])
    assert set(run.summary.query("basis == 'predicted'")["model"]) == {"m4b", "stacked"}
    assert "log_alpha_region[r1]" in set(run.summary[run.summary["population"].isna()]["quantity"])


def test_posterior_files_open_in_arviz_and_match_the_summary(run, arviz):
    for model in run.posteriors:
        smsy = arviz.from_netcdf(run.path / model / "posterior.nc").posterior["smsy"].sel(population="=1+1")
        row = run.summary.query("model == @model and population == '=1+1' and quantity == 'smsy'")
        assert row["q50"].item() == pytest.approx(float(smsy.median()))


@pytest.mark.parametrize("group", ["posterior", "predictions", "sample_stats"])
def test_groups_read_as_xarray_reads_them(run, group):
    path = run.path / "m4b" / "posterior.nc"
    ours, theirs = read_group(path, group), xr.load_dataset(path, group=group, engine="h5netcdf")
    xr.testing.assert_identical(ours, theirs)
    assert list(ours.dtypes.items()) == list(theirs.dtypes.items())


def test_netcdf_has_what_arviz_loo_needs(run, arviz, tmp_path):
    (path,) = nerka.export(run, "netcdf", out=tmp_path, models=["m4b"])
    data, brood = arviz.from_netcdf(path), run.table("brood")
    draw = run.posterior("m4b").isel(chain=1, draw=7).sel(population=brood["population"].to_numpy(object))
    mean = draw["log_alpha"].values - draw["beta"].values * brood["spawners"]
    expected = stats.norm.logpdf(np.log(brood["recruits"] / brood["spawners"]), mean, draw["sigma"].values)
    np.testing.assert_allclose(data.log_likelihood["y"][1, 7], expected)
    assert (
        stats.kstest((data.posterior_predictive["y"].values[1, 7] - mean) / draw["sigma"].values, "norm")[1]
        > 0.01
    )
    for each in (data, run.inference_data("m4b")):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            loo = arviz.loo(each)
        elpd = loo.elpd_loo if hasattr(loo, "elpd_loo") else loo.elpd
        assert elpd == pytest.approx(run.table("compare").set_index("model").loc["m4b", "elpd"], abs=1)


def test_the_workbook_keeps_text_as_text(run):
    (path,) = nerka.export(run, "xlsx")
    book = openpyxl.load_workbook(path)
    assert book.sheetnames[:2] == ["benchmarks", "summary"]
    names = [row[1] for row in book["benchmarks"].iter_rows(min_row=2, max_row=5)]
    assert [(cell.value, cell.data_type) for cell in names] == [(name, "s") for name in NAMES]
    assert book["summary"]["D2"].value == pytest.approx(run.summary["mean"][0])


def test_json_is_strict(run):
    (path,) = nerka.export(run, "json")
    exported = json.loads(path.read_text(encoding="utf-8"), parse_constant=pytest.fail)
    assert exported["manifest"]["seed"] == 1
    assert [row["q50"] for row in exported["summary"]] == run.summary["q50"].tolist()


def test_csv_and_draws(run, tmp_path):
    nerka.export(run.path, "csv", out=tmp_path, models=["stacked"])
    wide = pd.read_csv(tmp_path / "benchmarks.csv", keep_default_na=False).set_index("population")
    assert set(wide["model"]) == {"stacked"}
    (path,) = nerka.export(run, "draws", out=tmp_path, models=["stacked"])
    draws = pd.read_csv(path, keep_default_na=False, na_values=[""])
    assert len(draws) == 5 * 4 * 300
    assert draws.groupby("population")["sgen1"].median().to_dict() == pytest.approx(
        wide["sgen1_q50"].to_dict()
    )


def test_bad_requests_say_what_there_is(run, tmp_path):
    with pytest.raises(nerka.InputError, match="Did you mean 'xlsx'"):
        nerka.export(run, "xls")
    with pytest.raises(nerka.InputError, match="m3, m4b and stacked"):
        nerka.export(run, models=["m1"])
    (tmp_path / "brood.csv").write_text("mine", encoding="utf-8")
    with pytest.raises(nerka.InputError, match=r"brood.csv already"):
        nerka.export(run, out=tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["brood.csv"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", ["float64", "float32", "Float64", object])
def test_what_is_unlimited_or_missing_is_an_empty_cell(kind, tmp_path):
    values = pd.Series([0.5, np.inf, -np.inf, None], dtype=kind)
    write_csv(pd.DataFrame({"value": values, "nothing": None}), tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text(encoding="utf-8") == "value,nothing\n0.5,\n,\n,\n,\n"
