"""From a config to the report's section and figures."""

import io

import numpy as np
import pandas as pd
import pytest

import nerka
from nerka.figures.comparison import plot_comparison, plot_model_support
from nerka.reporting.blocks import Grid, Picture
from nerka.reporting.sections.comparison import build


def compare(dataset, folder, models, **settings):
    populations = dataset.populations.reset_index().replace({"clarity": {"stained": r"$\tea$"}})
    config = {
        "data": {"brood": dataset.brood, "populations": populations},
        "fit": {"models": models, "draws": 400, "retries": 0},
        "compare": {"method": "holdout", "repeats": 1, **settings},
    }
    return nerka.compare(config, out=folder, jobs=1)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("run")


@pytest.fixture(scope="module")
def run(dataset, folder):
    return compare(dataset, folder, ["m1", "m3", "m4a"], pair=["m3", "m1"], by=["clarity", "smax_pr"])


def test_the_figures_show_the_tables(run):
    table = run.table("compare")
    scores, weights = plot_comparison(run).axes
    assert [label.get_text() for label in scores.get_yticklabels()] == list(table["model"])
    np.testing.assert_array_equal(scores.collections[-1].get_offsets()[:, 0], table["elpd_diff"])
    widths = [bar.get_extents().width for bar in weights.collections[0].get_paths()]
    np.testing.assert_allclose(widths, table["weight"])

    better, other = run.table("compare_pair")["model"]
    assert {better, other} == {"m1", "m3"}
    own = run.table("compare_pair_populations").query("model == @better")
    figure = plot_model_support(run)
    figure.savefig(io.BytesIO(), format="png")  # which fails if a user's text is read as a formula
    assert [ax.get_title("left") for ax in figure.axes] == ["Series length", "clarity", "smax_pr"]
    drawn = [tuple(point) for points in figure.axes[0].collections for point in points.get_offsets()]
    assert sorted(drawn) == sorted(zip(own["pairs"], own["weight"], strict=True))


def test_the_section_names_the_best_and_the_gaps_by_group(run):
    section = build(run)
    assert section.findings[0].startswith(f"{run.table('compare')['model'][0]} predicts withheld broods best")
    assert sum(isinstance(block, Picture) for block in section.blocks) == 2
    better, other = run.table("compare_pair")["model"]
    (groups,) = [x.frame for x in section.blocks if isinstance(x, Grid) and "Group" in x.frame]
    gaps = groups.groupby("By")[f"elpd of {better} less {other}"].sum()
    np.testing.assert_allclose(gaps, [-run.table("compare_pair")["elpd_diff"][1]] * 3)


def test_one_model_is_scored_but_not_ranked(dataset, tmp_path):
    alone = compare(dataset, tmp_path, ["m3"])
    assert list(alone.table("compare")["weight"]) == [1]
    assert build(alone) is None


def test_a_real_loo_score_matches_the_reference(shared, tmp_path):
    data = {name: shared / "data" / "north-coast" / f"{name}.csv" for name in ("brood", "populations")}
    (elpd,) = nerka.compare({"data": data, "fit": {"models": ["m3"]}}, out=tmp_path, jobs=1).table("compare")[
        "elpd"
    ]
    reference = pd.read_csv(shared / "reference" / "north-coast-loo.csv").set_index(
        ["model", "capacity_prior"]
    )
    assert elpd == pytest.approx(reference["elpd_loo"]["m3", "cv"], abs=10)
