from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from nerka.analyses import comparison
from nerka.analyses.base import Inputs
from nerka.analyses.comparison import notes, scoring
from nerka.common.errors import InputError
from nerka.config import Config
from nerka.inputs.dataset import Dataset
from nerka.models import MODELS

HOLDOUT = {"method": "holdout", "repeats": 2, "refit": "sample"}


@pytest.fixture(scope="module")
def cache(tmp_path_factory):
    return tmp_path_factory.mktemp("cache")


@pytest.fixture(scope="module")
def holdout(study, cache):
    return study.compare(cache, **HOLDOUT).tables


@pytest.fixture
def problems(dataset):
    return {name: MODELS[name].prepare(dataset, Config()) for name in ("m1", "m4a")}


def check(problems, dataset=None, **compare):
    dataset = dataset or Dataset(*[pd.DataFrame()] * 3)
    comparison.prepare(inputs := Inputs(dataset, Config.model_validate({"compare": compare}), problems))
    return inputs.outputs.notes


def test_totals_follow_from_the_points(holdout):
    table, points = holdout["compare"].set_index("model"), holdout["compare_points"]
    wide = points.pivot(index=["repeat", "population", "brood_year"], columns="model", values="elpd")
    assert wide.notna().all().all()
    assert len(wide) == 2 * (6 + 12 + 7 + 3)
    np.testing.assert_allclose(table["elpd_sum"], wide.sum()[table.index])
    np.testing.assert_allclose(table["elpd"], table["elpd_sum"] / 2)
    np.testing.assert_allclose(table["elpd_diff"], table["elpd"] - table["elpd"].max(), atol=1e-9)
    covered = points["pit"].between(0.1, 0.9).groupby(points["model"]).mean()
    np.testing.assert_allclose(table["coverage_80"], covered[table.index])
    assert table["refits"].to_dict() == {"m1": 2, "m4a": 8}


def test_populations_and_groups_add_up(holdout):
    total = holdout["compare"].set_index("model")["elpd"].sort_index()
    populations, groups = holdout["compare_populations"], holdout["compare_groups"]
    assert set(populations["population"]) == {"far", "long", "middle", "short"}
    np.testing.assert_allclose(populations.groupby("population")["weight"].sum(), 1)
    assert list(groups["by"].unique()) == ["pairs", "region", "clarity"]
    for part in (populations, *(part for _, part in groups.groupby("by"))):
        np.testing.assert_allclose(part.groupby("model")["elpd"].sum(), total)


def test_any_column_can_be_chosen_and_the_order_of_models_is_immaterial(study, cache, holdout):
    tables = study.compare(cache, ["m4a", "m1"], by=["smax_pr"], **HOLDOUT).tables
    groups = tables["compare_pair_groups"].query("by == 'smax_pr'")
    assert list(groups["group"].unique()) == ["9,000 to 11,000", "15,000", "20,000"]
    pd.testing.assert_frame_equal(tables["compare"], holdout["compare"], check_exact=True)


@pytest.mark.parametrize("settings", [HOLDOUT, {}])
def test_a_rerun_computes_nothing_but_what_was_damaged(study, cache, holdout, monkeypatch, settings):
    first = study.compare(cache, **settings).tables
    sorted(cache.rglob("*.npz"))[0].write_text("{")
    study.compare(cache, **HOLDOUT)
    study.compare(cache, **settings)
    monkeypatch.setattr(scoring, "refit", None)
    monkeypatch.setattr(scoring, "integrate", None)
    monkeypatch.setattr(scoring.loo, "psis", None)
    for name, table in study.compare(cache, **settings).tables.items():
        pd.testing.assert_frame_equal(table, first[name], check_exact=True)
    with pytest.raises(TypeError, match="not callable"):
        study.compare(cache, seed=2, **HOLDOUT)


def test_rows_with_the_same_sums_do_not_share_kept_scores(study, cache):
    fit, counts = study.fits["m1"], ["spawners", "recruits"]
    rows = fit.problem.rows.copy()
    rows.loc[[20, 21], counts] = rows.loc[[21, 20], counts].to_numpy()
    swapped = replace(study, fits={"m1": replace(fit, problem=replace(fit.problem, rows=rows))})
    before, after = (x.compare(cache, ["m1"]).tables["compare_points"]["elpd"] for x in (study, swapped))
    assert list(after[[20, 21]]) == list(before[[21, 20]]) != list(before[[20, 21]])


def refuse_without(monkeypatch, row):
    model, original = MODELS["m1"], MODELS["m1"].stan_data

    def stan_data(problem, train):
        if not train[row].all():
            raise InputError("No treated brood is left.")
        return original(problem, train)

    monkeypatch.setattr(model, "stan_data", stan_data)


def test_a_split_that_one_model_refuses_is_dropped_for_all(study, holdout, monkeypatch, tmp_path):
    refuse_without(monkeypatch, np.flatnonzero(study.dataset.brood["population"] == "long"))
    outputs = study.compare(tmp_path, method="holdout", repeats=1, refit="sample")
    scored = outputs.tables["compare_points"].groupby("model")["population"].agg(set)
    assert list(scored) == [{"far", "middle", "short"}] * 2
    (warning,) = [note for note in outputs.notes if note.level == "warning"]
    assert warning.model == "m1"
    assert "12 points, from long" in warning.text
    assert warning.text.endswith("No treated brood is left.")


def test_refusing_every_split_is_bad_input(problems, monkeypatch):
    refuse_without(monkeypatch, slice(None))
    with pytest.raises(InputError, match="leave out m1, which says: No treated"):
        check(problems, method="kfold")


def test_different_rows_are_refused(problems):
    problems["m4a"] = replace(problems["m4a"], rows=problems["m4a"].rows.drop(3))
    with pytest.raises(InputError, match=r"m1 and m4a .* different rows \(59 and 58, differing in far 2002"):
        check(problems)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"pair": ["m1", "m4b"]}, "compare.pair names 'm4b'.*Did you mean 'm4a'"),
        ({"by": ["clarty"]}, "not a column of populations.csv. Did you mean 'clarity'"),
        ({"method": "future", "years_ahead": 30}, "nothing to score.*from 1987 to 2010"),
        ({"method": "future", "brood_years": [2020, 2030]}, "Change compare.brood_years"),
    ],
)
def test_bad_settings_are_refused_before_sampling(problems, dataset, settings, message):
    with pytest.raises(InputError, match=message):
        check(problems, dataset, **settings)


@pytest.mark.parametrize("settings", [{"pair": ["m1", "m1"]}, {"pair": ["m1"]}, {"folds": 1}, {"repeats": 0}])
def test_impossible_settings(settings):
    with pytest.raises(ValidationError):
        Config.model_validate({"compare": settings})


@pytest.mark.parametrize("method", ["holdout", "kfold", "future"])
def test_short_populations_are_listed(problems, method):
    (note,) = check(problems, method=method)
    assert note.population == "one"
    assert "too short to split, with 1 pair" in note.text
    alone = replace(problems["m1"], rows=problems["m1"].rows.query("population == 'one'"))
    with pytest.raises(InputError, match="nothing to score"):
        check({"m1": alone}, method=method)


def test_time_series_models_get_both_warnings(problems, monkeypatch):
    assert check(problems) == []
    monkeypatch.setattr(MODELS["m4a"], "residuals", "ar1")
    neighbours, ages = check(problems)
    assert neighbours.level == ages.level == "warning"
    assert "before and after" in neighbours.text
    assert '"future"' in neighbours.text
    assert "average ages" in ages.text
    assert [note.text for note in check(problems, method="future") if note.level == "warning"] == [ages.text]


@pytest.mark.parametrize(
    ("gap", "se", "weight", "expected"),
    [(10, 6, 0.6, "too close"), (3, 0.5, 1, "takes 100%"), (10, 4, 1, None), (0.1, np.nan, 1, "too close")],
)
def test_close_calls(gap, se, weight, expected):
    table = pd.DataFrame(
        {"model": ["a", "b"], "elpd_diff": [0, -gap], "se_diff": [0, se], "weight": [weight, 1 - weight]}
    )
    assert [expected in note.text for note in notes.close_call(table)] == [True] * bool(expected)
